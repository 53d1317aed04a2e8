import type { Block, Warn } from '@surv/core';
import {
  findAliased,
  fitMultinomial,
  INTERCEPT,
  multinomialShares,
  toDataScale,
} from '@surv/core/authoring';
import {
  addProduct,
  type Cholesky,
  cholesky,
  dot,
  invertCholesky,
  largestSize,
  type Matrix,
  multiplyInPlace,
  quadraticForm,
  solveCholesky,
  standardize,
  take,
  transpose,
} from '@surv/core/linalg';
import { infiniteEstimates } from '@surv/core/optimize';
import { sequence } from '@surv/core/risk-sets';
import { type Failures, UNKNOWN } from './failures';
import type { MissingCauseDesign, ModelName } from './options';

/** A logit model of the failures. Every array has a cell for each failure. */
export interface LogitModel {
  names: string[];
  /** Standardized, and led by the intercept. */
  x: Matrix;
  /** The fitted probability of each class. */
  shares: Matrix;
  /** For each class after the first, its indicator less its probability; 0 where the class is unknown. */
  residuals: Matrix;
  estimate: Float64Array;
  information: Cholesky;
  toData: Matrix;
}

type Terms = Pick<Block, 'x' | 'names'>;

function independentColumns(name: ModelName, terms: Terms, rows: Int32Array, warn: Warn): Terms {
  const aliased = findAliased(
    terms.x.map((column) => take(column, rows)),
    true,
  );
  if (aliased.length > 0)
    warn(
      'aliased',
      `The ${name} leaves out ${aliased.map((j) => terms.names[j]).join(', ')}: among the failures that it fits, constant or a combination of earlier terms.`,
    );
  const isKept = (_: unknown, j: number) => !aliased.includes(j);
  return { x: terms.x.filter(isKept), names: terms.names.filter(isKept) };
}

function fitLogit(
  name: ModelName,
  terms: Terms,
  { rows, classes, count }: { rows: Int32Array; classes: Int32Array; count: number },
  warn: Warn,
): LogitModel {
  const seen = sequence(rows.length).filter((index) => classes[index] !== UNKNOWN);
  const kept = independentColumns(name, terms, take(rows, seen), warn);
  const own = kept.x.map((column) => take(column, rows));
  const { centers, scales } = standardize(own, undefined, { inPlace: true });
  const x = [new Float64Array(rows.length).fill(1), ...own];
  const fitted = seen.length < rows.length ? x.map((column) => take(column, seen)) : x;
  const { estimate, at, converged } = fitMultinomial(fitted, take(classes, seen), count);
  if (!converged || infiniteEstimates(at, (j) => largestSize(x[j % x.length])).length > 0)
    warn(
      'separation',
      `The ${name} tells some failures apart perfectly, so its own estimates mean nothing and its limiting probabilities are used. Consider fewer terms in it.`,
    );
  const shares = multinomialShares(x, estimate);
  const residuals = shares.slice(1).map((share, k) => {
    const column = new Float64Array(rows.length);
    for (const index of seen) column[index] = Number(classes[index] === k + 1) - share[index];
    return column;
  });
  const toData = toDataScale({
    centers: Float64Array.of(0, ...centers),
    scales: Float64Array.of(1, ...scales),
  });
  const names = [INTERCEPT, ...kept.names];
  return {
    names,
    x,
    shares,
    residuals,
    estimate,
    information: cholesky(at.information),
    toData,
  };
}

/** Whether a failure's cause is known, which is class 1 (Tang 2012, equation 9.3). */
export function fitMissingModel(design: MissingCauseDesign, failures: Failures, warn: Warn) {
  const terms = design.optionBlocks.missingModel ?? { x: [], names: [] };
  const classes = failures.causes.map((cause) => Number(cause !== UNKNOWN));
  return fitLogit('missingModel', terms, { rows: failures.rows, classes, count: 2 }, warn);
}

/** The cause of a failure, fitted where it is known (Tang 2012, equation 10.1). */
export function fitCauseModel(design: MissingCauseDesign, failures: Failures, warn: Warn) {
  const { outcome, x, names, optionBlocks } = design;
  const terms = optionBlocks.causeModel ?? {
    x: [outcome.time, ...x],
    names: [outcome.labels[0], ...names],
  };
  const { rows, causes: classes, modeled } = failures;
  return fitLogit('causeModel', terms, { rows, classes, count: modeled.length }, warn);
}

/**
 * What estimating the model adds to each failure's influence on a score: B I^-1 s_i, where s_i is
 * the failure's own score in the model, I the information, and B the derivative of the score in the
 * model's coefficients. `slopes` are that score's derivatives in each failure's log odds.
 */
export function estimationEffect({ x, residuals, information }: LogitModel, slopes: Matrix) {
  const derivative = slopes.flatMap((slope) => x.map((column) => dot(column, slope)));
  const solved = solveCholesky(information, derivative);
  return residuals.map((residual, k) =>
    multiplyInPlace(
      addProduct(new Float64Array(residual.length), x, solved.subarray(k * x.length)),
      residual,
    ),
  );
}

/** `prefixes` lead the terms of each class after the first. */
export function logitTable(model: LogitModel | undefined, prefixes: readonly string[]) {
  if (!model) return { term: [], estimate: [], se: [] };
  const { names, estimate, information, toData } = model;
  const covariance = invertCholesky(information);
  return prefixes.flatMap((prefix, k) =>
    transpose(toData).map((own, j) => {
      const combination = new Float64Array(estimate.length);
      combination.set(own, k * names.length);
      return {
        term: prefix + names[j],
        estimate: dot(combination, estimate),
        se: Math.sqrt(quadraticForm(covariance, combination)) || null,
      };
    }),
  );
}
