// The exact likelihood of normal log times with one effect in each cluster. A cluster gives
//
//   E[product of density or survival at exit, given v] / E[product of survival at entry, given v]
//
// since it is seen only if its rows survive to their entries (van den Berg and Drepper 2016). In units of the
// errors' standard deviation sigma (Olsen 1978), a row's predictor (x'beta - y) / sigma is linear in
// (beta, 1) / sigma. Twins of kinship k share an effect of variance k G + C, and have errors of variance
// (1 - k) G + E, so they need only this one integral too.
import { once } from '@surv/core';
import { normalTail } from '@surv/core/distributions';
import {
  addMatrix,
  addProduct,
  addScaled,
  dot,
  identity,
  joinFloats,
  type Matrix,
  quadraticForm,
  sandwich,
  shifted,
  submatrix,
  symmetrize,
  take,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { type Derivatives, EffectIntegral, STANDARD_NORMAL } from '@surv/core/mixed';
import { jacobianByDifferences, newtonStep } from '@surv/core/optimize';
import { bucketRows, sequence } from '@surv/core/risk-sets';
import type { HazardSetup } from '../marginal/hazards';
import { type MarginalModel, type MarginalPoint, unitVector } from '../marginal/search';
import type { LogTimes } from './likelihood';
import type { Twins } from './twins';

/** The exits, or the entries, of the clusters of one kinship. */
interface Part {
  readonly sign: number;
  readonly kinship: number;
  readonly clusters: Int32Array;
  readonly rows: Int32Array;
  readonly starts: Int32Array;
  /** The model's columns, and then the offset less the log time. */
  readonly x: Matrix;
  readonly sides: Int8Array;
  readonly modes: Float64Array;
}

function partOf(
  { columns, frame }: HazardSetup,
  y: Float64Array,
  sides: Int8Array,
  keeps: (cluster: number) => boolean,
) {
  const { codes, count } = frame.terms[0].groups;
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
    modes: new Float64Array(clusters.length),
  };
}

/** `own` is (beta, 1, s) / sigma. */
function integrate({ x, starts, sides, modes, rows }: Part, own: Float64Array): EffectIntegral {
  const at = (unit: number, m: number, out: Derivatives) => {
    const side = sides[unit];
    if (side === 0) return STANDARD_NORMAL.at(m, out);
    const { logUpper, hazard, slope } = normalTail(-side * m);
    out.value = logUpper;
    out.slope = side * hazard;
    out.curvature = slope;
  };
  const linear = addProduct(new Float64Array(rows.length), x, own);
  return new EffectIntegral({ starts, linear, at }, STANDARD_NORMAL, own[x.length], modes);
}

/** A part's value, score and information in its `own` parameters. */
function evaluate(part: Part, own: Float64Array, integral: EffectIntegral, unit: number) {
  const { x, sides, rows } = part;
  const collect = (values: Float64Array) =>
    Float64Array.from([...x.map((column) => dot(column, values)), values[rows.length]]);
  const directions = [
    ...x.map((column) => joinFloats([column, Float64Array.of(0)])),
    unitVector(rows.length + 1, rows.length),
  ];
  const score = collect(integral.score);
  const information = directions.map((direction) => collect(integral.times(direction)));
  const [events, j] = [sides.filter((side) => side === 0).length, x.length - 1];
  score[j] += events / own[j];
  information[j][j] += events / own[j] ** 2;
  return { value: integral.value + events * Math.log(own[j] / unit), score, information };
}

/** Its parameters are the coefficients, the standard deviations of the random terms, and that of the errors. */
export class MarginalAft implements MarginalModel {
  readonly start: Float64Array;
  readonly scales: readonly number[];
  readonly contrasts: readonly Float64Array[];
  private readonly parts: Part[];
  private readonly isGenetic: boolean;

  constructor(
    private readonly setup: HazardSetup,
    private readonly times: LogTimes,
    private readonly twins?: Twins,
  ) {
    const { frame, nullFit } = setup;
    const [p, count] = [nullFit.beta.length, frame.terms.length];
    const sds = new Float64Array(count + 1).fill(0.7 / Math.sqrt(count)).fill(0.7, count);
    this.start = joinFloats([nullFit.beta, sds]);
    this.scales = Array.from(sds, (_, j) => p + j);
    this.contrasts = Array.from(nullFit.beta, (_, j) => unitVector(this.start.length, j));
    this.isGenetic = frame.terms[0].x.length > 1;
    const { y, sides, entries } = times;
    this.parts = (this.isGenetic ? [1, 0.5] : [1]).flatMap((kinship) => {
      const keeps = (cluster: number) => !this.isGenetic || twins?.kinship[cluster] === kinship;
      const exits = { sign: 1, kinship, ...partOf(setup, y, sides, keeps) };
      if (!entries) return [exits];
      const alive = sides.map(() => 1);
      return [exits, { sign: -1, kinship, ...partOf(setup, entries, alive, keeps) }];
    });
  }

  at(parameters: Float64Array): MarginalPoint {
    this.setup.counter.onIteration();
    const { ridge } = this.setup.nullFit;
    const size = parameters.length;
    let value = 0;
    const [score, information] = [new Float64Array(size), zeros(size, size)];
    const integrals = this.parts.map((part) => {
      const { own, jacobian } = this.standardize(parameters, part.kinship);
      const integral = integrate(part, own);
      const found = evaluate(part, own, integral, this.times.unit);
      const chained = (slopes: Matrix) => Float64Array.from(slopes, (by) => dot(by, found.score));
      const near = (at: Float64Array) => chained(this.standardize(at, part.kinship).jacobian);
      value += part.sign * found.value;
      addScaled(score, part.sign, chained(jacobian));
      addMatrix(information, part.sign, sandwich(transpose(jacobian), found.information));
      addMatrix(
        information,
        -part.sign,
        symmetrize(jacobianByDifferences(near, parameters, () => 1e-6)),
      );
      return { part, integral, precision: own[own.length - 2] };
    });
    ridge.forEach((own, j) => {
      value -= 0.5 * own * parameters[j] ** 2;
      score[j] -= own * parameters[j];
      information[j][j] += own;
    });
    const posterior = once(() => this.posterior(parameters, integrals));
    return {
      value,
      score,
      times: (direction) => addProduct(new Float64Array(size), information, direction),
      solve(right, held) {
        const free = [...right.keys()].filter((j) => j !== held);
        const own = { value, score: take(right, free), information: submatrix(information, free) };
        const out = new Float64Array(size);
        newtonStep(own).forEach((step, j) => (out[free[j]] = step));
        return out;
      },
      posterior,
      meanSlopes: (direction) => {
        const length = 1e-3 / Math.sqrt(quadraticForm(information, direction));
        const moved = this.at(shifted(parameters, direction, length)).posterior().means;
        const { means } = posterior();
        return moved.map((own, c) => own.map((value, i) => (value - means[c][i]) / length));
      },
    };
  }

  /** (beta, 1, s) / sigma for the clusters of one kinship, and its derivative in each parameter. */
  private standardize(parameters: Float64Array, kinship: number) {
    const p = this.scales[0];
    const sds = parameters.subarray(p);
    const shared = sds.map((_, j) => (j === sds.length - 1 ? 0 : j === 0 ? kinship : 1));
    const [s, sigma] = [shared, shared.map((share) => 1 - share)].map((shares) =>
      Math.sqrt(
        dot(
          shares,
          sds.map((sd) => sd * sd),
        ),
      ),
    );
    const own = Float64Array.from([...parameters.subarray(0, p), 1, s], (value) => value / sigma);
    const inCoefficients = identity(p + 2)
      .slice(0, p)
      .map((column) => column.map((one) => one / sigma));
    const inSds = Array.from(sds, (sd, j) => {
      const column = own.map((value) => (-value * (1 - shared[j]) * sd) / sigma ** 2);
      column[p + 1] += s > 0 ? (shared[j] * sd) / (s * sigma) : 0;
      return column;
    });
    return { own, jacobian: [...inCoefficients, ...inSds] };
  }

  /**
   * A normal effect whose covariances with a cluster's log times are c has the posterior mean c' score, and
   * its variance falls by c' I c, for the score and information I in the rows' predictors (Stein 1981).
   */
  private posterior(
    parameters: Float64Array,
    integrals: readonly { part: Part; integral: EffectIntegral; precision: number }[],
  ) {
    const { frame } = this.setup;
    const { unit } = this.times;
    const effects = frame.terms.flatMap((term, index) =>
      term.x.map((_, twin) => ({
        variance: parameters[this.scales[index]] ** 2,
        twin: term.x.length > 1 ? twin : undefined,
      })),
    );
    const [means, variances] = [0, 1].map(() => zeros(frame.terms[0].groups.count, effects.length));
    for (const { part, integral, precision } of integrals.filter((own) => own.part.sign > 0)) {
      const { rows, starts, clusters, kinship } = part;
      effects.forEach(({ variance, twin }, column) => {
        const isOwn = (row: number) => twin === undefined || this.twins?.isSecond[row] === twin;
        const c = new Float64Array(rows.length + 1);
        rows.forEach((row, j) => (c[j] = variance * precision * (isOwn(row) ? 1 : kinship)));
        const image = integral.times(c);
        clusters.forEach((cluster, i) => {
          const own = c.subarray(starts[i], starts[i + 1]);
          means[column][cluster] = unit * dot(own, integral.score.subarray(starts[i]));
          variances[column][cluster] = unit ** 2 * (variance - dot(own, image.subarray(starts[i])));
        });
      });
    }
    return { means, variances };
  }
}
