import { defineEstimator, type FitContext, maximizeLikelihood, waldCoefficients } from '@surv/core';
import { quote, waldAnova, waldTest } from '@surv/core/authoring';
import {
  baselineAtZero,
  blankUnfitted,
  coefficientsOnDataScale,
  type CompetingFollowUp,
  covarianceOnDataScale,
  hazardPredictOptions,
  invertInformation,
  modelColumns,
  prepareProblem,
  requireClusters,
  requireSpecial,
  savedBaseline,
  shareEquations,
  spreadOver,
  subdistributionSandwich,
  SubdistributionSweep,
  timeEffects,
  timingAt,
  warnOfSmallSamples,
  warnOfUnfitted,
  withSlack,
} from '@surv/core/hazards';
import { readFollowUp } from './follow-up';
import { type FineGrayDesign, fineGrayOptions, type FineGrayOptions } from './options';
import { fineGrayPredictors, fineGrayState } from './predict';

function maximizePseudoLikelihood(
  design: FineGrayDesign,
  followUp: CompetingFollowUp,
  options: FineGrayOptions,
  context: FitContext,
) {
  const timeTransform = withSlack(options.timeTransform, design.outcome.tolerance);
  const { x, names, terms, periods } = modelColumns(design, timeTransform);
  const sweep = new SubdistributionSweep(followUp);
  const timing = timingAt(sweep.sets.times, periods, timeTransform);
  const problem = prepareProblem({ sweep, x, offset: design.offset, ties: 'breslow', timing });
  const { likelihood, columns, atZero } = problem;
  warnOfUnfitted(names, columns, context.warn);
  const settings = {
    names: columns.map((j) => names[j]),
    x: likelihood.data.x,
    maxIterations: options.maxIterations,
    first: atZero,
  };
  const maximum = maximizeLikelihood(
    likelihood.evaluate,
    new Float64Array(columns.length),
    settings,
    context,
  );
  const inverse = invertInformation(maximum.at.information);
  const sandwich = subdistributionSandwich(
    sweep,
    likelihood,
    { ...maximum, inverse },
    design.cluster,
  );
  return { ...maximum, problem, names, terms, timeTransform, inverse, sandwich };
}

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
    const fit = maximizePseudoLikelihood(design, followUp, options, context);
    const { problem, estimate, names, timeTransform } = fit;
    const df = estimate.length;
    warnOfSmallSamples({ events, coefficients: df, clusters: design.cluster?.count }, context.warn);

    const coefficients = coefficientsOnDataScale(estimate, problem);
    const covariance = covarianceOnDataScale(fit.sandwich, problem);
    const naive = covarianceOnDataScale(fit.inverse, problem);
    const rows = waldCoefficients(names, coefficients, covariance, options.level).map((row, j) => ({
      ...row,
      naiveSe: Math.sqrt(naive[j][j]),
    }));
    const wald = df > 0 ? waldTest(estimate, fit.sandwich) : undefined;
    const jumps = problem.likelihood.jumps(estimate);
    const atZero = baselineAtZero(problem, estimate, jumps, context.warn);
    const estimates = { names, fitted: problem.columns, coefficients, covariance };
    const effects = timeEffects(design, options.timeTransform, estimates, options.level);
    const centers = spreadOver(problem.centers, problem);
    const equation = { coefficients, centers, baseline: savedBaseline(problem, estimate, jumps) };
    return {
      state: { equation, covariance, timeTransform, cause },
      converged: fit.converged,
      events,
      coefficients: blankUnfitted(rows, problem.columns),
      covariance,
      ratio: 'subdistribution hazard ratio',
      statistics: {
        wald: wald?.chisq,
        waldP: wald?.p,
        logLik: fit.at.value,
        logLikNull: problem.atZero.value,
        df,
        competing,
        iterations: fit.iterations,
      },
      tables: {
        baseline: () => ({ ...atZero(), strata: undefined }),
        timeEffects: effects && (() => effects),
        anova: options.anova && (() => waldAnova(fit.terms, coefficients, covariance)),
      },
      notes: [
        `The event of interest is the cause ${quote(design.outcome.causes[cause])}; the others compete with it.`,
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
