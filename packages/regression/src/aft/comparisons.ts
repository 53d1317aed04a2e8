import type { FitContext } from '@surv/core';
import {
  addedColumns,
  INTERCEPT,
  likelihoodRatioAnova,
  nestedColumns,
  nestedStatistics,
  scaledColumns,
  waldAnova,
  warnNotRobust,
} from '@surv/core/authoring';
import { type Matrix, standardize } from '@surv/core/linalg';
import {
  type Estimates,
  likelihoodStatistics,
  smallerLogLik,
  usedCovariance,
  varianceForTests,
} from '../parametric/inference';
import type { ParametricDesign } from '../parametric/observations';
import { type AftFit, type AftProblem, refitAft } from './fit';
import { linearFit } from './start';

/** A fit with its standardized columns, and its estimates as they are reported. */
interface Fitted {
  problem: AftProblem;
  x: Matrix;
  fit: AftFit;
  estimates: Estimates;
}

/** The statistics of a fit, and its tests against smaller models on the same rows. */
export function compare(
  design: ParametricDesign,
  { problem, x, fit, estimates }: Fitted,
  context: FitContext,
) {
  const { n, names, terms, weights, optionBlocks } = design;
  const { anova } = problem.options;
  const full = { logLik: fit.logLik, df: fit.estimate.length };
  const refit = (columns: Matrix) => {
    const smaller = refitAft(problem, columns);
    return { logLik: smallerLogLik(smaller, context) ?? NaN, df: smaller.estimate.length };
  };
  const ones = new Float64Array(n).fill(1);
  const hasIntercept = names[0] === INTERCEPT;
  // Without an intercept, the columns may still add up to one, as all those of a factor do.
  const spansConstant = hasIntercept || linearFit(x, ones).largest < 1e-7;
  const nullFit = hasIntercept && x.length === 1 ? undefined : refitAft(problem, [ones]);
  const logLikNull = nullFit ? smallerLogLik(nullFit, context) : fit.logLik;

  const smaller =
    optionBlocks.against &&
    nestedColumns(optionBlocks.against, x.slice(hasIntercept ? 1 : 0), spansConstant);
  const nested =
    smaller &&
    refit(
      spansConstant ? [ones, ...standardize(smaller.x, weights).x] : scaledColumns(smaller.x).x,
    );
  const robust = varianceForTests(estimates, problem.options);
  if (estimates.robustCovariance && !robust && (smaller || (anova && anova !== 'wald')))
    warnNotRobust(context.warn);
  const tests =
    anova === 'wald'
      ? waldAnova(terms, estimates.estimate, usedCovariance(estimates), estimates)
      : anova &&
        likelihoodRatioAnova(
          anova,
          terms,
          full,
          (columns) => refit(columns.map((j) => x[j])),
          robust,
        );
  // With several scales, or a heavy-tailed law, the likelihood can have more than one maximum. Any
  // higher value shows it, whether or not the smaller fit settled there.
  const isBeaten =
    fit.converged &&
    spansConstant &&
    nullFit !== undefined &&
    nullFit.logLik > fit.logLik + 1e-6 * (1 + Math.abs(fit.logLik));
  if (isBeaten)
    context.warn(
      'not-converged',
      'The fit stopped at a local maximum: the intercept alone fits better. Use fewer strata or terms, or another distribution.',
    );
  return {
    converged: fit.converged && !isBeaten,
    statistics: {
      ...likelihoodStatistics(
        fit.logLik,
        logLikNull,
        {
          df: full.df,
          tested: spansConstant ? [...x.keys()].slice(1) : [],
          n,
        },
        robust,
      ),
      ...(nested &&
        nestedStatistics(
          full,
          nested,
          robust && { ...robust, added: addedColumns(smaller.x, x, spansConstant) },
        )),
      iterations: fit.iterations,
    },
    anova: tests && (() => tests),
  };
}
