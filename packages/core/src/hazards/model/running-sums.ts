import type { HazardPart } from '../../prediction/curves';
import { linearPredictor } from '../../prediction/linear';
import type { Equation } from './baseline';
import { type CenteredRows, type HazardSums, locate } from './hazard-sums';

/** For rows whose risk never changes: each value is a multiple of a running sum. */
export function proportionalSums(
  { coefficients, baseline }: Equation,
  rows: CenteredRows,
): HazardSums {
  const { shifts, hazard, ownVariance, meanHazards } = baseline;
  const { stratumOf, firstSet, setsUpTo } = locate(baseline, rows);
  const risks = linearPredictor(rows, coefficients).map((linear, row) =>
    Math.exp(linear - shifts[stratumOf(row)]),
  );
  const fitted = [...meanHazards.keys()].filter((j) => meanHazards[j].length > 0);
  const lastSet = (row: number, time: number) => {
    const end = setsUpTo(row, time);
    return end > firstSet(row) ? end - 1 : -1;
  };
  function addGradient(gradient: Float64Array, row: number, set: number, factor: number): void {
    for (const j of fitted)
      gradient[j] += factor * (rows.x[j][row] * hazard[set] - meanHazards[j][set]);
  }

  function differentiateSeveral(parts: readonly HazardPart[], gradient: Float64Array): number {
    // A part is a difference of two running sums. Gather the factor of each, by stratum and set.
    const factors = new Map<number, Map<number, number>>();
    const add = (row: number, time: number, weight: number) => {
      const set = lastSet(row, time);
      if (set < 0 || weight === 0) return;
      const own = factors.get(stratumOf(row)) ?? new Map<number, number>();
      factors.set(stratumOf(row), own.set(set, (own.get(set) ?? 0) + weight * risks[row]));
      addGradient(gradient, row, set, weight * risks[row]);
    };
    for (const { row, weight, from, to } of parts) {
      add(row, to, weight);
      add(row, from, -weight);
    }
    return [...factors.values()].reduce(
      (total, own) => total + varianceOfSums(own, ownVariance),
      0,
    );
  }

  return {
    cumulativeHazard(row, time) {
      const set = lastSet(row, time);
      return set < 0 ? 0 : risks[row] * hazard[set];
    },
    differentiate(parts, gradient) {
      if (parts.length !== 1 || parts[0].from > -Infinity)
        return differentiateSeveral(parts, gradient);
      const { row, weight, to } = parts[0];
      const set = lastSet(row, to);
      if (set < 0) return 0;
      addGradient(gradient, row, set, weight * risks[row]);
      return (weight * risks[row]) ** 2 * ownVariance[set];
    },
  };
}

/** The variance of a combination of running sums of independent jumps, given by set and factor. */
function varianceOfSums(factors: Map<number, number>, runningVariance: Float64Array): number {
  const latestFirst = [...factors].sort(([a], [b]) => b - a);
  let [variance, multiplier] = [0, 0];
  latestFirst.forEach(([set, factor], index) => {
    const earlier = latestFirst.at(index + 1);
    multiplier += factor;
    variance +=
      multiplier ** 2 * (runningVariance[set] - (earlier ? runningVariance[earlier[0]] : 0));
  });
  return variance;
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
