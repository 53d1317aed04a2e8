import {
  curvePredictors,
  drawFromCurves,
  floats,
  type Rows,
  type Simulator,
  type Warn,
} from '@surv/core';
import * as z from 'zod/mini';
import { baselineSchema, hazardCurves } from '../deep-cox/baseline';
import { concordanceOrNull, type SurvivalTest, testBrier, testPairs } from '../shared/held-out';
import { linearType, linearValues, predictorSchema } from '../shared/predictor';
import { simulatedValues } from '../shared/variance';
import { ROUNDING } from './intervals';

export const panelState = z.object({
  predictor: predictorSchema,
  baseline: baselineSchema,
  intervalWidth: z.number(),
  variance: z.number(),
  /** For each subject's posterior: the log of its mean, and its variance over its squared mean. */
  effects: floats,
  spreads: floats,
});
type State = z.infer<typeof panelState>;

/** The curves of each subject's next spell. A new subject's frailty has a mean of 1 and the variance given. */
function nextSpell(state: State, rows: Rows, ofNewSubjects: number) {
  const { codes } = rows.random[0].groups;
  const spreadOf = (row: number) => (codes[row] >= 0 ? state.spreads[codes[row]] : ofNewSubjects);
  return hazardCurves(state.baseline, linearValues(state, rows, 'fitted'), spreadOf);
}

export const panelPredictors = {
  linear: linearType(),
  risk: linearType(Math.exp),
  ...curvePredictors((state: State, rows, { randomEffects, classical }) =>
    randomEffects === 'fitted'
      ? nextSpell(state, rows, classical ? 0 : state.variance)
      : hazardCurves(state.baseline, linearValues(state, rows, randomEffects), () =>
          randomEffects === 'population' ? state.variance : 0,
        ),
  ),
};

/** The model places an event in an interval, and the draw spreads it evenly there. */
export const simulatePanel: Simulator<State> = (state, request) => {
  const { time } = drawFromCurves(
    hazardCurves(state.baseline, simulatedValues(state, request)),
    request,
  );
  return [{ time: time.map((start) => start + state.intervalWidth * request.random.uniform()) }];
};

export function scorePanel(state: State, test: SurvivalTest, warn: Warn) {
  const curves = nextSpell(state, test, state.variance);
  const slack = ROUNDING * state.intervalWidth;
  const { integrated, table } = testBrier(
    test,
    (row, time) => Math.exp(-curves.cumulativeHazard(row, time + slack)),
    warn,
  );
  const concordance = (name: string, effects: 'fitted' | 'zero') =>
    concordanceOrNull(
      testPairs(test.outcome, linearValues(state, test, effects))?.concordance,
      name,
      warn,
    );
  return {
    statistics: {
      testN: test.n,
      testConcordance: concordance('testConcordance', 'fitted'),
      testConcordancePopulation: concordance('testConcordancePopulation', 'zero'),
      testIntegratedBrier: integrated,
    },
    table,
  };
}
