// The calibrated h-likelihood with bias correction, CHBC (Rathnayake 2020, 3.4, 4.1.4 and 4.2.2). An
// area has the effects u = Lambda z, of covariance Sigma. J is the H of `engine/mode.ts`, and V an area's
// block of J^-1. Each iteration does this:
//
//   1. one Newton step in (beta, z), with c added to the linear predictors
//   2. zeta = Sigma (Sigma + V)^-1,   u <- zeta u
//   3. Sigma <- the mean of uu' + V over the areas (3.15), or the likeliest matrix of its pattern
//   4. c = diag(Sigma - zeta Sigma)/2, so that exp(u + c) is the conditional mean of exp(u)
//
// Under the calibration `weights` the shrunken u enters only the W of V, and c is 0.
import type { ReportProgress } from '@surv/core';
import {
  addMatrix,
  addOuter,
  cholesky,
  diagonal,
  dot,
  identity,
  inverseRoot,
  invertCholesky,
  largestSize,
  type Matrix,
  multiply,
  sandwich,
  sum,
  times,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { covarianceOfFactor } from '@surv/core/mixed';
import { findRoot } from '@surv/core/optimize';
import { type FinalMode, orFail, withBorder } from '../engine/fit';
import {
  hLikelihoodAt,
  type JointVector,
  varianceComponents,
  type VarianceComponents,
} from '../engine/h-likelihood';
import { type Cells, curvatureAt, inverseCells, moved, newtonStepAt } from '../engine/mode';
import type { MixedModel } from '../engine/model';
import { FAMILIES } from '../glm/families';
import type { AreaOptions } from './options';

/** The covariance of a pattern that is likeliest for normal effects with these second moments. */
type Projection = (moments: Matrix) => Matrix;

const byLag = (size: number, cell: (lag: number) => number) =>
  identity(size).map((column, j) => column.map((_, i) => cell(Math.abs(i - j))));

const compoundSymmetry: Projection = (moments) => {
  const [size, trace] = [moments.length, sum(diagonal(moments))];
  const common = (sum(moments.map(sum)) - trace) / (size * (size - 1));
  return byLag(size, (lag) => (lag === 0 ? trace / size : common));
};

/** The inverse correlation matrix is tridiagonal, so three sums of the moments decide it. */
const autoregressive: Projection = (moments) => {
  const size = moments.length;
  const [trace, inner] = [sum(diagonal(moments)), sum(diagonal(moments).subarray(1, -1))];
  const adjacent = sum(moments.slice(1).map((column, j) => column[j]));
  const quadratic = (rho: number) => trace - 2 * rho * adjacent + rho * rho * inner;
  const rho = findRoot(
    (value) => size * (adjacent - value * inner) * (1 - value * value) - value * quadratic(value),
    -1,
    1,
  );
  return byLag(size, (lag) => (rho ** lag * quadratic(rho)) / (size * (1 - rho * rho)));
};

export const PATTERNS: Record<Exclude<AreaOptions['covarianceStructure'], 'shared'>, Projection> = {
  unstructured: (moments) => moments,
  independent: (moments) =>
    moments.map((column, j) => column.map((value, i) => (i === j ? value : 0))),
  'compound-symmetry': compoundSymmetry,
  ar1: autoregressive,
};

/** The areas' effects are `factor` times `z`. */
interface Iteration extends JointVector {
  readonly factor: Matrix;
  readonly dispersions: readonly number[];
  /** c, by area and then outcome: what E exp(u) adds to u. */
  readonly corrections?: Float64Array;
}

interface Calibration {
  readonly mode: FinalMode;
  readonly converged: boolean;
  /** Whether the last round took the covariance nearer to a singular one. */
  readonly falling: boolean;
  readonly rounds: number;
}

const [MAX_ROUNDS, TOLERANCE, FIRST_VARIANCE] = [1000, 1e-8, 0.1];

/** With J^-1 at a point that need not be a mode. */
function withCurvature(
  components: VarianceComponents,
  at: JointVector,
  offset?: Float64Array,
): FinalMode {
  const point = hLikelihoodAt(components, at, undefined, offset);
  return withBorder({ ...point, curvature: orFail(curvatureAt(point, true)) });
}

const cellsAt = (point: FinalMode) => inverseCells(point.components, point.curvature);

/** An identity link has no exp(u) to replace, and so no shift. */
function correctedOffset(
  { offset, equations, terms: [{ groups }] }: MixedModel,
  corrections?: Float64Array,
): Float64Array {
  const out = offset.slice();
  equations.forEach(({ family, from, to }, outcome) => {
    if (!corrections || family === 'gaussian') return;
    for (let row = from; row < to; row++)
      out[row] += corrections[groups.codes[row] * equations.length + outcome];
  });
  return out;
}

/** One Newton step, of at most 1 in any coefficient or effect. */
function stepFrom(
  components: VarianceComponents,
  round: Iteration,
  units: readonly number[],
): FinalMode {
  const from = withCurvature(
    components,
    round,
    correctedOffset(components.model, round.corrections),
  );
  const step = newtonStepAt(from, from.curvature);
  const reach = largestSize(
    round.factor.flatMap((column) => units.map((unit, outcome) => column[outcome] / unit)),
  );
  return withCurvature(
    components,
    moved(round, step, 1 / Math.max(1, largestSize(step.beta), reach * largestSize(step.z))),
  );
}

/** The step of the EM kind, like that of the variance, to where h - log det(J)/2 is level in each dispersion. */
function nextDispersions(
  { components: { model, dispersions }, rows }: FinalMode,
  { quadratic }: Cells,
): number[] {
  return model.equations.map(({ family, from, to, size }, index) => {
    const normalizer = FAMILIES[family].normalizer?.(dispersions[index]);
    if (!normalizer) return 1;
    const leverage = dot(rows.weight.subarray(from, to), quadratic.subarray(from, to));
    return (
      (dispersions[index] * (sum(rows.value.subarray(from, to)) - leverage / 2)) /
      (size * normalizer.slope)
    );
  });
}

function blockAt(cells: Cells, first: number, size: number): Float64Array[] {
  const block = zeros(size, size);
  for (let j = 0; j < size; j++)
    for (let i = 0; i <= j; i++) block[j][i] = block[i][j] = cells.at(first + i, first + j);
  return block;
}

/** On the scale z, each area's zeta is (I + V)^-1. */
function shrink(
  { z }: JointVector,
  cells: Cells,
  size: number,
): { z: Float64Array; zetas: Matrix[] } {
  const [shrunken, zetas] = [z.slice(), [] as Matrix[]];
  for (let first = 0; first < z.length; first += size) {
    const block = blockAt(cells, first, size);
    block.forEach((column, j) => column[j]++);
    zetas.push(invertCholesky(cholesky(block)));
    shrunken.set(times(zetas[first / size], z.subarray(first, first + size)), first);
  }
  return { z: shrunken, zetas };
}

/** The mean of zz' + V over the areas (3.15). */
function secondMoments(z: Float64Array, cells: Cells, size: number): Matrix {
  const moments = zeros(size, size);
  for (let first = 0; first < z.length; first += size) {
    addMatrix(moments, size / z.length, blockAt(cells, first, size));
    addOuter(moments, size / z.length, z.subarray(first, first + size));
  }
  return moments;
}

function byArea(matrix: Matrix, z: Float64Array): Float64Array {
  const out = new Float64Array(z.length);
  for (let first = 0; first < z.length; first += matrix.length)
    out.set(times(matrix, z.subarray(first, first + matrix.length)), first);
  return out;
}

/** diag(Sigma - zeta Sigma)/2 for each area, with the new Sigma and the old zeta. */
function correctionsOf(zetas: readonly Matrix[], factor: Matrix, covariance: Matrix): Float64Array {
  const rows = transpose(factor);
  const standardized = multiply(
    transpose(orFail(inverseRoot(covarianceOfFactor(factor))).root),
    covariance,
  );
  return Float64Array.from(
    zetas.flatMap((zeta) =>
      rows.map((row, r) => (covariance[r][r] - dot(row, times(zeta, standardized[r]))) / 2),
    ),
  );
}

function correlatedRound(
  stepped: FinalMode,
  { factor }: Iteration,
  project: (moments: Matrix) => Matrix,
  isFull: boolean,
): Iteration {
  const { components, beta } = stepped;
  const size = factor.length;
  const own = cellsAt(stepped);
  const shrunken = shrink(stepped, own, size);
  const { z } = isFull ? shrunken : stepped;
  const cells = isFull ? own : cellsAt(withCurvature(components, { z: shrunken.z, beta }));
  const covariance = project(sandwich(factor, secondMoments(z, cells, size)));
  const toStandard = transpose(orFail(inverseRoot(covariance)).root);
  const hasDispersion = components.model.equations.some(({ dispersion }) => dispersion);
  return {
    beta,
    z: byArea(multiply(toStandard, factor), z),
    factor: transpose(cholesky(covariance).factor),
    dispersions: nextDispersions(
      isFull && hasDispersion ? withCurvature(components, { z, beta }) : stepped,
      own,
    ),
    corrections: isFull ? correctionsOf(shrunken.zetas, factor, covariance) : undefined,
  };
}

/** Each loading takes a Newton step on h - log det(J)/2, at fixed coefficients, effects and variance. */
function sharedRound(stepped: FinalMode, { factor: [loadings] }: Iteration): Iteration {
  const { components, beta, z, rows } = stepped;
  const cells = cellsAt(stepped);
  const [[areas], [products]] = [components.model.effects, cells.products];
  const squares = z.map((effect, area) => effect * effect + cells.at(area, area));
  const growth = Math.sqrt(sum(squares) / z.length);
  const next = components.model.equations.map(({ from, to }, outcome) => {
    if (outcome === 0) return growth * loadings[0];
    let [slope, curvature] = [0, 0];
    for (let row = from; row < to; row++) {
      slope +=
        (rows.score[row] - (cells.quadratic[row] * rows.dWeight[row]) / 2) * z[areas[row]] -
        rows.weight[row] * products[row];
      curvature += rows.weight[row] * squares[areas[row]];
    }
    return growth * (loadings[outcome] + slope / curvature);
  });
  return {
    beta,
    z: z.map((effect) => effect / growth),
    factor: [Float64Array.from(next)],
    dispersions: nextDispersions(stepped, cells),
  };
}

function distance(from: Iteration, to: Iteration, units: readonly number[]): number {
  const [before, after] = [from, to].map(({ beta, factor, dispersions }) => [
    ...beta,
    ...covarianceOfFactor(factor).flatMap((column, j) =>
      units.map((unit, i) => column[i] / (unit * units[j])),
    ),
    ...dispersions.map(Math.log),
  ]);
  return largestSize(after.map((value, index) => value - before[index]));
}

export function calibrate(
  model: MixedModel,
  units: readonly number[],
  { covarianceStructure, calibration }: AreaOptions,
  progress: ReportProgress,
): Calibration {
  const scales = Float64Array.from(units, (unit) => unit * Math.sqrt(FIRST_VARIANCE));
  const componentsOf = ({ factor, dispersions }: Iteration) =>
    varianceComponents(model, [{ factor }], dispersions);
  let round: Iteration = {
    beta: new Float64Array(model.x.length),
    z: new Float64Array(model.effectCount),
    factor:
      covarianceStructure === 'shared'
        ? [scales]
        : identity(units.length).map((column, j) => column.map((one) => one * scales[j])),
    dispersions: model.equations.map(({ dispersion = 1 }) => dispersion),
  };
  for (let rounds = 1; ; rounds++) {
    progress('rounds', rounds);
    const last = round;
    const stepped = stepFrom(componentsOf(last), last, units);
    round =
      covarianceStructure === 'shared'
        ? sharedRound(stepped, last)
        : correlatedRound(stepped, last, PATTERNS[covarianceStructure], calibration === 'full');
    const converged = distance(last, round, units) < TOLERANCE;
    if (!converged && rounds < MAX_ROUNDS) continue;
    const [before, after] = [last, round].map(({ factor }) =>
      sum(factor.map((column, j) => Math.log(Math.abs(column[j])))),
    );
    return {
      mode: withCurvature(componentsOf(round), round),
      converged,
      rounds,
      falling: after < before,
    };
  }
}
