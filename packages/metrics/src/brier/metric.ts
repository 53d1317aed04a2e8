import { defineMetric, type Design, type FitContext, type FitOptions } from '@surv/core';
import { firstEvent } from '@surv/core/hazards';
import { mean } from '@surv/core/linalg';
import { censoringCurve } from '../shared/censoring';
import { readForecast } from '../shared/forecast';
import { checkTimes, type Horizon, horizonAt, horizonOptions } from '../shared/horizon';
import { withLimits } from '../shared/limits';
import { ObservedRisk } from '../shared/observed-risk';

function squaredErrors({ cases, weights }: Horizon, risks: Float64Array): Float64Array {
  const terms = new Float64Array(risks.length);
  for (let row = 0; row < terms.length; row++)
    terms[row] = weights[row] * (cases[row] - risks[row]) ** 2;
  return terms;
}

/** The trapezoid rule over the times, divided by their span. */
function averageOver(times: number[], values: number[]): number {
  const area = times
    .slice(1)
    .reduce((total, time, k) => total + ((time - times[k]) * (values[k] + values[k + 1])) / 2, 0);
  return area / (times[times.length - 1] - times[0]);
}

function score(
  design: Design<'right'>,
  options: FitOptions<typeof horizonOptions>,
  { warn }: FitContext,
) {
  const { outcome } = design;
  const forecast = readForecast(design, options, 'brier', warn);
  const times = checkTimes(options.times ?? forecast.times, outcome);
  const [censoring, observed] = [censoringCurve(outcome), new ObservedRisk(outcome)];
  const rows = times.map((time) => {
    const horizon = horizonAt(outcome, censoring, time, warn);
    const terms = squaredErrors(horizon, forecast.at(time));
    const estimate = mean(terms);
    const nullModel = mean(
      squaredErrors(horizon, new Float64Array(design.n).fill(observed.at(time).risk)),
    );
    if (nullModel === 0)
      warn(
        'no-events',
        `There are no events by time ${time}, so there is nothing to improve on and ipa is null.`,
      );
    return {
      time,
      ...withLimits(estimate, horizon.standardError(terms), options.level),
      estimate,
      nullModel,
      ipa: 1 - estimate / nullModel,
    };
  });
  return {
    statistics: {
      integrated:
        times.length > 1
          ? averageOver(
              times,
              rows.map(({ estimate }) => estimate),
            )
          : undefined,
    },
    tables: { brier: () => rows },
  };
}

/** The mean squared error of predicted risks (Graf et al. 1999). */
export const brier = defineMetric({
  id: 'brier',
  summary: 'Brier score of predicted risks',
  outcomes: ['right'],
  options: horizonOptions,
  score,
});

/** The three terms of Salerno, Zhang and Li's equation 10 add up to the Brier score of the first event. */
export const bivariateBrier = defineMetric({
  id: 'bivariate-brier',
  summary: 'Brier score of predicted survival free of an illness and of death',
  outcomes: ['right'],
  responses: [2, 2],
  options: horizonOptions,
  score: (design, options, context) =>
    score({ ...design, outcome: firstEvent(design) }, options, context),
});
