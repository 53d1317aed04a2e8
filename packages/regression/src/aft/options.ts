import {
  badOption,
  type FitContext,
  type FitOptions,
  option,
  robustOption,
  SurvError,
} from '@surv/core';
import { againstOption, anovaOption } from '@surv/core/authoring';
import type { ParametricDesign } from '../parametric/observations';
import { DISTRIBUTIONS } from './distributions';

/** The covariance of all the parameters is saved, and takes 32 MB at this size. */
const MAX_STRATA = 2000;

export const aftOptions = {
  distribution: option.choice(DISTRIBUTIONS, 'weibull', 'The distribution of the times'),
  df: option.number(4, 'Degrees of freedom of the distribution t', { above: 0 }),
  scale: option.number(undefined, 'Hold the scale sigma at this number', { above: 0 }),
  robust: robustOption,
  maxIterations: option.count(100, 'The most Newton steps'),
  anova: anovaOption,
  against: againstOption,
  residuals: option.flag(false, 'Add the table residuals'),
  covariance: option.flag(false, 'Add the table covariance, of all the parameters'),
};

export type AftOptions = FitOptions<typeof aftOptions>;

/** The scale, if it is not to be estimated. */
export function fixedScale({ distribution, scale }: AftOptions): number | undefined {
  return distribution === 'exponential' ? 1 : scale;
}

export function checkOptions(
  { strata }: ParametricDesign,
  options: AftOptions,
  { given, warn }: FitContext,
): void {
  const { distribution, scale = 1 } = options;
  if (given.has('df') && distribution !== 't')
    throw badOption('df', `belongs to the distribution t, not to ${distribution}`);
  if (distribution === 'exponential' && scale !== 1)
    throw badOption('scale', `is 1 in the exponential distribution; for ${scale}, use weibull`);
  if (strata && strata.count > MAX_STRATA && fixedScale(options) === undefined) {
    const message = `There are ${strata.count} strata, and aft estimates a scale for each, up to the limit of ${MAX_STRATA}. Merge strata, or use cox, which takes any number; for rows that are not independent, write cluster().`;
    throw new SurvError('too-large', message);
  }
  if (strata && fixedScale(options) !== undefined)
    warn(
      'unused-strata',
      'Each stratum has its own scale and nothing else, so with a fixed scale strata() changes nothing. Enter that column as a term.',
    );
}
