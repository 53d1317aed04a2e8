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
  dot,
  gram,
  joinFloats,
  solveCholesky,
  sumByGroup,
} from '@surv/core/linalg';
import { type Derivatives, EffectIntegral, type StandardLaw } from '@surv/core/mixed';
import { bucketRows, sequence } from '@surv/core/risk-sets';
import { conjugateGradients } from '../engine/conjugate-gradients';
import { fixedPredictor } from '../engine/h-likelihood';
import type { NullFit } from '../engine/null-fit';
import type { Setup } from '../model/estimate';
import type { Conditional, StepFit } from '../risks/likelihood';
import { Jumps } from './jumps';
import { type MarginalModel, type MarginalPoint, type Profiled, unitVector } from './search';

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

/** Its parameters are the coefficients, the log jumps of a step baseline, and s. */
export class MarginalHazards implements MarginalModel {
  readonly start: Float64Array;
  readonly scales: readonly number[];
  readonly contrasts: readonly Float64Array[];
  private readonly jumps?: Jumps;
  /** The rows whose events count. */
  private readonly failing: Int32Array;
  /** A grouped event is a unit, after its cluster's first, which has A. These are the terms of its M. */
  private readonly members: readonly { row: number; set: number; unit: number; isEvent: boolean }[];
  private readonly starts: Int32Array;
  /** D in a cluster's first unit, and -1 in the others. */
  private readonly counts: Float64Array;
  private readonly modes: Float64Array;

  constructor(
    private readonly setup: HazardSetup,
    private readonly lawAt: (sd: number) => StandardLaw,
    private readonly grouped: boolean,
  ) {
    const { frame, columns, nullFit } = setup;
    const { codes, count } = frame.terms[0].groups;
    const { beta } = nullFit;
    const { profile } = columns.likelihood.at(fixedPredictor(columns, beta), beta);
    const jumps = (this.jumps = profile && new Jumps(profile, grouped, frame.linkage));
    this.start = joinFloats([beta, jumps?.start ?? new Float64Array(0), Float64Array.of(0.7)]);
    this.scales = [this.start.length - 1];
    const level = new Float64Array(this.start.length);
    if (jumps) level.set(jumps.events, beta.length);
    this.contrasts = [
      ...Array.from(beta, (_, j) => unitVector(level.length, j)),
      ...(jumps ? [level] : []),
    ];
    const failing = sequence(columns.n).filter((row) => jumps?.counts(row) ?? frame.events[row]);
    const { order, starts } = bucketRows(codes, count, failing);
    this.failing = order;
    const unitOf = new Map(
      Array.from(grouped ? order : [], (row, place) => [row, place + codes[row] + 1]),
    );
    this.members = [
      ...Array.from(unitOf.keys(), (row) => ({ row, set: jumps?.failsAt[row] ?? 0, event: row })),
      ...(jumps?.rivals ?? []),
    ].flatMap(({ row, set, event }) => {
      const unit = unitOf.get(event);
      return unit === undefined ? [] : { row, set, unit, isEvent: row === event };
    });
    this.starts = grouped ? starts.map((first, i) => first + i) : sequence(count + 1);
    this.counts = new Float64Array(this.starts[count]).fill(-1);
    for (let i = 0; i < count; i++)
      this.counts[this.starts[i]] = grouped ? 0 : starts[i + 1] - starts[i];
    this.modes = new Float64Array(count);
  }

  at(parameters: Float64Array): MarginalPoint {
    const { jumps, failing, members, grouped, starts, counts } = this;
    const { columns, nullFit, frame, counter } = this.setup;
    const { codes, count } = frame.terms[0].groups;
    const [p, last] = [columns.x.length, parameters.length - 1];
    counter.onIteration();
    const beta = parameters.subarray(0, p);
    const linear = fixedPredictor(columns, beta);
    const parametric = jumps ? undefined : columns.likelihood.at(linear, beta);
    const risks = jumps?.shiftedRisks(linear) ?? linear.map(Math.exp);
    const sizes = jumps?.sizes(parameters.subarray(p, last)) ?? new Float64Array(0);
    const expected = jumps?.expected(sizes, risks) ?? risks;
    const totals = sumByGroup(expected, codes, count).map((total) => total + LEAST_EXPECTED);

    const units = new Float64Array(counts.length);
    let value = jumps?.constant ?? 0;
    for (let i = 0; i < count; i++) {
      units[starts[i]] = Math.log(totals[i]);
      value -= counts[starts[i]] * units[starts[i]];
    }
    if (parametric) value += totals.reduce((a, b) => a + b, parametric.value);
    else if (jumps && !grouped)
      for (const row of failing) value += linear[row] + parameters[p + jumps.failsAt[row]];
    const portions = Float64Array.from(members, ({ row, set, unit }) => {
      const m = Math.exp(linear[row] + parameters[p + set] + (jumps?.eventOffsets?.[row] ?? 0));
      units[unit] += m;
      return m;
    });
    members.forEach(({ unit }, j) => (portions[j] /= units[unit]));
    members.forEach(({ unit, isEvent }, j) => {
      if (!isEvent) return;
      value += Math.log(portions[j]);
      units[unit] = Math.log(units[unit]);
    });
    const at = (unit: number, x: number, out: Derivatives) => {
      if (counts[unit] < 0) return groupedEvent(x, out);
      out.curvature = Math.exp(x);
      out.value = counts[unit] * x - out.curvature;
      out.slope = counts[unit] - out.curvature;
    };
    const sd = parameters[last];
    const integral = new EffectIntegral(
      { starts, linear: units, at },
      this.lawAt(sd),
      sd,
      this.modes,
    );
    // Each cluster's posterior mean of e^v, and what it makes of each row's risk and expected events.
    const frailties = totals.map((A, i) => (counts[starts[i]] - integral.score[starts[i]]) / A);
    const tilted = risks.map((risk, row) => risk * frailties[codes[row]]);
    const weights = expected.map((m, row) => m * frailties[codes[row]]);
    const setWeights = jumps?.overSets(sizes, tilted) ?? sizes;

    /** From what is due to each row, set, member and unit, to what is due to each parameter. */
    const collect = (
      rows: Float64Array,
      sets: Float64Array,
      parts: Float64Array,
      own: Float64Array,
    ) => {
      members.forEach(({ row, set }, j) => {
        rows[row] += parts[j];
        sets[set] += parts[j];
      });
      const fixed = Float64Array.from(columns.x, (column) => dot(column, rows));
      return joinFloats([fixed, sets, own.subarray(-1)]);
    };
    const excess = (j: number) => integral.score[members[j].unit] - 1;
    const score = collect(
      weights.map((weight, row) => (grouped ? 0 : frame.events[row]) - weight),
      setWeights.map((weight, k) => (jumps && !grouped ? jumps.events[k] : 0) - weight),
      portions.map((portion, j) => excess(j) * portion + Number(members[j].isEvent)),
      integral.score,
    );
    for (let j = 0; j < p; j++) {
      score[j] += (parametric?.direct?.score[j] ?? 0) - nullFit.ridge[j] * beta[j];
      value -= 0.5 * nullFit.ridge[j] * beta[j] ** 2;
    }

    const times = (direction: Float64Array) => {
      const moves = addProduct(new Float64Array(columns.n), columns.x, direction);
      const growth = sizes.map((size, k) => size * direction[p + k]);
      const changes = jumps?.expected(growth, risks) ?? new Float64Array(columns.n);
      for (let row = 0; row < moves.length; row++) changes[row] += expected[row] * moves[row];
      const shares = sumByGroup(changes, codes, count);
      const along = new Float64Array(counts.length + 1).fill(direction[last], -1);
      for (let i = 0; i < count; i++) along[starts[i]] = shares[i] / totals[i];
      const steps = portions.map((_, j) => moves[members[j].row] + direction[p + members[j].set]);
      members.forEach(({ unit }, j) => (along[unit] += portions[j] * steps[j]));
      const image = integral.times(along);
      const parts = portions.map((portion, j) => {
        const { unit } = members[j];
        return portion * (image[unit] - excess(j) * (steps[j] - along[unit]));
      });
      for (let i = 0; i < count; i++)
        shares[i] = image[starts[i]] / totals[i] - frailties[i] * along[starts[i]];
      for (let row = 0; row < moves.length; row++) {
        changes[row] = shares[codes[row]] * expected[row] + frailties[codes[row]] * changes[row];
        moves[row] = shares[codes[row]] * risks[row] + tilted[row] * moves[row];
      }
      const sets = jumps?.overSets(sizes, moves) ?? sizes;
      for (let k = 0; k < sets.length; k++) sets[k] += setWeights[k] * direction[p + k];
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
      solve: (right, _, tolerance) =>
        conjugateGradients({ times, precondition: precondition() }, right, tolerance),
      posterior: () => ({ means: [integral.means], variances: [integral.variances] }),
    };
  }

  /** A step baseline at the fit, in the form that Breslow's takes. */
  profile({ parameters, at }: Profiled): StepFit | undefined {
    const { columns, frame } = this.setup;
    const [p, [effects], { codes }] = [
      columns.x.length,
      at.posterior().means,
      frame.terms[0].groups,
    ];
    const linear = fixedPredictor(columns, parameters.subarray(0, p));
    addScaled(
      linear,
      1,
      Float64Array.from(codes, (code) => effects[code]),
    );
    return this.jumps?.profile(parameters.subarray(p, -1), linear);
  }

  /** The information if the frailties were known, less what joins coefficients and jumps. It holds s. */
  private preconditioner(weights: Float64Array, parametric?: Conditional) {
    const { columns, nullFit } = this.setup;
    const all = weights.slice();
    if (this.grouped) for (const row of this.failing) all[row] += 0.25;
    const information = gram(columns.x, all);
    if (parametric?.direct) addMatrix(information, 1, parametric.direct.information);
    nullFit.ridge.forEach((ridge, j) => (information[j][j] += ridge));
    const [fixed, p] = [cholesky(information), columns.x.length];
    return (residual: Float64Array) => {
      const out = new Float64Array(residual.length);
      out.set(solveCholesky(fixed, residual.subarray(0, p)));
      this.jumps?.events.forEach((events, k) => (out[p + k] = events && residual[p + k] / events));
      return out;
    };
  }
}
