// The sandwich variance, and its correction for few or uneven clusters (Mancl and DeRouen 2001). With U_g a
// cluster's score, I_g its share of the information I, and j a coefficient:
//
//   d_g = (I - I_g)^-1 U_g          V = sum of d_g d_g'
//   a_g = (I^-1 I_g I^-1)[j, j]     df = (sum of a_g)^2 / sum of a_g^2
import type { Design } from '../design/design';
import { counted } from '../errors';
import { clusterTotals } from '../hazards/partial-likelihood/residuals';
import type { Coefficient } from '../model/result';
import {
  addScaled,
  cholesky,
  dot,
  gram,
  identity,
  type Matrix,
  multiply,
  quadraticForm,
  solveCholesky,
  sum,
  sumByGroup,
  times,
  zeros,
} from '../linalg';
import { type Groups, sequence } from '../risk-sets';

/** From so many degrees of freedom, t is all but normal and a small-sample correction changes nothing. */
export const AMPLE_DF = 50;

/** In a large study only so many clusters are corrected, or so many cells of their I_g: those that weigh most. */
const [MOST_CLUSTERS, MOST_CELLS] = [2000, 2e7];

/**
 * For each pair (a, b) of the directions, it passes every row's share of a'Ib to `add`, at once or in parts.
 */
export type InformationShares = (
  directions: Matrix,
  pairs: readonly (readonly [number, number])[],
  add: (pair: number, shares: Float64Array) => void,
) => void;

export interface SandwichParts {
  /** Each row's weighted score, with a column for each parameter. */
  scores: Matrix;
  information: Matrix;
  inverse: Matrix;
  /** By default a row is a cluster. */
  cluster?: Groups;
  weights?: Float64Array;
  /** Without them there is no correction. */
  shares?: InformationShares;
  /** Each reported parameter as a combination of those of the likelihood; by default the same ones. */
  reported?: Matrix;
}

export interface ClusterSandwich {
  /** For each parameter, how far each cluster moves its estimate. */
  influence: Matrix;
  covariance: Float64Array[];
  /** Of each reported parameter, if the sandwich was corrected. */
  df?: Float64Array;
}

/** sum w^2 / sum w: what weights that are not counts take from the model's variance by their size alone. */
export const weightScale = (weights?: Float64Array) =>
  weights ? dot(weights, weights) / sum(weights) : 1;

/** (sum a)^2 / sum a^2: how many equal parts would vary as these do. */
export function effectiveCount(parts: Float64Array): number {
  return sum(parts) ** 2 / dot(parts, parts);
}

/**
 * Spares a large study the shares. d_g^2 estimates a_g, and varies more, so it gives fewer degrees of
 * freedom; unless a cluster has a coefficient to itself, which leaves the sandwich far below the model.
 */
function isPlainlyAmple(influence: Matrix, { inverse, weights }: SandwichParts, reported: Matrix) {
  return multiply(influence, reported).every((moves, j) => {
    const squares = moves.map((move) => move * move);
    const modelled = weightScale(weights) * quadraticForm(inverse, reported[j]);
    return effectiveCount(squares) >= 2 * AMPLE_DF && sum(squares) >= modelled / 2;
  });
}

function sharesByGroup(
  shares: InformationShares,
  directions: Matrix,
  pairs: readonly (readonly [number, number])[],
  { codes, count }: Groups,
): Matrix {
  const totals = zeros(count, pairs.length);
  shares(directions, pairs, (pair, values) => {
    for (let k = 0; k < values.length; k++) totals[pair][codes[k]] += values[k];
  });
  return totals;
}

/** The sandwich over clusters, corrected if some parameter has under 50 degrees of freedom. */
export function clusterSandwich(parts: SandwichParts): ClusterSandwich {
  const { information, inverse, cluster, shares, reported = identity(inverse.length) } = parts;
  const scores = clusterTotals(parts.scores, cluster);
  const influence = multiply(scores, inverse);
  const plain = () => ({ influence, covariance: gram(influence) });
  if (!shares || isPlainlyAmple(influence, parts, reported)) return plain();

  const { length: count } = scores[0];
  const { codes } = cluster ?? { codes: sequence(count) };
  const directions = reported.map((combination) => times(inverse, combination));
  const variances = sharesByGroup(
    shares,
    directions,
    directions.map((_, j) => [j, j]),
    { codes, count },
  );
  const df = Float64Array.from(variances, (own) => Math.max(effectiveCount(own), 1));
  if (!df.some((own) => own < AMPLE_DF)) return plain();

  const totals = variances.map(sum);
  const pairs = inverse.flatMap((_, a) => Array.from(sequence(a + 1), (b) => [a, b] as const));
  const weight = new Float64Array(count);
  variances.forEach((own, j) => addScaled(weight, 1 / totals[j], own));
  const heavy = sequence(count)
    .sort((g, h) => weight[h] - weight[g])
    .subarray(0, Math.min(MOST_CLUSTERS, MOST_CELLS / pairs.length));
  const places = new Int32Array(count).fill(heavy.length);
  heavy.forEach((g, place) => (places[g] = place));
  const own = sharesByGroup(shares, identity(inverse.length), pairs, {
    codes: codes.map((g) => places[g]),
    count: heavy.length + 1,
  });
  const floors = information.map((column, j) => 1e-6 * column[j]);
  heavy.forEach((g, place) => {
    const rest = information.map((column) => column.slice());
    pairs.forEach(([a, b], pair) => (rest[b][a] = rest[a][b] -= own[pair][place]));
    const move = solveCholesky(
      cholesky(rest, floors),
      scores.map((column) => column[g]),
    );
    move.forEach((value, j) => (influence[j][g] = value));
  });
  return { ...plain(), df };
}

/** The fewest degrees of freedom among some rows; infinite if none has any. */
export function leastDf(rows: readonly Coefficient[]): number {
  return rows.reduce((least, { df }) => Math.min(least, df ?? Infinity), Infinity);
}

/** The lines of a summary on a corrected sandwich, or on what a model-based variance takes for granted. */
export function describeAssumptions(
  { weights, outcome }: Pick<Design, 'weights'> & { outcome: { kind: string } },
  rows: readonly Coefficient[],
  robust: boolean,
): string[] {
  const least = leastDf(rows);
  const lines = robust
    ? [
        least < Infinity &&
          `A term rests on about ${counted(Math.round(least), 'effective cluster')}, so the robust variance is corrected for that, and intervals use Student's t.`,
      ]
    : [
        weights && 'The weights are taken as counts; if they are sampling weights, give robust.',
        outcome.kind === 'counting' &&
          'No subject is taken to have two events; if some do, write cluster().',
      ];
  return lines.filter((line) => typeof line === 'string');
}

/**
 * The same correction for a statistic like a mean, in which a cluster's share of the information is its share h
 * of the weight: its influence is multiplied by 1 / (1 - h). Undefined if there are ample clusters.
 */
export function meanLikeCorrection({ codes, count }: Groups, weights?: Float64Array) {
  const totals = sumByGroup(weights ?? new Float64Array(codes.length).fill(1), codes, count);
  const [whole, df] = [sum(totals), effectiveCount(totals)];
  return df < AMPLE_DF - 1e-9
    ? { df, factors: totals.map((own) => 1 / (1 - own / whole)) }
    : undefined;
}

/** How least squares allows for a scale that was estimated: errors times sqrt(n / (n - p)), and t on n - p. */
export interface SmallSample {
  factor: number;
  df: number;
}

/** That allowance for n rows and p columns; undefined if it leaves no degree of freedom. */
export function asLeastSquares(n: number, p: number): SmallSample | undefined {
  return n - p >= 1 ? { factor: Math.sqrt(n / (n - p)), df: n - p } : undefined;
}
