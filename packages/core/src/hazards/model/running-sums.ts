import type { HazardPart } from '../../prediction/curves';
import { linearPredictor } from '../../prediction/linear';
import { countAtMost } from '../../risk-sets';
import type { Equation } from './baseline';
import { type CenteredRows, type HazardSums, locate } from './hazard-sums';
import { runningErrors } from './running-errors';

function dotAt(
  loads: Float64Array,
  column: Float64Array,
  places: Int32Array,
  count: number,
): number {
  let total = 0;
  for (let index = 0; index < count; index++) total += loads[index] * column[places[index]];
  return total;
}

/** For rows whose risk never changes: each value is a multiple of a running sum. */
export function proportionalSums(
  { coefficients, baseline }: Equation,
  rows: CenteredRows,
): HazardSums {
  const { shifts, hazard, ownVariance, meanHazards } = baseline;
  const { stratumOf } = locate(baseline, rows);
  const risks = linearPredictor(rows, coefficients).map((linear, row) =>
    Math.exp(linear - shifts[stratumOf(row)]),
  );
  const fitted = [...meanHazards.keys()].filter((j) => meanHazards[j].length > 0);
  // Readers ask for one time in many rows, or for one row at rising times.
  const { times, stratumStarts } = baseline;
  const found = { stratum: -1, set: -1, from: NaN, to: NaN };
  function seek(stratum: number, time: number): number {
    const first = stratumStarts[stratum];
    const last = stratumStarts[stratum + 1];
    const next = found.set + 2;
    const isNext = next > first && next < last && times[next - 1] <= time && time < times[next];
    const end = isNext ? next : countAtMost(times, time, first, last);
    found.stratum = stratum;
    found.from = end > first ? times[end - 1] : -Infinity;
    found.to = end < last ? times[end] : Infinity;
    return (found.set = end > first ? end - 1 : -1);
  }
  const codes = rows.strata?.codes ?? new Int32Array(rows.n);
  const lastSet = (row: number, time: number) =>
    codes[row] === found.stratum && time >= found.from && time < found.to
      ? found.set
      : seek(codes[row], time);
  let [loads, places] = [new Float64Array(), new Int32Array()];

  /** For one end of the parts; it adds r H to their `loads`. Those of an average come in long runs of one set. */
  function gather(
    parts: readonly HazardPart[],
    isEnd: boolean,
    factors: Map<number, number>,
  ): void {
    let open = -1;
    let total = 0;
    for (let index = 0; index < parts.length; index++) {
      const part = parts[index];
      const time = isEnd ? part.to : part.from;
      if (time === -Infinity || part.weight === 0) continue;
      const set = lastSet(part.row, time);
      if (set < 0) continue;
      if (set !== open) {
        if (open >= 0) factors.set(open, total);
        total = factors.get((open = set)) ?? 0;
      }
      const factor = (isEnd ? part.weight : -part.weight) * risks[part.row];
      total += factor;
      loads[index] += factor * hazard[set];
      places[index] = part.row;
    }
    if (open >= 0) factors.set(open, total);
  }

  function differentiate(parts: readonly HazardPart[], gradient: Float64Array): number {
    if (parts.length === 1 && parts[0].from === -Infinity) {
      const { row, weight, to } = parts[0];
      const [set, factor] = [lastSet(row, to), weight * risks[row]];
      if (set < 0) return 0;
      for (const j of fitted)
        gradient[j] += factor * (rows.x[j][row] * hazard[set] - meanHazards[j][set]);
      return factor * factor * ownVariance[set];
    }
    // A part is a difference of two running sums. Gather the factor of each set's.
    const factors = new Map<number, number>();
    if (loads.length < parts.length)
      [loads, places] = [new Float64Array(parts.length), new Int32Array(parts.length)];
    loads.fill(0, 0, parts.length);
    gather(parts, true, factors);
    gather(parts, false, factors);
    for (const j of fitted) gradient[j] += dotAt(loads, rows.x[j], places, parts.length);
    // A jump counts by the factors of its own set and the later ones of its stratum.
    let [variance, later, first] = [0, 0, Infinity];
    for (const [set, factor] of [...factors].sort(([a], [b]) => b - a)) {
      if (set < first) [later, first] = [0, stratumStarts[countAtMost(stratumStarts, set) - 1]];
      variance += factor * (factor + 2 * later) * ownVariance[set];
      later += factor;
      for (const j of fitted) gradient[j] -= factor * meanHazards[j][set];
    }
    return variance;
  }

  return {
    risks,
    errors: (covariance) => runningErrors(baseline, { ...rows, codes, risks, lastSet }, covariance),
    differentiate,
    cumulativeHazard(row, time) {
      const set = lastSet(row, time);
      return set < 0 ? 0 : risks[row] * hazard[set];
    },
  };
}

/** For rows whose risk changes at the breaks alone. Periods share no jump, so their sums add. */
export function periodSums(
  equation: Equation,
  rows: CenteredRows,
  columnPeriods: readonly number[],
  breaks: readonly number[],
): HazardSums {
  const nothing = new Float64Array(rows.n);
  const periods = [-Infinity, ...breaks].map((from, period) => {
    const x = rows.x.map((column, j) =>
      [0, period].includes(columnPeriods[j]) ? column : nothing,
    );
    return {
      from,
      to: breaks.at(period) ?? Infinity,
      sums: proportionalSums(equation, { ...rows, x }),
    };
  });
  return {
    cumulativeHazard(row, time) {
      let total = 0;
      for (const { from, to, sums } of periods) {
        if (time > from)
          total +=
            sums.cumulativeHazard(row, Math.min(time, to)) - sums.cumulativeHazard(row, from);
      }
      return total;
    },
    differentiate: (parts, gradient) =>
      periods.reduce((total, { from, to, sums }) => {
        const within = parts
          .map((part) => ({ ...part, from: Math.max(part.from, from), to: Math.min(part.to, to) }))
          .filter((part) => part.from < part.to);
        return total + sums.differentiate(within, gradient);
      }, 0),
  };
}
