import type { FitContext } from '@surv/core';
import { isMaterialMove, settleTies } from '@surv/core/hazards';
import { joinFloats } from '@surv/core/linalg';
import type { MethodFit, Reporting } from './cause-fit';
import type { MissingCauseOptions } from './options';
import type { Setup } from './weighting';

/** The setup under the option `ties`, from that under Breslow's rule. */
export function chooseTies(
  usual: Setup,
  fit: (setup: Setup, context: Reporting) => MethodFit,
  options: MissingCauseOptions,
  context: Pick<FitContext, 'choose' | 'progress'>,
): Setup {
  const grouped: Setup = { ...usual, likelihood: usual.likelihood.with({ ties: 'grouped' }) };
  const moves = () => {
    const fits = [usual, grouped].map((setup) => fit(setup, { ...context, warn() {} }));
    const [before, after] = fits.map(({ causes }) =>
      joinFloats(causes.map(({ estimate }) => estimate)),
    );
    return (
      fits.every(({ causes }) => causes.every(({ converged }) => converged)) &&
      after.some((value, j) => isMaterialMove(value - before[j], fits[0].covariance[j][j]))
    );
  };
  const sets = () => usual.likelihood.data.sweep.sets;
  return settleTies(options, context, { sets, moves }) === 'grouped' ? grouped : usual;
}
