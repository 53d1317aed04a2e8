import { badOption, type SpecialBlock, SurvError, type Term } from '@surv/core';
import { type Expansion, invertInformation } from '@surv/core/hazards';
import {
  addMatrix,
  addProduct,
  addScaled,
  crossProduct,
  dot,
  type Matrix,
  multiply,
  shifted,
  submatrix,
  zeros,
} from '@surv/core/linalg';
import { type Evaluation, findRoot, maximize } from '@surv/core/optimize';
import { linearTailedSplines } from '@surv/core/splines';

/** The knots of R's `pspline`: 2.5 df equal parts of the range, and three more beyond each end. */
export function smoothKnots({ x, label }: SpecialBlock, df: number): number[] {
  const [low, high] = [Math.min, Math.max].map((pick) => x[0].reduce((a, b) => pick(a, b)));
  if (x.length > 1 || low === high) {
    const message = `${label} needs one column of numbers that are not all the same.`;
    throw new SurvError('bad-smooth', message, { column: label });
  }
  // R rounds a half to the even neighbour.
  const parts = (2.5 * df) % 2 === 0.5 ? Math.floor(2.5 * df) : Math.round(2.5 * df);
  return Array.from({ length: parts + 7 }, (_, k) => low + ((k - 3) * (high - low)) / parts);
}

export function smoothColumns(block: SpecialBlock, knots: readonly number[]): Expansion {
  const x = linearTailedSplines(block.x[0], knots).slice(1);
  return { ...block, x, names: x.map((_, j) => `${block.label}${j + 1}`), periods: x.map(() => 0) };
}

/**
 * For each smooth, D'D among the `fitted` columns, on their standardized scale. D takes the second
 * differences of its coefficients, that of the dropped first spline being 0 (Eilers and Marx 1996).
 */
export function roughness(
  smooths: readonly Term[],
  fitted: readonly number[],
  scales: Float64Array,
) {
  return smooths.map(({ name, columns }) => {
    const places = [-1, ...columns.map((column) => fitted.indexOf(column))];
    const matrix = zeros(fitted.length, fitted.length);
    for (let first = 0; first + 2 < places.length; first++) {
      const difference = new Float64Array(fitted.length);
      [1, -2, 1].forEach((factor, step) => {
        const place = places[first + step];
        if (place >= 0) difference[place] = factor / scales[place];
      });
      difference.forEach((value, j) => value !== 0 && addScaled(matrix[j], value, difference));
    }
    return { term: name, places: places.filter((place) => place >= 0), matrix };
  });
}

export type Roughness = ReturnType<typeof roughness>;

export function penaltyMatrix(parts: Roughness, lambdas: readonly number[]): Matrix {
  const total = zeros(parts[0].matrix.length, parts[0].matrix.length);
  parts.forEach(({ matrix }, k) => addMatrix(total, lambdas[k], matrix));
  return total;
}

export const plus = (left: Matrix, right: Matrix): Matrix =>
  left.map((column, j) => shifted(column, right[j], 1));

/** The trace of (V_JJ)^-1 (V I V)_JJ, where V = (I + P)^-1 (Gray 1992). */
function effectiveDf(information: Matrix, penalty: Matrix, places: readonly number[]): number {
  const covariance = invertInformation(plus(information, penalty));
  const own = places.map((j) => covariance[j]);
  const spread = crossProduct(own, multiply(information, own));
  const inverse = invertInformation(submatrix(covariance, places));
  return inverse.reduce((trace, column, j) => trace + dot(column, spread[j]), 0);
}

/** The weight of one smooth that gives it `target` degrees of freedom, with the information fixed. */
function solveLambda(
  information: Matrix,
  parts: Roughness,
  lambdas: number[],
  k: number,
  target: number,
) {
  const excess = (logLambda: number) =>
    effectiveDf(
      information,
      penaltyMatrix(parts, lambdas.with(k, Math.exp(logLambda))),
      parts[k].places,
    ) - target;
  const start = Math.log(lambdas[k]);
  const step = excess(start) > 0 ? 2 : -2;
  for (let from = start; Math.abs(from - start) < 25; from += step) {
    const root = findRoot(excess, from, from + step, 1e-9);
    if (!Number.isNaN(root)) return Math.exp(root);
  }
  throw badOption(
    'smoothDf',
    `is ${target}, and ${parts[k].term} has too few distinct values or events for so many degrees of freedom`,
  );
}

export interface Smoothing {
  /** logLik - beta'P beta / 2. */
  objective: (coefficients: Float64Array) => Evaluation;
  penalty: Matrix;
  smooths: { term: string; df: number; lambda: number; columns: number }[];
  /** At or near the maximum. */
  estimate: Float64Array;
  settled: boolean;
}

function penalized(evaluate: Smoothing['objective'], penalty: Matrix) {
  return (coefficients: Float64Array) => {
    const plain = evaluate(coefficients);
    const pull = addProduct(new Float64Array(coefficients.length), penalty, coefficients);
    return {
      value: plain.value - dot(pull, coefficients) / 2,
      score: plain.score.map((value, j) => value - pull[j]),
      information: plus(plain.information, penalty),
      plain,
    };
  };
}

const MOST_ROUNDS = 40;

/** Solves for each smooth's weight in turn, and refits, until all have their degrees of freedom. */
export function chooseSmoothing(
  evaluate: Smoothing['objective'],
  parts: Roughness,
  start: Float64Array,
  { targets, maxIterations }: { targets: readonly number[]; maxIterations: number },
): Smoothing {
  let estimate = start;
  let { information } = evaluate(start);
  const trace = (matrix: Matrix, places: number[]) =>
    places.reduce((sum, j) => sum + matrix[j][j], 0);
  const lambdas = parts.map(
    ({ matrix, places }) => trace(information, places) / trace(matrix, places) || 1,
  );
  for (let round = 1; ; round++) {
    for (const k of parts.keys())
      lambdas[k] = solveLambda(information, parts, lambdas, k, targets[k]);
    const penalty = penaltyMatrix(parts, lambdas);
    const objective = penalized(evaluate, penalty);
    const maximum = maximize(objective, estimate, { maxIterations });
    estimate = maximum.estimate;
    information = maximum.at.plain.information;
    const smooths = parts.map(({ term, places }, k) => ({
      term,
      df: effectiveDf(information, penalty, places),
      lambda: lambdas[k],
      columns: places.length,
    }));
    const gap = Math.max(...smooths.map(({ df }, k) => Math.abs(df - targets[k])));
    if (!(gap > 1e-7) || round === MOST_ROUNDS)
      return { objective, penalty, smooths, estimate, settled: gap <= 1e-4 };
  }
}
