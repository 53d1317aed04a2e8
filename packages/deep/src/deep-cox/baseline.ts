import { type Curves, floats, type Outcome, type Warn } from '@surv/core';
import { censusSchema, takeCensus } from '@surv/core/hazards';
import { gammaMarginalHazard } from '@surv/core/mixed';
import { countAtMost, runningSums } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { factorToZero } from '../shared/baseline-overflow';
import { likelihoodAmong, type Ties } from './likelihood';

export const baselineSchema = z.object({
  times: floats,
  /** The jumps for a linear predictor of `shift`, where they cannot overflow. */
  hazard: floats,
  shift: z.number(),
  census: censusSchema,
});
export type Baseline = z.infer<typeof baselineSchema>;

/** The jumps and the log-likelihood, from the linear predictor of these rows. */
export function fitBaseline(
  outcome: Outcome<'right'>,
  rows: Int32Array,
  linear: Float64Array,
  ties: Ties,
) {
  const likelihood = likelihoodAmong(outcome, rows, ties);
  const state = likelihood.atLinear(linear);
  const baseline: Baseline = {
    times: likelihood.data.sweep.sets.times,
    hazard: state.jumps(),
    shift: state.shifts[0],
    census: takeCensus(
      likelihood.data.sweep.gather(new Float64Array(rows.length).fill(1)),
      state.risk,
    ),
  };
  return { baseline, logLik: state.logLik };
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
  function conditional(row: number, time: number): number {
    const passed = countAtMost(times, time);
    return passed > 0 ? cumulative[passed - 1] * Math.exp(linear[row] - shift) : 0;
  }
  const family = (row: number) => varianceOf?.(row) ?? 0;
  const mix = (row: number, own: number) => gammaMarginalHazard(own, family(row));
  return {
    steps: () => times,
    cumulativeHazard: (row, time) => mix(row, conditional(row, time)),
    proportional: { family, hazard: conditional, mix },
  };
}
