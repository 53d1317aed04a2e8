import type { FitContext } from '@surv/core';
import { HEAVY_TIES, isMaterialMove, tiedness } from '@surv/core/hazards';
import { joinFloats } from '@surv/core/linalg';
import { admitsGrouped, type MissingCauseOptions } from './options';
import { fitByWeights, type Setup } from './weighting';

/** The setup under the option `ties`, from that under Breslow's rule. */
export function chooseTies(
  usual: Setup,
  options: MissingCauseOptions,
  context: Pick<FitContext, 'choose' | 'progress'>,
): Setup {
  const grouped: Setup = { ...usual, likelihood: usual.likelihood.with({ ties: 'grouped' }) };
  if (options.ties === 'grouped') return grouped;
  if (options.ties === 'breslow' || options.classical || !admitsGrouped(options)) return usual;
  const { heavy, smallSets } = tiedness(usual.likelihood.data.sweep.sets);
  if (heavy && !smallSets) {
    const fits = [usual, grouped].map((setup) =>
      fitByWeights(setup, options, { ...context, warn: () => undefined }),
    );
    const [before, after] = fits.map(({ causes }) =>
      joinFloats(causes.map(({ estimate }) => estimate)),
    );
    const isSound = fits.every(({ causes }) => causes.every(({ converged }) => converged));
    if (
      isSound &&
      after.some((value, j) => isMaterialMove(value - before[j], fits[0].covariance[j][j]))
    ) {
      context.choose({ ties: 'grouped' }, HEAVY_TIES);
      return grouped;
    }
  }
  context.choose({ ties: 'breslow' });
  return usual;
}
