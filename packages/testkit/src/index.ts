import type { Estimator } from '@surv/core';
import { declaredChecks } from './declared-checks';
import { degenerateChecks } from './degenerate-checks';
import { fitChecks } from './fit-checks';
import { predictionChecks } from './prediction-checks';
import { simulationRecovers } from './simulation-check';
import { createSubject, type Example } from './subject';

export type { Example };

const checks = {
  ...fitChecks,
  ...declaredChecks,
  ...degenerateChecks,
  ...predictionChecks,
  simulation: simulationRecovers,
};

/** Thrown by `checkEstimator`. */
export interface ContractError extends Error {
  /** What went wrong, by the name of the check. */
  failures: Record<string, string>;
}

/**
 * Puts an estimator through the contract that all share, on one example. It needs no particular test
 * runner: it rejects with a `ContractError` that lists every failed check, or else resolves to the
 * names of the checks that it ran.
 */
export async function checkEstimator<Options>(
  estimator: Estimator<Options>,
  example: Example<NoInfer<Options>>,
): Promise<string[]> {
  const skipped = Object.keys(example.skip ?? {});
  const unknown = skipped.find((name) => !Object.hasOwn(checks, name));
  if (unknown)
    throw new TypeError(
      `There is no check "${unknown}" to skip. The checks: ${Object.keys(checks).join(', ')}.`,
    );
  const subject = createSubject(estimator as Estimator, example as Example);
  // If the example itself is refused, that is the one thing worth saying.
  subject.model();

  const chosen = Object.entries(checks).filter(([name]) => !skipped.includes(name));
  const failures: ContractError['failures'] = {};
  for (const [name, check] of chosen) {
    try {
      await check(subject);
    } catch (error) {
      failures[name] = error instanceof Error ? error.message : String(error);
    }
  }
  const lines = Object.entries(failures).map(([name, fault]) => `- ${name}: ${fault}`);
  if (lines.length > 0)
    throw Object.assign(new Error([`${estimator.id} breaks the contract:`, ...lines].join('\n')), {
      failures,
    });
  return chosen.map(([name]) => name);
}
