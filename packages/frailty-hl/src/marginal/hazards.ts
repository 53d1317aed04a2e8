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
  addAt,
  addMatrix,
  addScaled,
  cholesky,
  divide,
  dot,
  gram,
  joinFloats,
  joinIntegers,
  multiplyInPlace,
  product,
  shifted,
  solveCholesky,
  sum,
  sumByGroup,
  take,
  zeros,
} from '@surv/core/linalg';
import {
  type Derivatives,
  EffectIntegral,
  STANDARD_NORMAL,
  type StandardLaw,
} from '@surv/core/mixed';
import { bucketRows, denseRanks, type Groups, type Ranking, sequence } from '@surv/core/risk-sets';
import { fixedPredictor } from '../engine/h-likelihood';
import type { NullFit } from '../engine/null-fit';
import type { Rival } from '../grouped/exposure';
import { blank, call, type Operand, read, resident, result } from '../kernels/call';
import type { Setup } from '../model/estimate';
import type { Conditional, StepFit } from '../risks/likelihood';
import type { Nesting } from './choice';
import { Jumps } from './jumps';
import { type Integrate, Nest, NestedIntegral, OUTER_NODES } from './nested-integral';
import {
  type MarginalModel,
  type MarginalPoint,
  meanSlopesByDifferences,
  type Profiled,
  solverOf,
  unitVector,
} from './search';
import type { Series } from './series';
import { SeriesIntegral } from './series-integral';
import { exactEvents, IntegralTable, TABLE_COST } from './tabulated-integral';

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

/** Its parameters are the coefficients, the log jumps of a step baseline, any outer deviation or series' angle, and s. */
export class MarginalHazards implements MarginalModel {
  readonly start: Float64Array;
  readonly scales: readonly number[];
  readonly contrasts: readonly Float64Array[];
  readonly hasOwnScales = true;
  /** The positions of the parameters that follow the jumps. */
  private readonly dispersions: readonly number[];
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
  /** What those events add to the score. */
  private readonly eventScore: Float64Array;
  private readonly firsts: Int32Array;
  private readonly modes: Float64Array;
  /** How the last direction that was followed moves each row's eta and m. */
  private readonly moves: Float64Array;
  private readonly changes: Float64Array;
  /** Set where it pays to tabulate the clusters' integrals. */
  private readonly kinds?: Ranking;
  private table?: IntegralTable;

  constructor(
    private readonly setup: HazardSetup,
    private readonly lawAt: (sd: number) => StandardLaw,
    private readonly grouped: boolean,
    private readonly nesting?: Nesting,
    private readonly series?: Series,
  ) {
    const { frame, columns, nullFit } = setup;
    const rows = series && { codes: sequence(columns.n), count: columns.n };
    const { codes, count } = (this.groups = rows ?? nesting?.groups ?? frame.terms[0].groups);
    const { beta } = nullFit;
    const { profile } = nullFit.at.conditional;
    const jumps = (this.jumps = profile && new Jumps(profile, grouped, frame.linkage));
    const sds = Float64Array.from(frame.terms, () => 0.7 / Math.sqrt(frame.terms.length));
    this.start = joinFloats([beta, jumps?.start ?? new Float64Array(0), series?.start ?? sds]);
    this.scales = frame.terms.map((_, k) => this.start.length - (k === nesting?.outer ? 2 : 1));
    this.dispersions = series ? [this.start.length - 2, ...this.scales] : this.scales;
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
    this.eventScore = new Float64Array(this.start.length);
    columns.x.forEach((column, j) => (this.eventScore[j] = dot(column, this.rowEvents)));
    if (jumps && !grouped) this.eventScore.set(jumps.events, beta.length);
    this.firsts = this.starts.subarray(0, count);
    this.modes = new Float64Array(count);
    [this.moves, this.changes] = zeros(columns.n, 2);
    const kinds = grouped || series ? undefined : denseRanks(this.counts);
    const integrals = count * (nesting ? OUTER_NODES : 1);
    if (kinds && integrals > TABLE_COST * kinds.distinct.length) this.kinds = kinds;
    this.nest = nesting && new Nest(nesting.parents, this.starts, [this.counts.map(() => 1)]);
  }

  at(parameters: Float64Array): MarginalPoint {
    const { jumps, failing, members, grouped, counts } = this;
    const { columns, nullFit, counter } = this.setup;
    const { codes, count } = this.groups;
    const [p, last] = [columns.x.length, parameters.length - this.dispersions.length];
    counter.onIteration();
    const [beta, logs] = [parameters.subarray(0, p), parameters.subarray(p, last)];
    const linear = fixedPredictor(columns, beta);
    const parametric = jumps ? undefined : columns.likelihood.at(linear, beta);
    const risks = jumps?.shiftedRisks(linear) ?? linear.map(Math.exp);
    const sizes = jumps?.sizes(logs) ?? new Float64Array(0);
    const expected = jumps ? multiplyInPlace(jumps.rows.spread(sizes), risks) : risks;
    const totals = sumByGroup(expected, codes, count);

    const units = new Float64Array(counts.length);
    const portions = new Float64Array(members.rows.length);
    let value = (jumps?.constant ?? 0) + this.placeClusters(totals, units);
    if (parametric) value += parametric.value + sum(totals);
    else if (grouped) value += this.placeEvents(linear, logs, portions, units);
    else if (jumps) value += dot(linear, this.rowEvents) + dot(logs, jumps.events);
    const { integral, posterior } = this.integrate(units, parameters.subarray(last));
    // Each cluster's posterior mean of e^v.
    const { firsts } = this;
    const frailties = divide(
      shifted(take(counts, firsts), take(integral.score, firsts), -1),
      totals,
    );
    const exposure = [
      ...[columns.n, p, columns.x.map(resident), resident(codes), jumps?.rows.record],
      ...[sizes, risks, expected].map(resident),
    ];
    /** From what is due to each cluster's A, each row's eta and m, and each member, to what is due to each parameter. */
    const collect = (pulls: Float64Array, ofRows: Operand[], parts: Float64Array) => {
      const out = new Float64Array(parameters.length);
      const ofMembers = [parts.length, resident(members.rows), read(parts)];
      call(
        'collectRows',
        exposure,
        read(pulls),
        resident(frailties),
        ...ofRows,
        ...ofMembers,
        result(out),
      );
      return out;
    };
    // Each member's portion times its unit's score less 1; and 1 more for an event, with the opposite sign.
    const excess = shifted(product(take(integral.score, members.units), portions), portions, -1);
    const losses = shifted(new Float64Array(excess.length).fill(-1, 0, failing.length), excess, -1);
    const lost = collect(frailties, [blank(columns.n), blank(columns.n)], losses);
    const setWeights = lost.slice(p, last);
    addAt(lost.subarray(p), members.sets, losses);
    const score = shifted(this.eventScore, lost, -1);
    score.set(integral.score.subarray(counts.length), last);
    for (let j = 0; j < p; j++) {
      score[j] += (parametric?.direct?.score[j] ?? 0) - nullFit.ridge[j] * beta[j];
      value -= 0.5 * nullFit.ridge[j] * beta[j] ** 2;
    }

    const { moves, changes } = this;
    /** How a direction moves each row's eta and m, each cluster's log A, each member's log m, and the units. */
    const follow = (direction: Float64Array) => {
      const inLogs = direction.subarray(p, last);
      const changed = new Float64Array(count);
      call(
        'followRows',
        exposure,
        read(direction),
        result(moves),
        result(changes),
        result(changed),
      );
      const shares = divide(changed, totals);
      const steps = shifted(take(moves, members.rows), take(inLogs, members.sets), 1);
      const along = new Float64Array(integral.score.length);
      along.set(direction.subarray(last), counts.length);
      addAt(along, firsts, shares);
      addAt(along, members.units, product(portions, steps));
      return { inLogs, shares, steps, along };
    };
    const times = (direction: Float64Array) => {
      const { inLogs, shares, steps, along } = follow(direction);
      const image = integral.times(along);
      const parts = multiplyInPlace(take(image, members.units), portions);
      addScaled(steps, -1, take(along, members.units));
      addScaled(parts, -1, multiplyInPlace(steps, excess));
      const pulls = divide(take(image, firsts), totals);
      addScaled(pulls, -1, multiplyInPlace(shares, frailties));
      const out = collect(pulls, [read(moves), read(changes)], parts);
      addScaled(out.subarray(p, last), 1, product(setWeights, inLogs));
      addAt(out.subarray(p), members.sets, parts);
      out.set(image.subarray(counts.length), last);
      for (let j = 0; j < p; j++) {
        out[j] += nullFit.ridge[j] * direction[j];
        if (parametric?.direct) out[j] += dot(parametric.direct.information[j], direction);
      }
      return out;
    };
    const precondition = once(() =>
      this.preconditioner(product(expected, take(frailties, codes)), parametric),
    );
    return {
      value: value + integral.value,
      score,
      times,
      solve: solverOf({ times, precondition: (x) => precondition()(x) }, this.dispersions),
      posterior,
      meanSlopes: (direction) =>
        'meanSlopes' in integral
          ? [sumByGroup(product(integral.meanSlopes, follow(direction).along), this.owners, count)]
          : meanSlopesByDifferences(this, parameters, { times, posterior }, direction),
    };
  }

  temper(start: Float64Array, from: Float64Array): void {
    this.series?.temper(start, from);
  }

  private integrate(linear: Float64Array, sds: Float64Array) {
    if (this.series) {
      const integral = new SeriesIntegral(this.series, this.counts, linear, sds);
      return { integral, posterior: integral.posterior };
    }
    const { nest, nesting, starts, modes, kinds } = this;
    const sd = sds[sds.length - 1];
    const law = nest ? STANDARD_NORMAL : this.lawAt(sd);
    if (kinds && this.table?.sd !== sd) this.table = new IntegralTable(kinds, law, sd);
    const { table } = this;
    const integrate: Integrate = (own, guesses) =>
      table?.at(own) ??
      new EffectIntegral({ starts, linear: own, at: this.unitAt }, law, sd, guesses);
    if (!nest) {
      const integral = integrate(linear, modes);
      const { means, variances } = integral;
      return { integral, posterior: () => ({ means: [means], variances: [variances] }) };
    }
    const integral = new NestedIntegral(integrate, linear, nest, sds.subarray(0, 1));
    const posterior = once(() => integral.posterior(nesting?.inner === 0, [0, 1], sds[0]));
    return { integral, posterior };
  }

  private readonly unitAt = (unit: number, x: number, out: Derivatives): void => {
    const events = this.counts[unit];
    if (events < 0) groupedEvent(x, out);
    else exactEvents(events, x, out);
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
      addScaled(linear, 1, this.series ? effects : take(effects, frame.terms[k].groups.codes)),
    );
    return this.jumps?.profile(parameters.subarray(p, -this.dispersions.length), linear);
  }

  /** The information if the frailties were known, less what joins coefficients and jumps. It holds the deviations. */
  private preconditioner(weights: Float64Array, parametric?: Conditional) {
    const { columns, nullFit } = this.setup;
    if (this.grouped) for (const row of this.failing) weights[row] += 0.25;
    const information = gram(columns.x, weights);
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
