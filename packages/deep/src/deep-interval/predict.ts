import {
  curvePredictors,
  floats,
  hazardPredictor,
  type HeldOutRows,
  type Predictor,
  type Rows,
  type Warn,
} from '@surv/core';
import { counted, eventBounds } from '@surv/core/authoring';
import { mean, zeros } from '@surv/core/linalg';
import { gammaMarginalHazard } from '@surv/core/mixed';
import { intervalBrier } from '@surv/metrics';
import * as z from 'zod/mini';
import { linearType, predictorSchema, predictorValues } from '../shared/predictor';
import { IntervalLikelihood, LEAST_LOG_LIK, readIntervals } from './likelihood';
import { monotoneCurve, splineSchema } from './spline';

export const intervalState = z.object({
  predictor: predictorSchema,
  transformation: z.number(),
  spline: splineSchema,
  /** Of the basis, for a linear predictor of `shift`, where they cannot overflow. */
  weights: floats,
  shift: z.number(),
});
export type IntervalState = z.infer<typeof intervalState>;

const shiftedValues = ({ predictor, shift }: IntervalState, rows: Rows) =>
  predictorValues(predictor, rows).map((value) => value - shift);

function curvesOf(state: IntervalState, rows: Rows) {
  const r = state.transformation;
  const baseline = monotoneCurve(state.spline, state.weights);
  const risks = shiftedValues(state, rows).map(Math.exp);
  return {
    cumulativeHazard: (row: number, time: number) =>
      gammaMarginalHazard(baseline(time) * risks[row], r),
    logHazard: (row: number, time: number) =>
      Math.log(baseline(time, 1) * risks[row]) - Math.log1p(r * baseline(time) * risks[row]),
  };
}

const net: Predictor<IntervalState> = {
  run: ({ predictor }, { rows }) => ({
    estimate: predictorValues(predictor, {
      ...rows,
      x: zeros(rows.n, rows.x.length),
      offset: undefined,
    }),
  }),
};

export const intervalPredictors = {
  linear: linearType(),
  risk: linearType(Math.exp),
  net,
  ...curvePredictors(curvesOf),
  hazard: hazardPredictor(curvesOf),
};

export function scoreIntervals(
  state: IntervalState,
  test: HeldOutRows<'right' | 'interval'>,
  warn: Warn,
) {
  const bounds = eventBounds(test.outcome);
  const likelihood = new IntervalLikelihood(
    readIntervals(bounds, state.spline),
    state.transformation,
  );
  const testLogLik = likelihood.heldOut(shiftedValues(state, test), state.weights);
  const impossible = test.rowNumbers.filter((_, row) => likelihood.logLiks[row] < LEAST_LOG_LIK);
  if (impossible.length > 0)
    warn(
      'zero-probability',
      `In test: the fitted baseline is flat over ${counted(impossible.length, 'row')}, first row ${impossible[0]}. Each counts as 1e-300 in testLogLik. Use fewer knots.`,
    );
  const { cumulativeHazard } = curvesOf(state, test);
  const scores = intervalBrier(bounds, (rows, times) =>
    new Float64Array(rows.length * times.length).map((_, cell) =>
      cumulativeHazard(rows[Math.floor(cell / times.length)], times[cell % times.length]),
    ),
  );
  return { testN: test.n, testLogLik, testIntervalBrier: mean(scores) };
}
