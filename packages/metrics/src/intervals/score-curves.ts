import {
  type Data,
  defineMetric,
  type Design,
  type Frame,
  type Model,
  type Result,
  SurvError,
  toFrame,
  type Warn,
} from '@surv/core';
import { counted, eventBounds, takeRows, withColumns } from '@surv/core/authoring';
import { take } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';

import { formulaAgainst, predictedColumns, readingOptions } from '../shared/predicted';
import { summarizeScores } from '../shared/row-scores';
import { atOwnTimes, type HazardSource, intervalBrier } from './brier';

type Timed = Design<'right' | 'counting' | 'interval'>;
type Sources = (type: 'cumulativeHazard' | 'hazard') => HazardSource;

const LEAST_LOG_LIK = Math.log(1e-300);

function logLikelihoods({ outcome, n }: Timed, sources: Sources, warn: Warn): Float64Array {
  const { left, right } = eventBounds(outcome);
  const cumulative = sources('cumulativeHazard');
  const exact = sequence(n).filter((row) => left[row] === right[row]);
  const rates = exact.length > 0 ? atOwnTimes(sources('hazard'), left, exact) : left;
  const atLeft = atOwnTimes(cumulative, left);
  const atRight = atOwnTimes(
    cumulative,
    right,
    sequence(n).filter((row) => left[row] < right[row]),
  );
  const atEntry = outcome.kind === 'counting' ? atOwnTimes(cumulative, outcome.start) : undefined;
  const values = atLeft.map((hazard, row) => {
    const ending = left[row] === right[row] ? rates[row] : -Math.expm1(hazard - atRight[row]);
    return hazard === Infinity ? -Infinity : Math.log(ending) - hazard + (atEntry?.[row] ?? 0);
  });
  const impossible = values.filter((value) => value < LEAST_LOG_LIK).length;
  if (impossible > 0)
    warn(
      'zero-probability',
      `The model calls ${counted(impossible, 'row')} impossible. Each counts as 1e-300.`,
    );
  return values.map((value) => Math.max(value, LEAST_LOG_LIK));
}

function requireType(id: string, model: Model, type: string): void {
  if (!model.predictionTypes.includes(type))
    throw new SurvError(
      'unsupported-prediction',
      `The metric ${id} needs a prediction of type ${type} for these rows, which ${model.result.estimator} does not have.`,
    );
}

function sourcesOf(id: string, model: Model, frame: Frame, { rowNumbers }: Timed): Sources {
  return (type) => {
    requireType(id, model, type);
    return (rows, times) =>
      model.predictMatrix(
        takeRows(
          frame,
          take(rowNumbers, rows).map((row) => row - 1),
        ),
        { type, times },
      );
  };
}

/**
 * Scores a model's curves at each row's own times, which no table of predictions at chosen times could
 * hold: by the mean log-likelihood of a row, or by the Brier score for intervals. The result has the
 * statistics `estimate` and `se`.
 */
export function scoreCurves(
  id: 'log-likelihood' | 'interval-brier',
  model: Model,
  data: Data,
): Result {
  const frame = toFrame(data);
  const metric = defineMetric({
    id,
    summary: id === 'log-likelihood' ? 'Mean log-likelihood of a row' : 'Brier score for intervals',
    outcomes: id === 'log-likelihood' ? ['right', 'counting', 'interval'] : ['right', 'interval'],
    weights: 'positive',
    score(design, _, { warn }) {
      const sources = sourcesOf(id, model, frame, design);
      const scores =
        id === 'log-likelihood'
          ? logLikelihoods(design, sources, warn)
          : intervalBrier(eventBounds(design.outcome), sources('cumulativeHazard'));
      return { statistics: summarizeScores(scores, design.weights) };
    },
  });
  requireType(id, model, 'cumulativeHazard');
  // Predicting all rows at once marks the incomplete ones, and refuses an unknown level by its row.
  const columns = predictedColumns(
    model.predictMatrix(frame, { type: 'cumulativeHazard', times: 0 }),
  );
  return metric.score(
    withColumns(frame, columns),
    formulaAgainst(model, columns),
    readingOptions(model),
  );
}
