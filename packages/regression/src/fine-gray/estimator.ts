import { defineEstimator, once, waldCoefficients } from '@surv/core';
import {
  allowForFewClusters,
  describeAssumptions,
  leastDf,
  quote,
  waldAnova,
  waldTest,
} from '@surv/core/authoring';
import {
  baselineAtZero,
  blankUnfitted,
  coefficientsOnDataScale,
  covarianceOnDataScale,
  dfOfColumns,
  equationOf,
  hazardPredictOptions,
  requireClusters,
  requireSpecial,
  shareEquations,
  timeEffects,
  warnOfSmallSamples,
} from '@surv/core/hazards';
import { fitFineGray } from './fit';
import { readFollowUp } from './follow-up';
import { fineGrayOptions } from './options';
import { fineGrayPredictors, fineGrayState } from './predict';

/** The proportional subdistribution hazards model of Fine and Gray (1999). */
export const fineGray = defineEstimator({
  id: 'fine-gray',
  summary: 'Fine-Gray regression of a cumulative incidence',
  outcomes: ['right'],
  specials: ['cluster', 'offset', 'tt'],
  causes: 'all',
  options: fineGrayOptions,
  state: fineGrayState,
  fit(design, options, context) {
    requireSpecial(design, 'tt', 'timeTransform', context.given);
    requireClusters(design.cluster);
    const { followUp, cause, events, competing } = readFollowUp(design, options);
    const fit = fitFineGray(design, followUp, options, context);
    const { likelihood, estimate, names, timeTransform } = fit;
    const { scaling } = likelihood;
    const df = estimate.length;
    const clusters = options.classical ? design.cluster?.count : undefined;
    warnOfSmallSamples({ events, coefficients: df, clusters }, context.warn);

    const coefficients = coefficientsOnDataScale(estimate, scaling);
    const covariance = covarianceOnDataScale(fit.sandwich.covariance, scaling);
    const few = { df: dfOfColumns(fit.sandwich.df, scaling) };
    const naive = covarianceOnDataScale(fit.inverse, scaling);
    const rows = waldCoefficients(
      names,
      coefficients,
      covariance,
      options.level,
      undefined,
      few.df,
    ).map((row, j) => ({
      ...row,
      naiveSe: Math.sqrt(naive[j][j]),
    }));
    const wald =
      df > 0
        ? allowForFewClusters(waldTest(estimate, fit.sandwich.covariance), scaling.columns, few)
        : undefined;
    const jumps = once(() => likelihood.jumps(estimate));
    const atZero = baselineAtZero(likelihood, estimate, jumps, context.warn);
    const estimates = { names, fitted: scaling.columns, coefficients, covariance, ...few };
    const effects = timeEffects(design, options.timeTransform, estimates, options.level);
    const equation = equationOf(likelihood, estimate, jumps);
    const logLikNull = likelihood.atZero.value;
    likelihood.release();
    return {
      state: { equation, covariance, timeTransform, cause },
      converged: fit.converged,
      events,
      coefficients: blankUnfitted(rows, scaling.columns),
      covariance,
      df: design.cluster && leastDf(rows),
      ratio: 'subdistribution hazard ratio',
      statistics: {
        wald: wald?.chisq,
        waldP: wald?.p,
        logLik: fit.at.value,
        logLikNull,
        df,
        competing,
        iterations: fit.iterations,
      },
      tables: {
        baseline: () => ({ ...atZero(), strata: undefined }),
        timeEffects: effects && (() => effects),
        anova: options.anova && (() => waldAnova(fit.terms, coefficients, covariance, few)),
      },
      notes: [
        `The event of interest is the cause ${quote(design.outcome.causes[cause])}; the others compete with it.`,
        ...describeAssumptions(design, rows, true),
      ],
    };
  },
  predict: fineGrayPredictors,
  predictOptions: hazardPredictOptions,
  share(state, context) {
    const shared = shareEquations({ equations: [state.equation] }, context);
    return { ...shared, state: { ...state, equation: shared.state.equations[0] } };
  },
});
