import { badOption, type FitOptions, option } from '@surv/core';
import * as z from 'zod/mini';
import { DISTRIBUTIONS } from '../engine/laws';
import type { EffectTerm } from '../engine/model';
import { DEFAULT_NODES } from '../engine/quadrature';
import { FAMILY_NAMES } from '../glm/families';

export const hglmOptions = {
  family: option.choice(
    FAMILY_NAMES,
    'gaussian',
    'The law of the response, with the link identity, logit, log or log',
  ),
  distribution: option.choice(
    DISTRIBUTIONS,
    'gaussian',
    'The law of the random effects. gamma goes with poisson, and beta with binomial',
  ),
  criterion: option.choice(
    ['reml', 'ml'],
    'reml',
    'What the variances maximise. Sparse binary data take ml unless a method is named',
  ),
  meanOrder: option.number(
    1,
    'With reml: the coefficients maximise h (0) or the marginal likelihood (1)',
    { whole: true, min: 0, max: 1 },
  ),
  dispersionOrder: option.number(
    1,
    'With reml: 2 adds the second-order term, for one scalar random term',
    { whole: true, min: 1, max: 2 },
  ),
  approximation: option.choice(
    ['laplace', 'quadrature', 'enhanced', 'propagation'],
    'laplace',
    'How the effects are integrated out',
  ),
  nodes: option.number(
    DEFAULT_NODES,
    'With quadrature: the nodes of the adaptive Gauss-Hermite rule',
    {
      whole: true,
      min: 1,
      max: 200,
    },
  ),
  draws: option.number(2000, 'With enhanced: the number of draws, which come in pairs', {
    whole: true,
    min: 2,
    max: 10_000_000,
  }),
  samplerCenter: option.choice(
    ['corrected', 'mode'],
    'corrected',
    "With enhanced: whether the draws lie about the effects' mean or their mode",
  ),
  seMethod: option.choice(
    ['observed', 'weighted'],
    'observed',
    "With enhanced: the criterion's own Hessian, or Han's weighted information",
  ),
  restricted: option.choice(
    ['integrated', 'adjusted'],
    'integrated',
    'With enhanced reml: the integral over the coefficients, or its Cox-Reid approximation',
  ),
  shared: option.custom(
    z.union([z.string(), z.array(z.string())]),
    undefined,
    'Groups whose term of several columns has one effect a level, with loadings',
    'names of grouping columns',
  ),
  covariance: option.flag(false, 'Add the table covariance, of the coefficients'),
};

export type HglmOptions = FitOptions<typeof hglmOptions>;

const CONJUGATE = { gamma: 'poisson', beta: 'binomial' };

/** Refuses options that contradict one another, or that would be ignored. */
export function checkOptions(options: HglmOptions, given: ReadonlySet<string>): void {
  const { family, distribution, approximation, criterion, meanOrder, dispersionOrder } = options;
  if (distribution !== 'gaussian' && family !== CONJUGATE[distribution])
    throw badOption(
      'distribution',
      `is ${distribution}, which needs the family ${CONJUGATE[distribution]}, not ${family}`,
    );
  if (['enhanced', 'propagation'].includes(approximation) && distribution !== 'gaussian')
    throw badOption(
      'approximation',
      `is ${approximation}, which needs gaussian effects, not ${distribution}`,
    );
  if (['quadrature', 'propagation'].includes(approximation) && criterion !== 'ml')
    throw badOption('approximation', `is ${approximation}, which needs the criterion ml`);
  const order = meanOrder === 0 ? 'meanOrder' : dispersionOrder === 2 && 'dispersionOrder';
  if (order && (criterion !== 'reml' || approximation !== 'laplace'))
    throw badOption(
      order,
      `can be ${options[order]} only with the criterion reml and the approximation laplace`,
    );
  if (given.has('nodes') && approximation !== 'quadrature')
    throw badOption('nodes', 'needs the approximation quadrature');
  const stray = ['draws', 'samplerCenter', 'seMethod', 'restricted'].find((name) =>
    given.has(name),
  );
  if (stray && approximation !== 'enhanced')
    throw badOption(stray, 'needs the approximation enhanced');
  if (options.restricted === 'adjusted' && criterion !== 'reml')
    throw badOption('restricted', 'needs the criterion reml');
}

export function isOneScalarTerm(terms: readonly EffectTerm[]): boolean {
  return terms.length === 1 && terms[0].x.length === 1 && !terms[0].places;
}

export function checkScalarMethods(
  { approximation, dispersionOrder }: HglmOptions,
  terms: readonly EffectTerm[],
): void {
  if (isOneScalarTerm(terms)) return;
  const needs =
    'which needs one random term with one effect a level, such as (1 | id). For others, use the approximation enhanced';
  if (approximation === 'quadrature') throw badOption('approximation', `is quadrature, ${needs}`);
  if (dispersionOrder === 2) throw badOption('dispersionOrder', `is 2, ${needs}`);
}
