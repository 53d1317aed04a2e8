import { defineEstimator, option } from '@surv/core';
import { takeCensus } from '@surv/core/hazards';
import { type Baseline, baselineTable } from '../deep-cox/baseline';
import { networkOptions, timesOption } from '../engine/options';
import { requireRandomIntercept } from '../shared/columns';
import { effectsTable } from '../shared/gamma-effects';
import { readSurvivalTest } from '../shared/held-out';
import { linearValues } from '../shared/predictor';
import { shareNeural } from '../shared/share';
import { describeFit, summaryTables } from '../shared/summary';
import { profileSource, varianceRow } from '../shared/variance';
import { type PanelFit, PanelProblem } from './fit';
import type { Intervals } from './intervals';
import { panelPredictors, panelState, scorePanel, simulatePanel } from './predict';

function baselineOf(
  { starts, fatalStart, events, survivors }: Intervals,
  { logIncrements, shift }: PanelFit,
  linear: Float64Array,
): Baseline {
  const ending = (values: Float64Array, last: number) =>
    fatalStart === undefined ? values : Float64Array.from([...values, last]);
  return {
    times: ending(starts, fatalStart ?? NaN),
    hazard: ending(logIncrements.map(Math.exp), Infinity),
    shift,
    census: takeCensus(
      { failing: ending(events, 0), survivors: ending(survivors, 0) },
      linear.map((value) => Math.exp(value - shift)),
    ),
  };
}

/** Repeated spells of grouped duration with a gamma frailty: FFPSurv (Bateni et al. 2024). */
export const ffpSurv = defineEstimator({
  id: 'ffp-surv',
  summary: 'Gamma frailty model of grouped, repeated spells, linear or neural',
  outcomes: ['right'],
  outcomeMeaning: 'where time is the duration of a spell',
  specials: ['net', 'offset', 'random'],
  options: {
    intervalWidth: option.number(1, 'The width of the intervals to which durations are known', {
      above: 0,
    }),
    variance: option.number(undefined, "Holds the frailty's variance at this number", { min: 0 }),
    ...networkOptions({ learningRate: 0.005, batchSize: 64 }, 'Subjects'),
    times: timesOption,
  },
  state: panelState,
  fit(design, options, context) {
    const { warn } = context;
    const term = requireRandomIntercept(design, 'ffp-surv');
    const test = readSurvivalTest(options, context);
    const problem = new PanelProblem(design, term, options, context);
    const fit = problem.isExact ? problem.fitLinear() : problem.fitNetwork();
    const { predictor, training, variance, logSe, profile } = fit;
    const { intervals, shapes, rates } = problem.likelihood;
    // A subject with no rows in the fit keeps the prior.
    const [shape, rate] = [shapes, rates].map((values) =>
      values.map((value) => (variance > 0 ? value || 1 / variance : NaN)),
    );
    const multipliers = shape.map((value, i) => value / rate[i] || 1);
    const posteriors = {
      effects: multipliers.map(Math.log),
      spreads: shape.map((value) => 1 / value || 0),
    };
    const linear = linearValues({ predictor, ...posteriors }, design, 'fitted');
    const baseline = baselineOf(intervals, fit, linear);
    const state = {
      predictor,
      baseline,
      intervalWidth: options.intervalWidth,
      variance,
      ...posteriors,
    };
    const scores = test && scorePanel(state, test, warn);
    return {
      state,
      coefficients: fit.coefficients,
      covariance: fit.covariance,
      converged: training.converged,
      ratio: 'hazard ratio',
      parameters: [
        varianceRow(
          term,
          { variance, isHeld: options.variance !== undefined, logSe, profile },
          options.level,
          warn,
        ),
      ],
      statistics: {
        logLik: fit.logLik,
        increments: intervals.starts.length,
        ...training.statistics,
        ...scores?.statistics,
      },
      tables: {
        randomEffects: () => ({ ...effectsTable(term, multipliers), shape, rate }),
        baseline: baselineTable(baseline, warn),
        profile: profileSource(term, profile),
        history: () => training.history,
        testBrier: scores?.table,
      },
      notes: [describeFit(problem.isExact, options)],
    };
  },
  predict: panelPredictors,
  simulate: simulatePanel,
  summaryTables,
  share: shareNeural,
});
