import type { FitContext, Warn } from '@surv/core';
import { assignFolds, rowsOfFold, withoutErrors } from '@surv/core/authoring';
import { type ModelColumns, PartialLikelihood } from '@surv/core/hazards';
import { addScaled, sum, take } from '@surv/core/linalg';
import { infiniteEstimates } from '@surv/core/optimize';
import { concordanceStatistics, tieStatistics } from '../inference';
import type { CoxDesign, CoxOptions } from '../options';
import { describeBaseline } from '../report';
import { martingaleTable } from '../residuals';
import { PenalizedPath, type Solution } from './path';

const DEFAULT_COUNT = 50;
const SMALLEST_SHARE = 0.01;

/** Evenly spaced in log, down from the smallest weight that zeroes every coefficient. */
function defaultLambdas(path: PenalizedPath): number[] {
  const share = (index: number) => SMALLEST_SHARE ** (index / (DEFAULT_COUNT - 1));
  return Array.from({ length: DEFAULT_COUNT }, (_, index) => path.largestLambda * share(index));
}

/**
 * The criterion of Verweij and van Houwelingen (1993): over the folds, the sum of what the held-out
 * rows add to the likelihood of the others. Unlike their own likelihood, it suits small folds.
 */
function crossValidate(
  design: CoxDesign,
  whole: PenalizedPath,
  lambdas: readonly number[],
  options: CoxOptions,
  { random, progress }: FitContext,
) {
  const { folds, shuffle } = options;
  const { outcome, cluster } = design;
  const assigned = assignFolds(design.n, {
    folds,
    random: shuffle ? random : undefined,
    status: outcome.status,
    cluster,
  });
  const cvLogLik = new Float64Array(lambdas.length);
  let converged = true;
  for (let fold = 0; fold < folds; fold++) {
    const path = new PenalizedPath(design, options, rowsOfFold(assigned, fold).training);
    const solutions = path.solve(lambdas, () => progress('folds', fold, folds));
    addScaled(
      cvLogLik,
      1,
      solutions.map(({ coefficients, logLik }) => whole.logLikAt(coefficients) - logLik),
    );
    converged &&= solutions.every((solution) => solution.converged);
  }
  return { cvLogLik, converged };
}

const countNonZero = ({ coefficients }: Solution) =>
  coefficients.filter((value) => value !== 0).length;

/** The likelihood of the columns that are left, from which all else is found as in a plain fit. */
function restrict({ x }: CoxDesign, path: PenalizedPath, { coefficients }: Solution) {
  const columns = [...coefficients.keys()].filter((j) => coefficients[j] !== 0);
  const [centers, scales] = [take(path.centers, columns), take(path.scales, columns)];
  const likelihood = new PartialLikelihood(
    { ...path.likelihood.data, x: columns.map((j) => x[j]) },
    { columns, width: coefficients.length, centers, scales, timeScale: 1 },
  );
  return { likelihood, estimate: scales.map((scale, j) => scale * coefficients[columns[j]]) };
}

/** With a lambda of 0 nothing keeps an estimate from running off. */
function checkFinite(
  { evaluate, scaling: { columns } }: PartialLikelihood,
  estimate: Float64Array,
  names: readonly string[],
  warn: Warn,
): boolean {
  const infinite = infiniteEstimates(evaluate(estimate)).map((j) => names[columns[j]]);
  if (infinite.length > 0)
    warn(
      'monotone-likelihood',
      `With a lambda of 0 the estimate of ${infinite.join(', ')} is infinite or not unique. Use a larger one.`,
    );
  return infinite.length === 0;
}

/** Ridge, lasso or elastic net for one kind of event. */
export function reportPenalized(
  design: CoxDesign,
  columns: ModelColumns,
  options: CoxOptions,
  context: FitContext,
) {
  const { warn, progress } = context;
  const path = new PenalizedPath(design, options);
  const lambdas = options.lambda ?? defaultLambdas(path);
  const solutions = path.solve(lambdas, (done) => progress('lambdas', done, lambdas.length));
  const validated =
    lambdas.length > 1 ? crossValidate(design, path, lambdas, options, context) : undefined;
  const best =
    validated?.cvLogLik.reduce((at, value, k, all) => (value > all[at] ? k : at), 0) ?? 0;
  const chosen = solutions[best];
  if (!chosen.converged || validated?.converged === false) {
    const where = chosen.converged ? 'Some fits of the cross-validation' : 'The penalised fit';
    warn(
      'not-converged',
      `${where} did not converge. Raise maxIterations, or use a larger lambda.`,
    );
  }

  if (
    validated &&
    lambdas[best] > 0 &&
    lambdas[best] === Math.min(...lambdas) &&
    lambdas[best] < Math.max(...lambdas)
  )
    warn(
      'boundary-penalty',
      'The smallest lambda that was tried is the best, so a smaller one may be better. Give your own values.',
    );

  const { likelihood, estimate } = restrict(design, path, chosen);
  const isFinite = lambdas[best] > 0 || checkFinite(likelihood, estimate, columns.names, warn);
  // With no variance, the baseline needs no means of the risk sets.
  const jumps = () => ({ ...likelihood.jumps(estimate), meanHazards: () => [] });
  const { equation, baseline } = describeBaseline(design, likelihood, estimate, { jumps }, warn);
  const { coefficients } = chosen;
  const pathRows = lambdas.map((lambda, k) => ({
    lambda,
    cvLogLik: validated?.cvLogLik[k],
    df: countNonZero(solutions[k]),
  }));
  const residuals =
    options.residuals &&
    martingaleTable(design, () => likelihood.expected(estimate), columns.x, coefficients);
  return {
    equation: { ...equation, coefficients, centers: path.centers },
    converged: chosen.converged && isFinite,
    events: sum(design.outcome.status),
    coefficients: withoutErrors(columns.names, coefficients),
    tests: {},
    statistics: {
      concordance: concordanceStatistics(likelihood, estimate, design, warn).concordance,
      lambda: lambdas[best],
      logLik: chosen.logLik,
      df: countNonZero(chosen),
      ...tieStatistics(likelihood),
    },
    tables: { baseline, path: validated && (() => pathRows) },
    rowTables: residuals ? { residuals } : undefined,
  };
}
