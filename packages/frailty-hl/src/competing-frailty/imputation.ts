import { type FitContext, SurvError } from '@surv/core';
import { fitMultinomial, multinomialShares } from '@surv/core/authoring';
import {
  addProduct,
  cholesky,
  gram,
  inverseRoot,
  largestSize,
  standardize,
  take,
} from '@surv/core/linalg';
import { infiniteEstimates } from '@surv/core/optimize';
import { sequence } from '@surv/core/risk-sets';
import type { CompetingDesign } from './options';

/**
 * Returns a way to complete the status, after Bakoyannis et al. (2010): the cause is missing at random,
 * and logistic in the time and the fixed terms. Each completion draws that model's coefficients too,
 * or the imputations would vary too little.
 */
export function causeImputer(
  { outcome, x }: CompetingDesign,
  { random }: FitContext,
): () => Int32Array {
  const { status, time, causes, labels } = outcome;
  const [known, unknown] = [1, -1].map((sign) =>
    sequence(status.length).filter((row) => Math.sign(status[row]) === sign),
  );
  if (causes.length === 1) return () => status.map(Math.abs);
  const all = [new Float64Array(status.length).fill(1), ...standardize([time, ...x]).x];
  const { redundant } = cholesky(gram(all.map((column) => take(column, known))));
  const [fitted, open] = [known, unknown].map((rows) =>
    all.filter((_, j) => !redundant.includes(j)).map((column) => take(column, rows)),
  );
  const { estimate, at, converged } = fitMultinomial(
    fitted,
    take(status, known).map((code) => code - 1),
    causes.length,
  );
  const finite =
    converged && infiniteEstimates(at, (j) => largestSize(fitted[j % fitted.length])).length === 0;
  const root = finite ? inverseRoot(at.information)?.root : undefined;
  if (!root) {
    const message =
      'The unknown causes cannot be imputed: among the known ones, the time or a fixed term rules a cause out. Merge or remove that term, or set missingCause to drop.';
    throw new SurvError('bad-status', message, { column: labels.at(-1), option: 'missingCause' });
  }
  return () => {
    const shares = multinomialShares(
      open,
      addProduct(
        estimate.slice(),
        root,
        estimate.map(() => random.normal()),
      ),
    );
    const completed = status.slice();
    unknown.forEach((row, index) => {
      let cause = 0;
      for (let rest = random.uniform() - shares[0][index]; rest > 0 && cause < causes.length - 1;)
        rest -= shares[++cause][index];
      completed[row] = cause + 1;
    });
    return completed;
  };
}
