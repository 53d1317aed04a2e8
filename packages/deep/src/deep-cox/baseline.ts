import { type Curves, floats, type Outcome, type Warn } from '@surv/core';
import { censusSchema, takeCensus } from '@surv/core/hazards';
import { gammaMarginalHazard } from '@surv/core/mixed';
import { countAtMost, runningSums } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { factorToZero } from '../shared/baseline-overflow';
import { wholeBatch } from '../shared/linear-model';
import { PartialLikelihood } from './partial-likelihood';

export const baselineSchema = z.object({
  times: floats,
  /** The jumps for a linear predictor of `shift`, where they cannot overflow. */
  hazard: floats,
  shift: z.number(),
  census: censusSchema,
});
export type Baseline = z.infer<typeof baselineSchema>;

/** Breslow's estimate and the log partial likelihood, from the linear predictor of rows in order of falling time. */
export function breslow(outcome: Outcome<'right'>, rows: Int32Array, linear: Float64Array) {
  const likelihood = new PartialLikelihood(outcome);
  const logLik = -likelihood.loss(wholeBatch(rows), linear, new Float64Array(rows.length));
  const { events, totals } = likelihood;
  const sets = [...rows.keys()].filter((k) => events[k] > 0).reverse();
  const shift = linear.reduce((a, b) => Math.max(a, b));
  const failing = Float64Array.from(sets, (k) => events[k]);
  const survivors = Float64Array.from(sets, (k) => k + 1 - events[k]);
  const baseline: Baseline = {
    times: Float64Array.from(sets, (k) => outcome.time[rows[k]]),
    hazard: Float64Array.from(sets, (k) => events[k] / totals[k]),
    shift,
    census: takeCensus(
      { failing, survivors },
      linear.map((value) => Math.exp(value - shift)),
    ),
  };
  return { baseline, logLik };
}

const cumulate = (jumps: Float64Array) =>
  runningSums({ stratumStarts: Int32Array.of(0, jumps.length) }, jumps);

export function baselineTable({ times, hazard, shift }: Baseline, warn: Warn) {
  const factor = factorToZero(shift, warn);
  return () => {
    const jumps = hazard.map((jump) => jump * factor);
    return { time: times, hazard: jumps, cumulativeHazard: cumulate(jumps) };
  };
}

/** A row with a positive `varianceOf` gets the mean of its curve over a gamma frailty of that variance. */
export function hazardCurves(
  { times, hazard, shift }: Baseline,
  linear: Float64Array,
  varianceOf?: (row: number) => number,
): Curves {
  const cumulative = cumulate(hazard);
  return {
    steps: () => times,
    cumulativeHazard(row, time) {
      const passed = countAtMost(times, time);
      const conditional = passed > 0 ? cumulative[passed - 1] * Math.exp(linear[row] - shift) : 0;
      return gammaMarginalHazard(conditional, varianceOf?.(row) ?? 0);
    },
  };
}
