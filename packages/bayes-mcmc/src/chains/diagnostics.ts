import { SurvError } from '@surv/core';
import { normalQuantile, sampleQuantile } from '@surv/core/distributions';
import { mean, sampleVariance } from '@surv/core/linalg';
import { sortedOrder } from '@surv/core/risk-sets';
import { autocovariance } from './autocovariance';
import { pool } from './run';

/** All are null for draws that are constant or not finite, or fewer than 6 a chain. */
export interface Diagnostics {
  rhat: number | null;
  essBulk: number | null;
  essTail: number | null;
  /** The Monte Carlo error of the mean. */
  mcse: number | null;
  /** The Monte Carlo error of the standard deviation. */
  mcseSd: number | null;
}

function cut(values: Float64Array, parts: number): Float64Array[] {
  const length = values.length / parts;
  return Array.from({ length: parts }, (_, part) =>
    values.subarray(part * length, (part + 1) * length),
  );
}

function mapped(values: Float64Array, change: (value: number) => number): Float64Array {
  const result = new Float64Array(values.length);
  for (let index = 0; index < values.length; index++) result[index] = change(values[index]);
  return result;
}

/** The scores by twice the rank, as far as they have been needed. Every quantity of a fit has the same ones. */
let knownScores = new Float64Array(0);

/** The normal quantile of each value's rank, ties averaged. */
function normalScores(values: Float64Array): Float64Array {
  const order = sortedOrder(values);
  const scores = new Float64Array(values.length);
  if (knownScores.length !== 2 * order.length) knownScores = new Float64Array(2 * order.length);
  for (let from = 0, to = 0; from < order.length; from = to) {
    while (to < order.length && values[order[to]] === values[order[from]]) to++;
    const score = (knownScores[from + to] ||= normalQuantile(
      ((from + to + 1) / 2 - 3 / 8) / (order.length + 1 / 4),
    ));
    for (let position = from; position < to; position++) scores[order[position]] = score;
  }
  return scores;
}

const between = (chains: Float64Array[]) =>
  sampleVariance(Float64Array.from(chains, (chain) => mean(chain)));

function scaleReduction(chains: Float64Array[]): number {
  const { length } = chains[0];
  return Math.sqrt(
    (length - 1) / length + between(chains) / mean(Float64Array.from(chains, sampleVariance)),
  );
}

/** By Geyer's initial monotone sequence. */
function effectiveSize(chains: Float64Array[]): number {
  const { length } = chains[0];
  const covariance = autocovariance(chains);
  const within = (covariance(0) * length) / (length - 1);
  const total = covariance(0) + between(chains);
  if (!(total > 0)) return NaN;
  const correlation = (lag: number) => (lag === 0 ? 1 : 1 - (within - covariance(lag)) / total);
  let time = -1;
  for (let lag = 0, least = Infinity; ; lag += 2) {
    const even = correlation(lag);
    const pair = even + correlation(lag + 1);
    if (pair <= 0 || lag >= length - 5) {
      if (even > 0 || pair >= 0) time += even;
      break;
    }
    least = Math.min(least, pair);
    time += 2 * least;
  }
  const draws = length * chains.length;
  return draws / Math.max(time, 1 / Math.log10(draws));
}

const orNull = (value: number) => (Number.isFinite(value) ? value : null);

/** Rank-normalised split R-hat, effective sizes and Monte Carlo errors (Vehtari et al. 2021) of one quantity. */
export function chainDiagnostics(chains: readonly ArrayLike<number>[]): Diagnostics {
  const length = chains.at(0)?.length;
  if (length === undefined || chains.some((chain) => chain.length !== length))
    throw new SurvError('bad-data', 'The diagnostics need one or more chains of equal length.');
  const all = pool(chains);
  const sorted = all.toSorted();
  const range = sorted[sorted.length - 1] - sorted[0];
  if (length < 6 || !(range > 0 && range < Infinity))
    return { rhat: null, essBulk: null, essTail: null, mcse: null, mcseSd: null };

  const half = Math.floor(length / 2);
  const split = pool(
    cut(all, chains.length).flatMap((chain) => [
      chain.subarray(0, half),
      chain.subarray(length - half),
    ]),
  );
  const halves = (values: Float64Array) => cut(values, 2 * chains.length);
  const size = (change: (value: number) => number) => effectiveSize(halves(mapped(split, change)));
  const [low, median, high] = [0.05, 0.5, 0.95].map((share) => sampleQuantile(sorted, share));
  const scores = halves(normalScores(split));
  const folded = halves(normalScores(mapped(split, (value) => Math.abs(value - median))));
  const center = mean(all);
  const square = (value: number) => (value - center) * (value - center);
  const squares = mapped(all, square);
  const spreadOfSquares = sampleVariance(squares) * (1 - 1 / all.length);
  return {
    rhat: orNull(Math.max(scaleReduction(scores), scaleReduction(folded))),
    essBulk: orNull(effectiveSize(scores)),
    essTail: orNull(
      Math.min(
        size((value) => Number(value <= low)),
        size((value) => Number(value <= high)),
      ),
    ),
    mcse: orNull(Math.sqrt(sampleVariance(all) / effectiveSize(halves(split)))),
    mcseSd: orNull(Math.sqrt(spreadOfSquares / size(square) / (4 * mean(squares)))),
  };
}
