import { summarize } from '../linalg';
import { denseRanks, leaveRanking } from '../risk-sets/sort';

const RELATIVE_TOLERANCE = 2 ** -26;
/** Under 1, so that no two whole numbers are ever taken for equal. */
const LARGEST_TOLERANCE = 0.5;

/**
 * Makes 0.1 + 0.2 tie with 0.3, in place. Neighbours among the distinct times join if their gap is
 * at most 2^-26 of the mean absolute time; joins chain, and a group takes its smallest member.
 * Unlike R's rule this has no absolute threshold, so the unit of time changes nothing.
 * Whole numbers, such as seconds since 1970, have no rounding error, so no group has two of them.
 * Returns the gap within which a requested time counts as an observed one.
 */
export function mergeNearTies(columns: readonly Float64Array[]): number {
  const count = columns[0].length;
  const pooled = columns.length === 1 ? columns[0] : new Float64Array(columns.length * count);
  if (columns.length > 1) columns.forEach((column, index) => pooled.set(column, index * count));
  const { distinct, ranks } = denseRanks(pooled);
  const gap = roundingGap(distinct);
  const tolerance = Math.min(gap, LARGEST_TOLERANCE);

  const { merged, newRanks } = joinNeighbours(distinct, gap);
  if (merged.length < distinct.length)
    columns.forEach((column, index) =>
      moveToMerged(column, ranks.subarray(index * count), merged, newRanks),
    );
  if (columns.length === 1) leaveRanking(pooled, { distinct: merged, ranks });
  return tolerance;
}

function joinNeighbours(distinct: Float64Array, gap: number) {
  const [merged, newRanks] = [distinct.slice(), new Int32Array(distinct.length)];
  let hasWhole = Number.isInteger(distinct[0]);
  for (let rank = 1, last = 0; rank < distinct.length; rank++) {
    const isWhole = Number.isInteger(distinct[rank]);
    const isApart: boolean = distinct[rank] - distinct[rank - 1] > gap || (isWhole && hasWhole);
    hasWhole = isWhole || (hasWhole && !isApart);
    if (isApart) merged[++last] = distinct[rank];
    newRanks[rank] = last;
  }
  return { merged: merged.subarray(0, (newRanks.at(-1) ?? -1) + 1), newRanks };
}

function moveToMerged(
  column: Float64Array,
  ranks: Int32Array,
  merged: Float64Array,
  newRanks: Int32Array,
) {
  for (let row = 0; row < column.length; row++) {
    const rank = ranks[row];
    ranks[row] = newRanks[rank];
    if (rank > 0 && newRanks[rank - 1] === ranks[row]) column[row] = merged[ranks[row]];
  }
}

/** Times closer than this are equal. Missing and infinite ones do not count. */
export function toleranceOf(times: Float64Array): number {
  return Math.min(roundingGap(times), LARGEST_TOLERANCE);
}

function roundingGap(times: Float64Array): number {
  const { mean, least } = summarize(times);
  if (Number.isFinite(mean) && least >= 0) return RELATIVE_TOLERANCE * mean;
  let count = 0;
  for (let index = 0; index < times.length; index++) if (Number.isFinite(times[index])) count++;
  let meanSize = 0;
  for (let index = 0; index < times.length; index++)
    if (Number.isFinite(times[index])) meanSize += Math.abs(times[index]) / count;
  return RELATIVE_TOLERANCE * meanSize;
}
