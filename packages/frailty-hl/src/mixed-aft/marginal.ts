// The exact likelihood of normal log times with effects in each cluster. A cluster gives
//
//   E[product of density or survival at exit, given v] / E[product of survival at entry, given v]
//
// since it is seen only if its rows survive to their entries (van den Berg and Drepper 2016). In units of the
// errors' standard deviation sigma (Olsen 1978), a row's predictor (x'beta - y) / sigma is linear in
// (beta, 1) / sigma.
import { once } from '@surv/core';
import { normalTail } from '@surv/core/distributions';
import {
  addMatrix,
  addProduct,
  addScaled,
  dot,
  joinFloats,
  type Matrix,
  sandwich,
  submatrix,
  symmetrize,
  take,
  transpose,
  zeros,
} from '@surv/core/linalg';
import {
  type ClusteredUnits,
  type Derivatives,
  type EffectIntegral,
  STANDARD_NORMAL,
} from '@surv/core/mixed';
import { jacobianByDifferences, newtonStep } from '@surv/core/optimize';
import { bucketRows, type Groups, sequence } from '@surv/core/risk-sets';
import type { HazardSetup } from '../marginal/hazards';
import {
  type MarginalModel,
  type MarginalPoint,
  meanSlopesByDifferences,
  type Posterior,
  unitVector,
} from '../marginal/search';
import type { LogTimes } from './likelihood';

/** The exits, or the entries, of some clusters. */
export interface Part {
  readonly sign: number;
  readonly clusters: Int32Array;
  readonly rows: Int32Array;
  readonly starts: Int32Array;
  /** The model's columns, and then the offset less the log time. */
  readonly x: Matrix;
  readonly sides: Int8Array;
}

function partOf(
  { columns }: HazardSetup,
  { codes, count }: Groups,
  y: Float64Array,
  sides: Int8Array,
  keeps: (cluster: number) => boolean,
) {
  const kept = sequence(y.length).filter((row) => y[row] > -Infinity && keeps(codes[row]));
  const { order: rows, starts } = bucketRows(codes, count, kept);
  const clusters = sequence(count).filter((i) => starts[i + 1] > starts[i]);
  const last = Float64Array.from(rows, (row) => (columns.offset?.[row] ?? 0) - y[row]);
  return {
    clusters,
    rows,
    starts: Int32Array.from([...take(starts, clusters), rows.length]),
    x: [...columns.x.map((column) => take(column, rows)), last],
    sides: Int8Array.from(rows, (row) => sides[row]),
  };
}

export function partsOf(
  setup: HazardSetup,
  { y, sides, entries }: LogTimes,
  groups: Groups,
  keeps: (cluster: number) => boolean = () => true,
): Part[] {
  const exits = { sign: 1, ...partOf(setup, groups, y, sides, keeps) };
  if (!entries) return [exits];
  const alive = sides.map(() => 1);
  return [exits, { sign: -1, ...partOf(setup, groups, entries, alive, keeps) }];
}

/** `own` begins with (beta, 1) / sigma. */
export function unitsOf({ x, starts, sides, rows }: Part, own: Float64Array): ClusteredUnits {
  const at = (unit: number, m: number, out: Derivatives) => {
    const side = sides[unit];
    if (side === 0) return STANDARD_NORMAL.at(m, out);
    const { logUpper, hazard, slope } = normalTail(-side * m);
    out.value = logUpper;
    out.slope = side * hazard;
    out.curvature = slope;
  };
  return { starts, linear: addProduct(new Float64Array(rows.length), x, own), at };
}

/** Its vectors have an element for each row, and then those of the effects' deviations. */
type Integral = Pick<EffectIntegral, 'value' | 'score' | 'times'>;

export interface Integrated<Own, Found> {
  readonly part: Own;
  readonly integral: Found;
  /** 1 / sigma. */
  readonly precision: number;
}

/** A part's value, score and information in its `own` parameters. */
function evaluate(part: Part, own: Float64Array, integral: Integral, unit: number) {
  const { x, sides, rows } = part;
  const collect = (values: Float64Array) =>
    Float64Array.from([...x.map((column) => dot(column, values)), ...values.subarray(rows.length)]);
  const rest = new Float64Array(own.length - x.length);
  const directions = [
    ...x.map((column) => joinFloats([column, rest])),
    ...Array.from(rest, (_, k) => unitVector(rows.length + rest.length, rows.length + k)),
  ];
  const score = collect(integral.score);
  const information = directions.map((direction) => collect(integral.times(direction)));
  const [events, j] = [sides.filter((side) => side === 0).length, x.length - 1];
  score[j] += events / own[j];
  information[j][j] += events / own[j] ** 2;
  return { value: integral.value + events * Math.log(own[j] / unit), score, information };
}

export function denseInformation(information: Matrix): Pick<MarginalPoint, 'times' | 'solve'> {
  const size = information.length;
  return {
    times: (direction) => addProduct(new Float64Array(size), information, direction),
    solve(right, held) {
      const free = [...right.keys()].filter((j) => j !== held);
      const own = { value: 0, score: take(right, free), information: submatrix(information, free) };
      const out = new Float64Array(size);
      newtonStep(own).forEach((step, j) => (out[free[j]] = step));
      return out;
    },
  };
}

/** Its parameters are the coefficients, the standard deviations of the effects and of the errors, and any others. */
export abstract class MarginalAft<
  Own extends Part,
  Found extends Integral,
> implements MarginalModel {
  readonly start: Float64Array;
  readonly scales: readonly number[];
  readonly contrasts: readonly Float64Array[];
  protected abstract readonly parts: readonly Own[];

  /** The effects have `count` deviations. The `others` start at 0. */
  constructor(
    protected readonly setup: HazardSetup,
    protected readonly times: LogTimes,
    count: number,
    others = 0,
  ) {
    const { beta } = setup.nullFit;
    const sds = new Float64Array(count + 1).fill(0.7 / Math.sqrt(count)).fill(0.7, count);
    this.start = joinFloats([beta, sds, new Float64Array(others)]);
    this.scales = Array.from(sds, (_, j) => beta.length + j);
    this.contrasts = Array.from(beta, (_, j) => unitVector(this.start.length, j));
  }

  /** (beta, 1) and what the integral takes of the deviations, over sigma, with the derivative in each parameter. */
  protected abstract standardize(
    parameters: Float64Array,
    part: Own,
  ): { own: Float64Array; jacobian: Matrix };

  protected abstract integrate(part: Own, own: Float64Array): Found;

  protected abstract posterior(
    parameters: Float64Array,
    integrals: readonly Integrated<Own, Found>[],
  ): Posterior;

  at(parameters: Float64Array): MarginalPoint {
    this.setup.counter.onIteration();
    const { ridge } = this.setup.nullFit;
    const size = parameters.length;
    let value = 0;
    const [score, information] = [new Float64Array(size), zeros(size, size)];
    const integrals = this.parts.map((part) => {
      const { own, jacobian } = this.standardize(parameters, part);
      const integral = this.integrate(part, own);
      const found = evaluate(part, own, integral, this.times.unit);
      const chained = (slopes: Matrix) => Float64Array.from(slopes, (by) => dot(by, found.score));
      const near = (at: Float64Array) => chained(this.standardize(at, part).jacobian);
      value += part.sign * found.value;
      addScaled(score, part.sign, chained(jacobian));
      addMatrix(information, part.sign, sandwich(transpose(jacobian), found.information));
      addMatrix(
        information,
        -part.sign,
        symmetrize(jacobianByDifferences(near, parameters, () => 1e-6)),
      );
      return { part, integral, precision: own[part.x.length - 1] };
    });
    ridge.forEach((own, j) => {
      value -= 0.5 * own * parameters[j] ** 2;
      score[j] -= own * parameters[j];
      information[j][j] += own;
    });
    const { times, solve } = denseInformation(information);
    const posterior = once(() => this.posterior(parameters, integrals));
    return {
      value,
      score,
      times,
      solve,
      posterior,
      meanSlopes: (direction) =>
        meanSlopesByDifferences(this, parameters, { times, posterior }, direction),
    };
  }
}
