import { curvePredictors, floats, type Predictor } from '@surv/core';
import {
  equationSchema,
  hazardLinearPredictors,
  type HazardModel,
  hazardSums,
  modelColumns,
  stepsOf,
  timeTransformSchema,
} from '@surv/core/hazards';
import * as z from 'zod/mini';

export const fineGrayState = z.object({
  equation: equationSchema,
  covariance: z.array(floats),
  timeTransform: timeTransformSchema,
  /** The position of the event of interest among the causes. */
  cause: z.int(),
});

type FineGrayState = z.infer<typeof fineGrayState>;

function modelOf(state: FineGrayState): HazardModel {
  return { ...state, columnsOf: (rows) => modelColumns(rows, state.timeTransform) };
}

const { cumulativeIncidence } = curvePredictors((state: FineGrayState, rows) => {
  const sums = hazardSums(modelOf(state), rows);
  return {
    steps: stepsOf(state.equation.baseline, rows),
    cumulativeHazard: (row, time) => sums.cumulativeHazard(row, time),
    incidence: (row, time) => 0 - Math.expm1(-sums.cumulativeHazard(row, time)),
  };
});

/** The model says nothing of the other causes: hence no survival, no `given` and no simulation. */
export const fineGrayPredictors = {
  ...hazardLinearPredictors(modelOf),
  cumulativeIncidence: {
    options: ['times', 'cause', 'average', 'set'],
    run(state, request) {
      const causes = [request.training.causes[state.cause]];
      return cumulativeIncidence.run(state, {
        ...request,
        training: { ...request.training, causes },
      });
    },
  },
} satisfies Record<string, Predictor<FineGrayState>>;
