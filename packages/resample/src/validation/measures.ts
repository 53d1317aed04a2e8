// The metrics of validation and tuning: how each is taken, and which way is better.
import { badOption, type Frame, type Metric, type Model, type Result } from '@surv/core';
import {
  auc,
  bivariateBrier,
  bivariateConcordance,
  brier,
  calibration,
  calibrationSlope,
  concordance,
  scoreCurves,
  scoreMeans,
  scoreModel,
} from '@surv/metrics';
import { average } from '../replicates';

export interface Scoring {
  metrics: readonly Measure[];
  times?: readonly number[];
  tau?: number;
  cause?: number | string;
}

/** A metric's result, and the two numbers to be read from it. */
export interface Reading {
  result: Result;
  estimate: unknown;
  se?: unknown;
}

type Read = (model: Model, rows: Frame, scoring: Omit<Scoring, 'metrics'>) => Reading;

interface Rule {
  read: Read;
  best: 'highest' | 'lowest' | 'one';
  needsTimes?: boolean;
}

const headline = (result: Result, name = 'estimate'): Reading => ({
  result,
  estimate: result.statistics[name],
  se: result.statistics.se,
});

/** An undefined `cause` would override the model's own. */
const ofCause = (cause: Scoring['cause']) => (cause === undefined ? {} : { cause });

const byPairs =
  (method?: 'uno'): Read =>
  (model, rows, { times, tau, cause }) => {
    const usual = model.predictionTypes.includes('risk') ? 'harrell' : 'antolini';
    const options = { ...ofCause(cause), method: method ?? usual, tau, times } as const;
    return headline(scoreModel(concordance, model, rows, options), 'concordance');
  };

/** At the one time, or the summary of several. */
const overTimes =
  (metric: Metric, table: string, summary: string): Read =>
  (model, rows, { times, cause }) => {
    const result = scoreModel(metric, model, rows, { ...ofCause(cause), times });
    const [first, ...later] = result.tables[table];
    return later.length > 0
      ? headline(result, summary)
      : { result, estimate: first.estimate, se: first.se };
  };

const byCalibration =
  (column: 'ici' | 'slope' | 'ece' | 'ratio'): Read =>
  (model, rows, { times, cause }) => {
    const result = scoreModel(calibration, model, rows, { ...ofCause(cause), times, bins: 1 });
    return {
      result,
      estimate: average(result.tables.calibration.map((row) => Number(row[column] ?? NaN))),
    };
  };

const bySlope: Read = (model, rows, { cause }) =>
  headline(scoreModel(calibrationSlope, model, rows, ofCause(cause)), 'slope');

const byBothTimes: Read = (model, rows) =>
  headline(scoreModel(bivariateConcordance, model, rows), 'concordance');

const byRows =
  <Id>(score: (id: Id, model: Model, rows: Frame) => Result, id: NoInfer<Id>): Read =>
  (model, rows) =>
    headline(score(id, model, rows));

const RULES = {
  concordance: { read: byPairs(), best: 'highest' },
  uno: { read: byPairs('uno'), best: 'highest' },
  brier: { read: overTimes(brier, 'brier', 'integrated'), best: 'lowest', needsTimes: true },
  auc: { read: overTimes(auc, 'auc', 'mean'), best: 'highest', needsTimes: true },
  ratio: { read: byCalibration('ratio'), best: 'one', needsTimes: true },
  ici: { read: byCalibration('ici'), best: 'lowest', needsTimes: true },
  slope: { read: bySlope, best: 'one' },
  'log-likelihood': { read: byRows(scoreCurves, 'log-likelihood'), best: 'highest' },
  'interval-brier': { read: byRows(scoreCurves, 'interval-brier'), best: 'lowest' },
  'bivariate-brier': {
    read: overTimes(bivariateBrier, 'brier', 'integrated'),
    best: 'lowest',
    needsTimes: true,
  },
  'bivariate-concordance': { read: byBothTimes, best: 'highest' },
  'squared-error': { read: byRows(scoreMeans, 'squared-error'), best: 'lowest' },
  'poisson-deviance': { read: byRows(scoreMeans, 'poisson-deviance'), best: 'lowest' },
} satisfies Record<string, Rule>;

export type Measure = keyof typeof RULES;

export const MEASURES = Object.keys(RULES) as Measure[];

export const ruleOf = (measure: Measure): Rule => RULES[measure];

/** How bad a value is, so that the best point of a search has the least. */
export function loss(measure: Measure, value: number): number {
  return { highest: -value, lowest: value, one: Math.abs(value - 1) }[ruleOf(measure).best];
}

export function checkScoring({ metrics, times }: Scoring): void {
  const timed = metrics.find((measure) => ruleOf(measure).needsTimes);
  if (timed && !times) throw badOption('times', `is needed for the metric ${timed}`);
}
