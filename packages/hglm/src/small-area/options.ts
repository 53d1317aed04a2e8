import { badOption, type FitOptions, option } from '@surv/core';
import { counted, quoteAll } from '@surv/core/authoring';
import * as z from 'zod/mini';
import { FAMILY_NAMES } from '../glm/families';

const family = z.enum(FAMILY_NAMES);
const names = z.array(z.string());

export const areaOptions = {
  family: option.custom(
    z.union([family, z.array(family)]),
    'gaussian',
    'The law of all the outcomes, or of each',
    `one of ${quoteAll(FAMILY_NAMES)}, or a list of them`,
  ),
  criterion: option.choice(
    ['reml', 'ml', 'integrated', 'chbc'],
    'reml',
    "How the variances are estimated. integrated is ml without Laplace's approximation, which sparse binary data take. chbc is Rathnayake's calibration, which is biased",
  ),
  calibration: option.choice(
    ['full', 'weights'],
    'full',
    "With chbc and one outcome: the thesis's algorithm, or that of its author's package",
  ),
  covarianceStructure: option.choice(
    ['unstructured', 'independent', 'compound-symmetry', 'ar1', 'shared'],
    'unstructured',
    "With several outcomes: the pattern among an area's effects",
  ),
  outcomeTerms: option.custom(
    z.record(z.string(), names),
    undefined,
    'For some outcomes, the only terms of the right side that they have. "offset" counts as one',
    'an object such as {"y2": ["age", "offset"]}',
  ),
  mseMethod: option.choice(
    ['analytic', 'bootstrap'],
    'analytic',
    "How an estimate's mean squared error is found",
  ),
  replicates: option.count(200, 'With bootstrap: the number of samples', 2),
  covariance: option.flag(false, 'Add the table covariance, of the coefficients'),
};

export type AreaOptions = FitOptions<typeof areaOptions>;

export const areaPredictOptions = {
  weights: option.column("The size of each row's cell in the population; by default all are equal"),
  unsampled: option.choice(
    ['synthetic', 'nearest'],
    'synthetic',
    "For an area without a sample: the mean over all effects, or the nearest sampled area's",
  ),
  coordinates: option.custom(
    names.check(z.length(2)),
    undefined,
    'With nearest: where each area lies',
    'the names of two columns',
  ),
  per: option.number(1, 'Multiplies the estimates, as for a rate per 10000', { above: 0 }),
};

export function checkOptions(
  options: AreaOptions,
  outcomes: number,
  given: ReadonlySet<string>,
): void {
  const { family, criterion, calibration, mseMethod } = options;
  if (typeof family !== 'string' && family.length !== 1 && family.length !== outcomes)
    throw badOption(
      'family',
      `has ${family.length} values, and the formula has ${counted(outcomes, 'outcome')}`,
    );
  if (outcomes === 1 && options.covarianceStructure !== 'unstructured')
    throw badOption(
      'covarianceStructure',
      'needs several outcomes, as in y1 + y2 ~ x + (1 | area)',
    );
  if (given.has('calibration') && criterion !== 'chbc')
    throw badOption('calibration', 'needs the criterion chbc');
  if (calibration === 'weights' && outcomes > 1)
    throw badOption('calibration', 'can be weights only with one outcome');
  if (given.has('replicates') && mseMethod !== 'bootstrap')
    throw badOption('replicates', 'needs the mseMethod bootstrap');
}
