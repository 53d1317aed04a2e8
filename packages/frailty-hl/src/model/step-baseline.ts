import { floats, integers, type Table, type Warn } from '@surv/core';
import { censusSchema, jumpsOfSums, takeCensus } from '@surv/core/hazards';
import { addProduct } from '@surv/core/linalg';
import { countAtMost, runningSums, stratumOfSets } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import type { StepFit } from '../risks/likelihood';
import type { Estimate } from './estimate';
import { type Columns, unscaled } from './frame';

/** Breslow's baseline for a row whose linear predictor is its stratum's shift, where it cannot overflow. */
export const stepBaselineSchema = z.object({
  times: floats,
  stratumStarts: integers,
  shifts: floats,
  cumulativeHazard: floats,
  census: censusSchema,
});

export type StepBaseline = z.infer<typeof stepBaselineSchema>;

export function stepBaseline({ fit, columns }: Estimate): StepBaseline {
  const { conditional, beta } = fit.laplace.mode;
  if (!conditional.profile) throw new TypeError('A parametric model has no step baseline.');
  return stepBaselineOf(conditional.grouped?.baseline() ?? conditional.profile, columns, beta);
}

export function stepBaselineOf(
  { rows, shifts, jumps, risks }: StepFit,
  columns: Columns,
  beta: Float64Array,
): StepBaseline {
  const atRisk = rows.gather(new Float64Array(risks.length).fill(1));
  const survivors = atRisk.map((count, k) => count - rows.events[k]);
  const { centers } = columns;
  const coefficients = unscaled(columns, beta);
  return {
    times: rows.sets.times,
    stratumStarts: rows.sets.stratumStarts,
    shifts: addProduct(shifts.slice(), centers, coefficients),
    cumulativeHazard: runningSums(rows.sets, jumps),
    census: takeCensus({ failing: rows.events, survivors }, risks),
  };
}

/** The table `baseline`, at x = 0 and v = 0. `label` makes its first columns from each row's stratum. */
export function stepBaselineTable<Labels extends Table>(
  baseline: StepBaseline,
  label: (strata: Int32Array) => Labels,
  warn: Warn,
) {
  const { times, stratumStarts, shifts, cumulativeHazard } = baseline;
  const factors = shifts.map((shift) => (Math.abs(shift) < 660 ? Math.exp(-shift) : NaN));
  if (factors.some(Number.isNaN))
    warn(
      'baseline-overflow',
      'The baseline at x = 0 is beyond the range of numbers, so its table holds nulls. Predictions are not affected. To see it, centre the columns that lie far from 0.',
    );
  return () => {
    const strata = stratumOfSets({ count: times.length, stratumStarts });
    return {
      ...label(strata),
      time: times,
      hazard: jumpsOfSums(baseline, cumulativeHazard).map((jump, k) => jump * factors[strata[k]]),
      cumulativeHazard: cumulativeHazard.map((value, k) => value * factors[strata[k]]),
    };
  };
}

export function eventTimes({ times, stratumStarts }: StepBaseline, stratum: number): Float64Array {
  return times.subarray(stratumStarts[stratum], stratumStarts[stratum + 1]);
}

/** The cumulative hazard of a row with this linear predictor. */
export function stepHazard(
  baseline: StepBaseline,
  stratum: number,
  linear: number,
  time: number,
): number {
  const { times, stratumStarts, shifts, cumulativeHazard } = baseline;
  const end = countAtMost(times, time, stratumStarts[stratum], stratumStarts[stratum + 1]);
  return end > stratumStarts[stratum]
    ? cumulativeHazard[end - 1] * Math.exp(linear - shifts[stratum])
    : 0;
}
