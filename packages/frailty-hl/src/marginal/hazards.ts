// The marginal likelihood of a shared frailty. Row j expects m_j = exp(eta_j) H_j events at v = 0, where H_j
// sums the baseline's jumps over its time at risk. A cluster with D events and A = sum of m_j gives
//
//   prod over events of (jump exp(eta)) E exp(D v - A e^v)                        for exact times
//   E exp(-A e^v) prod over events of (1 - exp(-jump exp(eta + v)))               for grouped times
//
// The second is that of Prentice and Gloeckler (1978), and its H_j leaves out the jump at a row's own event.
// Where causes compete, their m in that interval add up to M, and an event gives (m / M) (1 - exp(-M e^v)).
// The log jumps are parameters. Their information is never formed: a product with it costs O(n).
import { once } from '@surv/core';
import {
  addMatrix,
  addProduct,
  addScaled,
  cholesky,
  divide,
  dot,
  gram,
  joinFloats,
  joinIntegers,
  multiplyInPlace,
  shifted,
  solveCholesky,
  sum,
  sumByGroup,
  take,
} from '@surv/core/linalg';
import { type Derivatives, EffectIntegral, type StandardLaw } from '@surv/core/mixed';
import { bucketRows, type Groups, sequence } from '@surv/core/risk-sets';
import { fixedPredictor } from '../engine/h-likelihood';
import type { NullFit } from '../engine/null-fit';
import type { Rival } from '../grouped/exposure';
import type { Setup } from '../model/estimate';
import type { Conditional, StepFit } from '../risks/likelihood';
import type { Nesting } from './choice';
import { Jumps } from './jumps';
import { Nest, NestedIntegral, product } from './nested-integral';
import {
  type MarginalModel,
  type MarginalPoint,
  meanSlopesByDifferences,
  type Profiled,
  solverOf,
  unitVector,
} from './search';

export type HazardSetup = Setup & { nullFit: NullFit };

/** Stands for the A of a cluster that is never at risk, whose log is needed. */
const LEAST_EXPECTED = 1e-100;

/** log(1 - exp(-e^x)). */
function groupedEvent(x: number, out: Derivatives): void {
  const m = Math.exp(Math.min(Math.max(x, -700), 6));
  const chance = -Math.expm1(-m);
  out.value = Math.log(chance);
  out.slope = (m * (1 - chance)) / chance;
  out.curvature = out.slope * (out.slope + m - 1);
}

/** The terms of each grouped event's M: the event's own come first, and then its rivals'. */
interface Members {
  readonly rows: Int32Array;
  readonly sets: Int32Array;
  readonly units: Int32Array;
}

/** Adds `values[j]` to `totals[places[j]]`. */
function addAt(totals: Float64Array, places: Int32Array, values: Float64Array): void {
  for (let j = 0; j < places.length; j++) totals[places[j]] += values[j];
}

/** Its parameters are the coefficients, the log jumps of a step baseline, any outer level's deviation, and s. */
export class MarginalHazards implements MarginalModel {
  readonly start: Float64Array;
  readonly scales: readonly number[];
  readonly contrasts: readonly Float64Array[];
  readonly hasOwnScales = true;
  private readonly groups: Groups;
  private readonly nest?: Nest;
  private readonly jumps?: Jumps;
  /** The rows whose events count. */
  private readonly failing: Int32Array;
  /** A grouped event is a unit, after its cluster's first, which has A. */
  private readonly members: Members;
  private readonly starts: Int32Array;
  /** D in a cluster's first unit, and -1 in the others. */
  private readonly counts: Float64Array;
  /** Each unit's cluster. */
  private readonly owners: Int32Array;
  /** 1 in a row with an event at an exact time. */
  private readonly rowEvents: Float64Array;
  private readonly modes: Float64Array;

  constructor(
    private readonly setup: HazardSetup,
    private readonly lawAt: (sd: number) => StandardLaw,
    private readonly grouped: boolean,
    private readonly nesting?: Nesting,
  ) {
    const { frame, columns, nullFit } = setup;
    const { codes, count } = (this.groups = nesting?.groups ?? frame.terms[0].groups);
    const { beta } = nullFit;
    const { profile } = columns.likelihood.at(fixedPredictor(columns, beta), beta);
    const jumps = (this.jumps = profile && new Jumps(profile, grouped, frame.linkage));
    const sds = Float64Array.from(frame.terms, () => 0.7 / Math.sqrt(frame.terms.length));
    this.start = joinFloats([beta, jumps?.start ?? new Float64Array(0), sds]);
    this.scales = frame.terms.map((_, k) => this.start.length - (k === nesting?.outer ? 2 : 1));
    const level = new Float64Array(this.start.length);
    if (jumps) level.set(jumps.events, beta.length);
    this.contrasts = [
      ...Array.from(beta, (_, j) => unitVector(level.length, j)),
      ...(jumps ? [level] : []),
    ];
    const failing = sequence(columns.n).filter((row) => jumps?.counts(row) ?? frame.events[row]);
    const { order, starts } = bucketRows(codes, count, failing);
    this.failing = order;
    const own = grouped ? order : new Int32Array(0);
    const unitOf = new Int32Array(columns.n);
    own.forEach((row, place) => (unitOf[row] = place + codes[row] + 1));
    const rivals = jumps?.rivals.filter(({ event }) => unitOf[event] > 0) ?? [];
    const join = (first: Int32Array, read: (rival: Rival) => number) =>
      joinIntegers([first, Int32Array.from(rivals, read)]);
    this.members = {
      rows: join(own, ({ row }) => row),
      sets: join(take(jumps?.failsAt ?? own, own), ({ set }) => set),
      units: take(
        unitOf,
        join(own, ({ event }) => event),
      ),
    };
    this.starts = grouped ? starts.map((first, i) => first + i) : sequence(count + 1);
    this.counts = new Float64Array(this.starts[count]).fill(-1);
    this.owners = new Int32Array(this.counts.length);
    for (let i = 0; i < count; i++) {
      this.counts[this.starts[i]] = grouped ? 0 : starts[i + 1] - starts[i];
      this.owners.fill(i, this.starts[i], this.starts[i + 1]);
    }
    this.rowEvents = new Float64Array(columns.n);
    if (!grouped) this.rowEvents.set(frame.events);
    this.modes = new Float64Array(count);
    this.nest = nesting && new Nest(nesting.parents, this.starts, [this.counts.map(() => 1)]);
  }

  at(parameters: Float64Array): MarginalPoint {
    const { jumps, failing, members, grouped, starts, counts } = this;
    const { columns, nullFit, counter } = this.setup;
    const { codes, count } = this.groups;
    const [p, last] = [columns.x.length, parameters.length - this.scales.length];
    counter.onIteration();
    const [beta, logs] = [parameters.subarray(0, p), parameters.subarray(p, last)];
    const linear = fixedPredictor(columns, beta);
    const parametric = jumps ? undefined : columns.likelihood.at(linear, beta);
    const risks = jumps?.shiftedRisks(linear) ?? linear.map(Math.exp);
    const sizes = jumps?.sizes(logs) ?? new Float64Array(0);
    const expected = jumps?.expected(sizes, risks) ?? risks;
    const totals = sumByGroup(expected, codes, count);

    const units = new Float64Array(counts.length);
    const portions = new Float64Array(members.rows.length);
    let value = (jumps?.constant ?? 0) + this.placeClusters(totals, units);
    if (parametric) value += parametric.value + sum(totals);
    else if (grouped) value += this.placeEvents(linear, logs, portions, units);
    else if (jumps) value += dot(linear, this.rowEvents) + dot(logs, jumps.events);
    const { integral, posterior } = this.integrate(units, parameters.subarray(last));
    // Each cluster's posterior mean of e^v, and what it makes of each row's risk and expected events.
    const firsts = starts.subarray(0, count);
    const frailties = divide(
      shifted(take(counts, firsts), take(integral.score, firsts), -1),
      totals,
    );
    const rowFrailties = take(frailties, codes);
    const [tilted, weights] = [risks, expected].map((own) => product(own, rowFrailties));
    const setWeights = jumps?.overSets(sizes, tilted) ?? sizes;

    /** From what is due to each row, set, member and unit, to what is due to each parameter. */
    const collect = (
      rows: Float64Array,
      sets: Float64Array,
      parts: Float64Array,
      own: Float64Array,
    ) => {
      addAt(rows, members.rows, parts);
      addAt(sets, members.sets, parts);
      const fixed = Float64Array.from(columns.x, (column) => dot(column, rows));
      return joinFloats([fixed, sets, own.subarray(counts.length)]);
    };
    // Each member's portion times its unit's score less 1.
    const excess = shifted(product(take(integral.score, members.units), portions), portions, -1);
    const score = collect(
      shifted(this.rowEvents, weights, -1),
      shifted(jumps && !grouped ? jumps.events : new Float64Array(sizes.length), setWeights, -1),
      shifted(excess, new Float64Array(excess.length).fill(1, 0, failing.length), 1),
      integral.score,
    );
    for (let j = 0; j < p; j++) {
      score[j] += (parametric?.direct?.score[j] ?? 0) - nullFit.ridge[j] * beta[j];
      value -= 0.5 * nullFit.ridge[j] * beta[j] ** 2;
    }

    /** How a direction moves each row's eta and m, each cluster's log A, each member's log m, and the units. */
    const follow = (direction: Float64Array) => {
      const moves = addProduct(new Float64Array(columns.n), columns.x, direction);
      const inLogs = direction.subarray(p, last);
      const changes = product(expected, moves);
      if (jumps) addScaled(changes, 1, jumps.expected(product(sizes, inLogs), risks));
      const shares = divide(sumByGroup(changes, codes, count), totals);
      const steps = shifted(take(moves, members.rows), take(inLogs, members.sets), 1);
      const along = new Float64Array(integral.score.length);
      along.set(direction.subarray(last), counts.length);
      addAt(along, firsts, shares);
      addAt(along, members.units, product(portions, steps));
      return { moves, inLogs, changes, shares, steps, along };
    };
    const times = (direction: Float64Array) => {
      const { moves, inLogs, changes, shares, steps, along } = follow(direction);
      const image = integral.times(along);
      const parts = multiplyInPlace(take(image, members.units), portions);
      addScaled(steps, -1, take(along, members.units));
      addScaled(parts, -1, multiplyInPlace(steps, excess));
      const pulls = divide(take(image, firsts), totals);
      addScaled(pulls, -1, multiplyInPlace(shares, frailties));
      const rowPulls = take(pulls, codes);
      addScaled(multiplyInPlace(changes, rowFrailties), 1, product(rowPulls, expected));
      addScaled(multiplyInPlace(moves, tilted), 1, multiplyInPlace(rowPulls, risks));
      const sets = jumps?.overSets(sizes, moves) ?? sizes;
      addScaled(sets, 1, product(setWeights, inLogs));
      const out = collect(changes, sets, parts, image);
      for (let j = 0; j < p; j++) {
        out[j] += nullFit.ridge[j] * direction[j];
        if (parametric?.direct) out[j] += dot(parametric.direct.information[j], direction);
      }
      return out;
    };
    const precondition = once(() => this.preconditioner(weights, parametric));
    return {
      value: value + integral.value,
      score,
      times,
      solve: solverOf({ times, precondition: (x) => precondition()(x) }, this.scales),
      posterior,
      meanSlopes: (direction) =>
        integral instanceof EffectIntegral
          ? [sumByGroup(product(integral.meanSlopes, follow(direction).along), this.owners, count)]
          : meanSlopesByDifferences(this, parameters, { times, posterior }, direction),
    };
  }

  private integrate(linear: Float64Array, sds: Float64Array) {
    const { nest, nesting, starts, modes } = this;
    const [units, sd] = [{ starts, linear, at: this.unitAt }, sds[sds.length - 1]];
    if (!nest) {
      const integral = new EffectIntegral(units, this.lawAt(sd), sd, modes);
      const { means, variances } = integral;
      return { integral, posterior: () => ({ means: [means], variances: [variances] }) };
    }
    const integral = new NestedIntegral(units, nest, sds.subarray(0, 1), sd);
    const posterior = once(() => integral.posterior(nesting?.inner === 0, [0, 1], sds[0]));
    return { integral, posterior };
  }

  private readonly unitAt = (unit: number, x: number, out: Derivatives): void => {
    const events = this.counts[unit];
    if (events < 0) return groupedEvent(x, out);
    const m = Math.exp(x);
    out.value = events * x - m;
    out.slope = events - m;
    out.curvature = m;
  };

  /** Gives each cluster's first unit log A, and returns what that adds too much to the likelihood. */
  private placeClusters(totals: Float64Array, units: Float64Array): number {
    const { starts, counts } = this;
    let value = 0;
    for (let i = 0; i < totals.length; i++) {
      units[starts[i]] = Math.log((totals[i] += LEAST_EXPECTED));
      value -= counts[starts[i]] * units[starts[i]];
    }
    return value;
  }

  /** Gives each grouped event's unit log M, and each member m / M. Returns the sum of the events' log (m / M). */
  private placeEvents(
    linear: Float64Array,
    logs: Float64Array,
    portions: Float64Array,
    units: Float64Array,
  ): number {
    const { rows, sets, units: places } = this.members;
    const offsets = this.jumps?.eventOffsets;
    for (let j = 0; j < rows.length; j++)
      portions[j] = Math.exp(linear[rows[j]] + logs[sets[j]] + (offsets ? offsets[rows[j]] : 0));
    addAt(units, places, portions);
    for (let j = 0; j < rows.length; j++) portions[j] /= units[places[j]];
    let value = 0;
    for (let j = 0; j < this.failing.length; j++) {
      value += Math.log(portions[j]);
      units[places[j]] = Math.log(units[places[j]]);
    }
    return value;
  }

  /** A step baseline at the fit, in the form that Breslow's takes. */
  profile({ parameters, at }: Profiled): StepFit | undefined {
    const { columns, frame } = this.setup;
    const p = columns.x.length;
    const linear = fixedPredictor(columns, parameters.subarray(0, p));
    at.posterior().means.forEach((effects, k) =>
      addScaled(linear, 1, take(effects, frame.terms[k].groups.codes)),
    );
    return this.jumps?.profile(parameters.subarray(p, -this.scales.length), linear);
  }

  /** The information if the frailties were known, less what joins coefficients and jumps. It holds the deviations. */
  private preconditioner(weights: Float64Array, parametric?: Conditional) {
    const { columns, nullFit } = this.setup;
    const all = weights.slice();
    if (this.grouped) for (const row of this.failing) all[row] += 0.25;
    const information = gram(columns.x, all);
    if (parametric?.direct) addMatrix(information, 1, parametric.direct.information);
    nullFit.ridge.forEach((ridge, j) => (information[j][j] += ridge));
    const [fixed, p] = [cholesky(information), columns.x.length];
    const inverses = this.jumps?.inverseEvents ?? new Float64Array(0);
    return (residual: Float64Array) => {
      const out = new Float64Array(residual.length);
      out.set(solveCholesky(fixed, residual.subarray(0, p)));
      out.set(product(inverses, residual.subarray(p)), p);
      return out;
    };
  }
}
