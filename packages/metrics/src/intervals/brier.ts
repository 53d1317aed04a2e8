import type { Bounds } from '@surv/core/authoring';
import { sequence } from '@surv/core/risk-sets';

/** A model's cumulative hazards, or hazards, for some rows at some times: row after row. */
export type HazardSource = (rows: Int32Array, times: number[]) => Float64Array;

const MIDPOINTS = 1000;
/** A source gives every row's value at every row's time, so rows are asked for few at a time. */
const CHUNK_ROWS = 64;

function* chunksOf(rows: Int32Array): Generator<Int32Array> {
  for (let first = 0; first < rows.length; first += CHUNK_ROWS)
    yield rows.subarray(first, first + CHUNK_ROWS);
}

/** The value of each of the rows at its own time. At minus infinity it is 0, and at infinity infinite. */
export function atOwnTimes(
  source: HazardSource,
  times: Float64Array,
  rows = sequence(times.length),
): Float64Array {
  const values = times.map((time) => (time === Infinity ? time : 0));
  for (const chunk of chunksOf(rows.filter((row) => Number.isFinite(times[row])))) {
    const cells = source(
      chunk,
      Array.from(chunk, (row) => times[row]),
    );
    chunk.forEach((row, k) => (values[row] = cells[k * (chunk.length + 1)]));
  }
  return values;
}

/** The chance of outlasting a time within the interval, from the cumulative hazards at it and at the ends. */
function chanceWithin(hazard: number, atLeft: number, atRight: number): number {
  if (hazard === Infinity) return 0;
  return (Math.exp(atLeft - hazard) * Math.expm1(hazard - atRight)) / Math.expm1(atLeft - atRight);
}

/**
 * Each row's Brier score, averaged from 0 to the last finite end of any row (Tsouprou 2015). Within
 * a row's interval the model itself fills in whether the event has happened.
 */
export function intervalBrier({ left, right }: Bounds, source: HazardSource): Float64Array {
  const last = left.reduce(
    (most, end, row) => Math.max(most, right[row] < Infinity ? right[row] : end),
    0,
  );
  const grid = Array.from({ length: MIDPOINTS }, (_, k) => (last * (k + 0.5)) / MIDPOINTS);
  const [atLeft, atRight] = [left, right].map((ends) => atOwnTimes(source, ends));
  const scores = new Float64Array(left.length);
  for (const chunk of chunksOf(sequence(left.length))) {
    const hazards = source(chunk, grid);
    chunk.forEach((row, place) => {
      for (let k = 0; k < MIDPOINTS; k++) {
        const hazard = hazards[place * MIDPOINTS + k];
        // An interval that the model calls impossible keeps the row alive to its end.
        let alive = Number(grid[k] <= right[row]);
        if (alive && grid[k] > left[row] && atRight[row] > atLeft[row])
          alive = chanceWithin(hazard, atLeft[row], atRight[row]);
        scores[row] += (alive - Math.exp(-hazard)) ** 2 / MIDPOINTS;
      }
    });
  }
  return scores;
}
