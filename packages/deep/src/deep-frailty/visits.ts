// The exact likelihood of a gamma frailty model for grouped times. The sweeps take each posterior for a gamma's, which
// in pairs whose intervals are as long as a typical time gives a variance of 0.27 for 0.49, and a slope of 0.6 for 0.7.
import { mean, multiplyInPlace, sum, sumByGroup, take } from '@surv/core/linalg';
import { lbfgs, type Objective } from '@surv/core/optimize';
import { bucketRows, createSweep, riskSets, sequence, type Sweep } from '@surv/core/risk-sets';
import { fitBaseline } from '../deep-cox/baseline';
import type { HazardProblem } from '../deep-cox/problem';
import { ExactSearch, heldRefits } from '../engine/exact';
import { inferVariance } from '../shared/few-clusters';
import { fittedVariance } from '../shared/variance';
import type { FrailtySweeps } from './sweeps';
import { VisitIntegral } from './visit-integral';

/** The sweeps err by the square of the share that fails in an interval: at this share, by under 1% of the variance. */
const NARROW = 0.05;
/** A search in the log of the variance only approaches 0. */
const LEAST_VARIANCE = 1e-4;

/** Its parameters are the coefficients, a scaled log jump for each interval that some row survives, and the log variance. */
export class VisitFrailty {
  /** Whether the intervals are too wide for the sweeps. */
  readonly isNeeded: boolean;
  private readonly sweep: Sweep;
  /** Those intervals, each with its jump if all rows were alike, and the scale that evens their curvatures. */
  private readonly intervals: { set: number; start: number; scale: number }[];
  /** The cluster of each row of the sweeps' batch. */
  private readonly codes: Int32Array;
  /** The places in that batch of the events in those intervals, cluster after cluster. */
  private readonly events: Int32Array;
  private readonly eventStarts: Int32Array;
  private readonly integral: VisitIntegral;
  private logJumps: Float64Array;

  constructor(
    private readonly problem: HazardProblem,
    private readonly sweeps: FrailtySweeps,
  ) {
    const { time, status } = problem.design.outcome;
    const { rows } = sweeps.batch;
    this.sweep = createSweep(riskSets({ time: take(time, rows), status: take(status, rows) }));
    const { failing, survivors } = this.sweep.gather(new Float64Array(rows.length).fill(1));
    const { failsAt } = this.sweep.sets;
    const events = sequence(rows.length).filter((k) => survivors[failsAt[k]] > 0);
    const sets = [...failing.keys()].filter((set) => survivors[set] > 0);
    this.intervals = sets.map((set) => ({
      set,
      start: Math.log1p(failing[set] / survivors[set]),
      scale: Math.sqrt(events.length / failing[set]),
    }));
    const shares = sets.map((set) => failing[set] ** 2 / (failing[set] + survivors[set]));
    this.isNeeded = sum(shares) > NARROW * events.length;
    this.codes = take(sweeps.codes, rows);
    const { order, starts } = bucketRows(take(this.codes, events), sweeps.effects.length);
    [this.events, this.eventStarts] = [take(events, order), starts];
    this.integral = new VisitIntegral(events.length);
    this.logJumps = new Float64Array(sets.length);
  }

  private jumpsAt(logJumps: Float64Array): Float64Array {
    const jumps = new Float64Array(this.sweep.sets.count);
    this.intervals.forEach(
      ({ set, start, scale }, k) => (jumps[set] = start * Math.exp(scale * logJumps[k])),
    );
    return jumps;
  }

  /**
   * Minus the log-likelihood at f - `shift`, and its slopes. It leaves each cluster's posterior mean in the sweeps,
   * with the gamma that has that mean and the posterior's curvature.
   */
  private evaluate(values: Float64Array, shift: number, logJumps: Float64Array, variance: number) {
    const { sweep, codes, events, eventStarts, integral } = this;
    const { gamma } = this.sweeps;
    const jumps = this.jumpsAt(logJumps);
    const risks = values.map((value) => Math.exp(value - shift));
    const survived = multiplyInPlace(sweep.spread(jumps, new Float64Array(jumps.length)), risks);
    const totals = sumByGroup(survived, codes, gamma.multipliers.length);
    for (let j = 0; j < events.length; j++)
      integral.hazards[j] = risks[events[j]] * jumps[sweep.sets.failsAt[events[j]]];
    const pulls = new Float64Array(values.length);
    let [value, inVariance] = [0, 0];
    for (const i of gamma.present) {
      const [from, to] = [eventStarts[i], eventStarts[i + 1]];
      value -= integral.integrate(from, to, totals[i], variance);
      inVariance -= integral.varianceSlope;
      gamma.multipliers[i] = integral.mean;
      gamma.expected[i] = totals[i] + integral.bend / integral.mean;
      gamma.observed[i] = integral.bend;
      for (let j = from; j < to; j++) gamma.observed[i] += pulls[events[j]] = integral.slopes[j];
    }
    const frailties = take(gamma.multipliers, codes);
    const { survivors } = sweep.gather(multiplyInPlace(risks, frailties));
    const { failing } = sweep.gather(pulls);
    return {
      value: Number.isFinite(value) ? value : NaN,
      inValues: survived.map((hazard, k) => hazard * frailties[k] - pulls[k]),
      inJumps: this.intervals.map(
        ({ set, scale }) => scale * (jumps[set] * survivors[set] - failing[set]),
      ),
      inVariance,
    };
  }

  /** The variance is `held`, or else the last parameter gives it. */
  objectiveAt(held?: number): Objective {
    const { linear } = this.problem;
    const first = linear.x.length;
    const last = first + this.intervals.length;
    const shift = mean(linear.at(new Float64Array(first)));
    return (point, gradient) => {
      const variance = held ?? Math.exp(point[last]);
      const at = this.evaluate(linear.at(point), shift, point.subarray(first, last), variance);
      gradient.set(at.inJumps, first);
      if (held === undefined) gradient[last] = at.inVariance;
      return linear.loss(
        (_batch, _values, slopes) => (slopes.set(at.inValues), at.value),
        gradient,
      );
    };
  }

  fit(hasProfile: boolean) {
    const { linear, context, options, training } = this.problem;
    const { gamma, heldVariance } = this.sweeps;
    const { times } = this.sweep.sets;
    const names = [
      ...linear.terms.names,
      ...this.intervals.map(({ set }) => `the baseline at ${times[set]}`),
      `${gamma.term.name}/variance`,
    ];
    const last = names.length - 1;
    const search = new ExactSearch(training.length, context);
    const start = new Float64Array(heldVariance === undefined ? last + 1 : last);
    const near = search.approach(this.objectiveAt(heldVariance), start);
    const held = heldVariance ?? (Math.exp(near[last]) < LEAST_VARIANCE ? 0 : undefined);
    const fit = search.finish(
      { objective: this.objectiveAt(held), names, x: linear.x },
      held === undefined ? near : near.slice(0, last),
    );
    gamma.variance = held ?? Math.exp(fit.estimate[last]);
    this.logJumps = fit.estimate.slice(linear.x.length, last);
    const logSe = held === undefined ? Math.sqrt(fit.covariance[last][last]) : undefined;
    const { profile, limitVariance, errors } = hasProfile
      ? inferVariance(
          heldRefits(
            (variance) => this.objectiveAt(variance),
            fit.estimate.slice(0, last),
            training.length,
            context,
          ),
          fittedVariance(gamma.variance, logSe, fit.logLik),
          { linear, groups: gamma.term.groups, observed: gamma.observed.slice() },
          options.level,
        )
      : {};
    gamma.limitVariance = limitVariance;
    return { ...linear.fitted({ ...fit, ...errors }, options.level), logSe, profile };
  }

  /** As `FrailtySweeps.conclude`, at the fitted variance. */
  conclude(values: Float64Array) {
    const { gamma, effects, batch } = this.sweeps;
    const shift = mean(values);
    const objective: Objective = (point, gradient) => {
      const { value, inJumps } = this.evaluate(values, shift, point, gamma.variance);
      gradient.set(inJumps);
      return value;
    };
    const settings = { tolerance: 1e-8 * values.length, maxIterations: 1000 };
    const { point } = lbfgs(objective, this.logJumps, settings);
    const logLik = -objective(point, point.slice());
    effects.set(gamma.multipliers.map(Math.log));
    // This gives the census, and a finite jump where every row fails.
    const linear = values.map((value, k) => value + effects[this.codes[k]]);
    const { baseline } = fitBaseline(this.problem.design.outcome, batch.rows, linear, 'grouped');
    const jumps = this.jumpsAt(point);
    for (const { set } of this.intervals)
      baseline.hazard[set] = jumps[set] * Math.exp(baseline.shift - shift);
    return { isSettled: Number.isFinite(logLik), baseline, logLik };
  }
}
