import {
  type Data,
  defineMetric,
  type Design,
  type Model,
  type Result,
  SurvError,
  toFrame,
} from '@surv/core';
import { withColumns } from '@surv/core/authoring';
import { formulaAgainst, predictedColumns } from './shared/predicted';
import { summarizeScores } from './shared/row-scores';

const MEASURES = {
  'squared-error': {
    summary: 'Mean squared error',
    of: (y: number, mean: number) => (y - mean) ** 2,
  },
  'poisson-deviance': {
    summary: 'Mean Poisson deviance',
    of: (y: number, mean: number) => 2 * (mean - y + (y > 0 ? y * Math.log(y / mean) : 0)),
  },
};

function refuseNegative({ outcome, rowNumbers }: Design<'plain'>, means: Float64Array): void {
  const bad = outcome.y.findIndex((y, row) => y < 0 || means[row] < 0);
  if (bad < 0) return;
  const [column, row] = [outcome.labels[0], rowNumbers[bad]];
  const message = `The metric poisson-deviance is for counts, and ${column} is ${outcome.y[bad]} in row ${row}, where the model predicts ${means[bad]}.`;
  throw new SurvError('bad-response', message, { column, row });
}

/** Scores the predicted means of a response that is not a time. The result has the statistics `estimate` and `se`. */
export function scoreMeans(id: keyof typeof MEASURES, model: Model, data: Data): Result {
  const frame = toFrame(data);
  const metric = defineMetric({
    id,
    summary: MEASURES[id].summary,
    outcomes: ['plain'],
    score(design) {
      const [means] = design.x;
      if (id === 'poisson-deviance') refuseNegative(design, means);
      const scores = means.map((mean, row) => MEASURES[id].of(design.outcome.y[row], mean));
      return { statistics: summarizeScores(scores) };
    },
  });
  if (model.options.weights !== undefined)
    throw new SurvError('bad-option', `The metric ${id} takes no weights.`, { option: 'weights' });
  const columns = predictedColumns(model.predictMatrix(frame, { type: 'response' }));
  return metric.score(withColumns(frame, columns), formulaAgainst(model, columns));
}
