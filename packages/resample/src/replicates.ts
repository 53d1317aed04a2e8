import { type Estimates, type Estimator, SurvError } from '@surv/core';
import { sampleVariance } from '@surv/core/linalg';

const REASONS = ['monotone-likelihood', 'diverged', 'poor-mixing', 'not-converged'];

export function requireConverged({
  converged,
  warnings,
}: Pick<Estimates, 'converged' | 'warnings'>): void {
  if (converged) return;
  const reason = warnings.find(({ code }) => REASONS.includes(code)) ?? warnings.at(0);
  throw new SurvError(
    reason?.code ?? 'not-converged',
    reason?.message ?? 'The fit did not converge.',
  );
}

export const average = (values: readonly number[]) =>
  values.reduce((total, value) => total + value, 0) / values.length;

/** With divisor count - 1; NaN for fewer than two values. */
export function standardDeviation(values: readonly number[]): number {
  return values.length < 2 ? NaN : Math.sqrt(sampleVariance(values));
}

/** What is made of a batch's shared data, once on each thread. It must not depend on which tasks ran there. */
export function oncePerBatch<Shared extends object, Made>(
  make: (estimator: Estimator, shared: Shared) => Made,
) {
  const known = new WeakMap<Shared, Made>();
  return (estimator: Estimator, shared: Shared) => {
    if (!known.has(shared)) known.set(shared, make(estimator, shared));
    return known.get(shared);
  };
}
