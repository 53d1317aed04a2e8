import { badOption, type Design, type FitContext, type FitOptions, option } from '@surv/core';
import { DISTRIBUTIONS } from '../laws/catalog';
import { equationOptions, routeOptions, tiesOptions } from '../model/options';
import { selectionOptions } from '../selection/options';

export const frailtyOptions = {
  distribution: option.choice(DISTRIBUTIONS, 'lognormal', 'The law of the frailty'),
  baseline: option.choice(
    ['nonparametric', 'exponential', 'weibull'],
    'nonparametric',
    'The form of the baseline hazard',
  ),
  ...tiesOptions,
  ...equationOptions({ meanOrder: 1, criterion: 'reml' }),
  shape: option.number(undefined, 'Holds the shape of the skew-normal law', { min: -50, max: 50 }),
  shapePenalty: option.flag(true, 'Penalise an estimated skew-normal shape'),
  compat: option.flag(
    false,
    'Leave out two terms as the R package frailtyHL does, to get its digits',
  ),
  ...selectionOptions,
  ...routeOptions,
};

export type FrailtyOptions = FitOptions<typeof frailtyOptions>;
export type FrailtyDesign = Design<'right' | 'counting'>;

export function checkShapeAndScore(
  { distribution, dispersionScore, shape, penalty }: FrailtyOptions,
  { given, warn }: FitContext,
): void {
  const stray = ['shape', 'shapePenalty'].find((name) => given.has(name));
  if (stray && distribution !== 'skew-normal')
    throw badOption(stray, 'applies only to the skew-normal distribution');
  if (penalty && distribution === 'skew-normal' && shape === undefined)
    throw badOption('shape', 'must be given to use a penalty with the skew-normal law');
  const suitsPartial = distribution === 'lognormal' || distribution === 'gamma' || shape === 0;
  if (dispersionScore === 'partial' && !suitsPartial)
    warn(
      'partial-score',
      `The curvature of the ${distribution} law changes quickly with the effects, which the partial score ignores, so its variance can be far off. Use dispersionScore total.`,
    );
}
