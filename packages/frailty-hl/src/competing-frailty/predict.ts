import {
  chosenCauses,
  drawFromCurves,
  type Predictor,
  type PredictRequest,
  type Simulator,
  SurvError,
} from '@surv/core';
import { NOT_FIRST_EVENTS } from '@surv/core/hazards';
import * as z from 'zod/mini';
import { causePredictors, drawingCurves } from '../stacked/incidence';
import {
  chosenByEquation,
  linearParts,
  simulatedByEquation,
  stackedStateSchema,
} from '../stacked/state';

export const competingStateSchema = z.extend(stackedStateSchema, {
  /** For a subdistribution hazard, its position among the causes. */
  cause: z.optional(z.int()),
  /** Whether subjects were followed on after an event. */
  multiState: z.optional(z.boolean()),
});

type CompetingState = z.infer<typeof competingStateSchema>;

const silentOnOthers = (what: string) =>
  new SurvError(
    'unsupported-prediction',
    `A subdistribution model says nothing of the other causes, so it has no ${what}. Predict cumulativeIncidence, or fit cause-specific hazards.`,
  );

/** The request with the causes that the model has. */
function ownCauses({ cause }: CompetingState, request: PredictRequest): PredictRequest {
  if (cause === undefined) return request;
  return {
    ...request,
    training: { ...request.training, causes: [request.training.causes[cause]] },
  };
}

function linearPredictor(map: (linear: number) => number): Predictor<CompetingState> {
  return {
    options: ['cause'],
    run(state, given) {
      const request = ownCauses(state, given);
      const { rows, options, training } = request;
      const chosen = chosenCauses(request);
      const linear = linearParts(state, rows, chosenByEquation(state, rows, options.randomEffects));
      return {
        axes: [{ name: 'cause', values: chosen.map((k) => training.causes[k]) }],
        estimate: new Float64Array(rows.n * chosen.length).map((_, cell) =>
          map(linear[chosen[cell % chosen.length]][Math.floor(cell / chosen.length)]),
        ),
      };
    },
  };
}

function forEitherHazard(
  predictor: Predictor<CompetingState>,
  type: string,
): Predictor<CompetingState> {
  return {
    ...predictor,
    run(state, request) {
      if (state.multiState) throw new SurvError('unsupported-prediction', NOT_FIRST_EVENTS);
      if (state.cause !== undefined && type !== 'cumulativeIncidence') throw silentOnOthers(type);
      if (state.cause !== undefined && request.options.given !== undefined)
        throw silentOnOthers('option given');
      return predictor.run(state, ownCauses(state, request));
    },
  };
}

export const competingPredictors = {
  linear: linearPredictor((linear) => linear),
  risk: linearPredictor(Math.exp),
  ...causePredictors(0, forEitherHazard),
};

export const simulateCompeting: Simulator<CompetingState> = (state, request) => {
  if (state.cause !== undefined) throw silentOnOthers('simulate');
  const linear = linearParts(state, request.rows, simulatedByEquation(state, request));
  return [drawFromCurves(drawingCurves(state, request.rows, linear, [...linear.keys()]), request)];
};
