// The model written out with n-by-n matrices and explicit risk sets, as Ha, Jeong and Lee (2017)
// give it. It shares nothing with the engine but the dense Cholesky factor.
import {
  cholesky,
  dot,
  invertCholesky,
  logDeterminant,
  type Matrix,
  solveCholesky,
} from '@surv/core/linalg';

interface DenseRow {
  start?: number;
  time: number;
  status: number;
  stratum?: number;
  /** Failed of another cause, and stays in the later risk sets. */
  competing?: boolean;
}

const vector = (length: number, value: (index: number) => number) =>
  Float64Array.from({ length }, (_, index) => value(index));

/** Kaplan-Meier's estimate of the chance of being uncensored just before a time. */
function uncensoredBefore(rows: readonly DenseRow[], time: number): number {
  const censored = rows
    .filter((row) => !row.status && !row.competing && row.time < time)
    .map((row) => row.time);
  return [...new Set(censored)].reduce(
    (share, at) =>
      share *
      (1 -
        censored.filter((other) => other === at).length /
          rows.filter((row) => row.time >= at).length),
    1,
  );
}

/** For each distinct event time of each stratum, its events and the weight of every row. */
function denseRiskSets(rows: readonly DenseRow[]) {
  const failing = rows.filter(({ status }) => status);
  const alike = (a: DenseRow) => (b: DenseRow) => a.time === b.time && a.stratum === b.stratum;
  return failing
    .filter((row) => failing.find(alike(row)) === row)
    .map((event) => ({
      events: failing.filter(alike(event)).length,
      weights: Float64Array.from(rows, (row) => {
        if (row.stratum !== event.stratum || (row.start ?? -1) >= event.time) return 0;
        if (row.time >= event.time) return 1;
        return row.competing
          ? uncensoredBefore(rows, event.time) / uncensoredBefore(rows, row.time)
          : 0;
      }),
    }));
}

export function denseLikelihood(rows: readonly DenseRow[]) {
  const sets = denseRiskSets(rows);
  return (linear: Float64Array) => {
    const n = rows.length;
    const score = vector(n, (j) => rows[j].status);
    let value = dot(score, linear);
    const w = rows.map(() => new Float64Array(n));
    for (const { events, weights } of sets) {
      const risks = weights.map((weight, j) => weight * Math.exp(linear[j]));
      const total = risks.reduce((a, b) => a + b);
      value -= events * Math.log(total);
      for (let j = 0; j < n; j++) {
        const expected = (events * risks[j]) / total;
        score[j] -= expected;
        w[j][j] += expected;
        if (expected > 0) for (let i = 0; i < n; i++) w[j][i] -= (expected * risks[i]) / total;
      }
    }
    return { value, score, w };
  };
}

export const times = (matrix: Matrix, x: ArrayLike<number>, length = matrix[0].length) =>
  vector(length, (row) => matrix.reduce((total, column, j) => total + column[row] * x[j], 0));

/** E'WE. */
export function sandwiched(e: Matrix, w: Matrix): Float64Array[] {
  return e
    .map((column) => times(w, column))
    .map((image) => Float64Array.from(e, (column) => dot(column, image)));
}

export const indicators = (codes: readonly number[], values = codes.map(() => 1)) =>
  [...new Set(codes)]
    .sort((a, b) => a - b)
    .map((level) => vector(codes.length, (row) => (codes[row] === level ? values[row] : 0)));

/** log det and inverse of a positive definite matrix. */
export function decompose(matrix: Matrix) {
  const factor = cholesky(matrix);
  return { logDeterminant: logDeterminant(factor), inverse: invertCholesky(factor) };
}

/** p_v and p_(beta,v) for normal effects of covariance `sigma`, at `beta` and the mode of the effects. */
export function denseCriteria(rows: readonly DenseRow[], x: Matrix) {
  const likelihood = denseLikelihood(rows);
  return (beta: ArrayLike<number>, z: Matrix, sigma: Matrix) => {
    const prior = decompose(sigma);
    const withPrior = (h: Matrix) => {
      const p = h.length - z.length;
      return h.map((column, j) =>
        column.map((value, i) => value + (i >= p && j >= p ? prior.inverse[j - p][i - p] : 0)),
      );
    };
    let v = new Float64Array(z.length);
    const at = () => likelihood(times([...x, ...z], [...Array.from(beta), ...v]));
    for (let step = 0; step < 8; step++) {
      const [{ score, w }, penaltyScore] = [at(), times(prior.inverse, v)];
      const move = solveCholesky(
        cholesky(withPrior(sandwiched(z, w))),
        z.map((column, a) => dot(column, score) - penaltyScore[a]),
      );
      v = v.map((value, a) => value + move[a]);
    }
    const { value, w } = at();
    const h = value - 0.5 * (prior.logDeterminant + dot(v, times(prior.inverse, v)));
    const full = decompose(withPrior(sandwiched([...x, ...z], w)));
    return {
      v,
      h,
      inverse: full.inverse,
      marginal: h - 0.5 * decompose(withPrior(sandwiched(z, w))).logDeterminant,
      restricted: h - 0.5 * (full.logDeterminant - x.length * Math.log(2 * Math.PI)),
    };
  };
}
