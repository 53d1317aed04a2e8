import type { Rows } from '../../design/design';
import { SurvError } from '../../errors';
import { option } from '../../estimator/option';
import type { Matrix } from '../../linalg';
import { type LinearModel, linearPredictors } from '../../prediction/linear';
import { mapPredictors, type Predictor, type PredictRequest } from '../../prediction/predictor';
import { timeFactor } from '../partial-likelihood/timing';
import type { Baseline, Equation } from './baseline';
import type { ModelColumns } from './columns';
import { type HazardSums, locate } from './hazard-sums';
import { periodSums, proportionalSums } from './running-sums';
import { stepwiseSums } from './stepwise-sums';
import { breaksOf, type TimeTransform, timingAt } from './time-transform';

/** One cause's model, with all that is needed to apply it to new rows. */
export interface HazardModel {
  equation: Equation;
  covariance?: Matrix;
  timeTransform: TimeTransform;
  columnsOf: (rows: Rows) => ModelColumns;
}

export function hazardSums(model: HazardModel, rows: Rows): HazardSums {
  const { equation, timeTransform } = model;
  const { centers, baseline } = equation;
  const { x, periods } = model.columnsOf(rows);
  const centered = { ...rows, x: x.map((column, j) => column.map((value) => value - centers[j])) };
  if (baseline.form !== 'running')
    return stepwiseSums(equation, centered, timingAt(baseline.times, periods, timeTransform));
  const breaks = breaksOf(timeTransform);
  return breaks && periods.some((period) => period > 0)
    ? periodSums(equation, centered, periods, breaks)
    : proportionalSums(equation, centered);
}

/** The event times of each new row's stratum. */
export function stepsOf(baseline: Baseline, rows: Rows): (row: number) => Float64Array {
  const { times, stratumStarts, shifts } = baseline;
  const { stratumOf } = locate(baseline, rows);
  const steps = Array.from(shifts, (_, stratum) =>
    times.subarray(stratumStarts[stratum], stratumStarts[stratum + 1]),
  );
  return (row) => steps[stratumOf(row)];
}

export const hazardPredictOptions = {
  atTime: option.number(undefined, 'With tt(): the time at which the effects are read'),
};

function linearModel(model: HazardModel, { rows, options }: PredictRequest): LinearModel {
  const { equation, covariance, timeTransform, columnsOf } = model;
  const { periods } = columnsOf(rows);
  const { atTime, type } = options;
  if (typeof atTime !== 'number' && periods.some((period) => period > 0)) {
    const message = `With tt() the type ${type} changes with time. Say when with the option atTime.`;
    throw new SurvError('unsupported-prediction', message, { option: 'atTime' });
  }
  const timing = timingAt(Float64Array.of(Number(atTime)), periods, timeTransform, 'atTime');
  const factors = periods.map((_, j) => (timing ? timeFactor(timing, j, 0) : 1));
  return {
    coefficients: equation.coefficients,
    covariance,
    means: equation.centers.map((center, j) => center * factors[j]),
    expand(own) {
      const { x, terms } = columnsOf(own);
      const scaled = x.map((column, j) =>
        factors[j] === 1 ? column : column.map((value) => value * factors[j]),
      );
      return { x: scaled, terms, offset: own.offset };
    },
  };
}

/** The types `linear`, `risk` and `terms`, which take `hazardPredictOptions`. */
export function hazardLinearPredictors<State>(
  modelOf: (state: State) => HazardModel,
): Record<'linear' | 'risk' | 'terms', Predictor<State>> {
  const predictors = linearPredictors<State>((state, request) =>
    linearModel(modelOf(state), request),
  );
  return mapPredictors(predictors, ({ options = [], run }) => ({
    options: [...options, 'atTime'],
    run,
  }));
}
