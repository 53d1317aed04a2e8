import { badOption, type RandomTerm, type Rows, SurvError, type Warn } from '@surv/core';
import { INTERCEPT, quote } from '@surv/core/authoring';
import { dot } from '@surv/core/linalg';
import { checkLevels, whitening } from '@surv/core/mixed';
import type { EffectTerm } from '../engine/model';
import { betaScale, type BoundedCovariance, rankOne, unstructured } from '../terms/covariances';
import { spatialTerm } from '../terms/spatial';
import type { HglmOptions } from './options';

const sharedGroups = ({ shared = [] }: HglmOptions) => [shared].flat();

export function checkTerms(
  { random, specials: { spatial } }: Rows,
  options: HglmOptions,
  warn: Warn,
): void {
  if (random.length + spatial.length === 0)
    throw new SurvError(
      'no-random-term',
      'hglm needs a random term, such as (1 | id) or spatial(x, y).',
    );
  if (spatial.length > 1)
    throw new SurvError('bad-random-term', 'A formula can have only one spatial() term.');
  checkLevels(random, warn, 'a fixed term');
  const stray = sharedGroups(options).find(
    (group) => !random.some(({ name, x }) => name === group && x.length > 1),
  );
  if (stray !== undefined)
    throw badOption(
      'shared',
      `names ${quote(stray)}, which is not the group of a term with several columns, such as (0 + a + b | id)`,
    );
  const hasOthers =
    spatial.length > 0 || random.some(({ names }) => names.some((name) => name !== INTERCEPT));
  if (options.distribution !== 'gaussian' && hasOthers)
    throw badOption(
      'distribution',
      `is ${options.distribution}, which takes only random intercepts, such as (1 | id)`,
    );
}

function covarianceOf(term: RandomTerm, options: HglmOptions, unit: number): BoundedCovariance {
  if (options.distribution === 'beta') return betaScale(term);
  const basis = whitening(term).map((column) => column.map((value) => value * unit));
  if (term.x.length === 1 || !sharedGroups(options).includes(term.name))
    return unstructured(term, basis);
  return rankOne(
    term,
    term.x.map((column) => unit / Math.sqrt(dot(column, column) / column.length)),
  );
}

/** The terms with a bar, and then any spatial one. `unit` is a typical size of an effect. */
export function effectTerms(
  { random, specials }: Rows,
  options: HglmOptions,
  unit: number,
): EffectTerm[] {
  return [
    ...random.map((term) => ({
      ...term,
      distribution: options.distribution,
      covariance: covarianceOf(term, options, unit),
    })),
    ...specials.spatial.map((block) => spatialTerm(block, unit)),
  ];
}
