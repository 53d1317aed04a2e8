import { badOption, type FitContext, option } from '@surv/core';
import type { Equation } from './equation';
import type { SeMethod } from './variances';

export interface Method extends Equation {
  readonly name: string;
  /** The conditional likelihood, which its equation only starts. */
  readonly conditional?: boolean;
}

export const METHODS = {
  'breslow-peto': { odds: false, weighted: true, name: 'Breslow-Peto' },
  'probability-mh': { odds: false, weighted: false, name: 'Mantel-Haenszel' },
  'weighted-mh': { odds: true, weighted: true, name: 'Weighted Mantel-Haenszel' },
  mh: { odds: true, weighted: false, name: 'Mantel-Haenszel' },
  conditional: {
    odds: true,
    weighted: true,
    conditional: true,
    name: 'Conditional maximum-likelihood',
  },
} satisfies Record<string, Method>;

export const PROBABILITY_SE_METHODS = ['robins', 'large-table'] as const;

export const seMethodOption = option.choice(
  [...PROBABILITY_SE_METHODS, 'robins-symmetric', 'flanders', 'flanders-symmetric'],
  'robins',
  'The model-based variance behind se. The last three are for odds ratios',
);

export const robustTableOptions = {
  robustSeMethod: option.choice(
    ['unbiased', 'large-table'],
    'unbiased',
    'The variance behind robustSe',
  ),
  robust: option.flag(false, 'Base intervals and p-values on robustSe'),
};

/** How a ratio is to be estimated. */
export interface Settings {
  method: Method;
  seMethod: SeMethod;
  robust: boolean;
  level: number;
  /** Of Student's t, where the robust variance rests on few clusters. */
  df?: number;
}

export function checkSettings({ method, seMethod, robust }: Settings, { given }: FitContext): void {
  const stray = robust ? 'robust' : ['seMethod', 'robustSeMethod'].find((name) => given.has(name));
  if (method.conditional && stray)
    throw badOption(
      stray,
      'does not apply to the method conditional, whose only variance is from its information',
    );
  if (!method.odds && !PROBABILITY_SE_METHODS.some((known) => known === seMethod))
    throw badOption(
      'seMethod',
      `is ${seMethod}, which is for odds ratios; a probability ratio has ${PROBABILITY_SE_METHODS.join(' and ')}`,
    );
}
