import {
  curvePredictors,
  type Curves,
  drawFromCurves,
  floats,
  type Simulator,
  SurvError,
} from '@surv/core';
import { normalLogUpper, normalQuantile } from '@surv/core/distributions';
import * as z from 'zod/mini';
import {
  averagedVariances,
  chosenEffects,
  savedEffectsSchema,
  simulatedEffects,
} from '../model/saved-effects';
import { checkPaths, mixedLinearPredictors, withEffects } from '../model/single-hazard';

export const aftStateSchema = z.object({
  coefficients: floats,
  covariance: z.array(floats),
  terms: savedEffectsSchema,
  residualVariance: z.number(),
  twins: z.boolean(),
});

type AftState = z.infer<typeof aftStateSchema>;

function lognormalCurves(means: Float64Array, variances: Float64Array): Curves {
  const sds = variances.map(Math.sqrt);
  const logUpper = (row: number, time: number, shift = 0) =>
    time > 0 ? normalLogUpper((Math.log(time) - means[row]) / sds[row] - shift) : 0;
  return {
    cumulativeHazard: (row, time) => 0 - logUpper(row, time),
    quantile: (row, prob) => ({ estimate: Math.exp(means[row] + sds[row] * normalQuantile(prob)) }),
    mean: (row, given = 0) =>
      Math.exp(
        means[row] + variances[row] / 2 + logUpper(row, given, sds[row]) - logUpper(row, given),
      ),
  };
}

export const aftPredictors = {
  ...mixedLinearPredictors((linear) => Math.exp(-linear)),
  ...curvePredictors((state: AftState, rows, options) => {
    checkPaths(options);
    const effects = chosenEffects(state.terms, rows.random, options.randomEffects);
    const variances = averagedVariances(state.terms, rows.random, options);
    return lognormalCurves(
      withEffects(rows, state.coefficients, effects),
      variances.map((variance) => variance + state.residualVariance),
    );
  }),
};

export const simulateAft: Simulator<AftState> = (state, request) => {
  const { rows } = request;
  if (state.twins)
    throw new SurvError(
      'unsupported-prediction',
      'A twin model cannot simulate, since new rows carry no zygosity.',
    );
  const means = withEffects(
    rows,
    state.coefficients,
    simulatedEffects(state.terms, rows.random, request),
  );
  return [
    drawFromCurves(
      lognormalCurves(means, new Float64Array(rows.n).fill(state.residualVariance)),
      request,
    ),
  ];
};
