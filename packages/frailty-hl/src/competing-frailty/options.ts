import { badOption, type Design, type FitOptions, option } from '@surv/core';
import { equationOptions, isSharedFrailty, routeOptions, tiesOptions } from '../model/options';
import { selectionOptions } from '../selection/options';

export const competingOptions = {
  hazard: option.choice(
    ['cause-specific', 'subdistribution'],
    'cause-specific',
    'All the causes in one fit, or the subdistribution hazard of one',
  ),
  covarianceStructure: option.choice(
    ['common', 'shared', 'independent', 'exchangeable', 'unstructured'],
    'common',
    "How a cluster's effects on the causes are related",
  ),
  ...tiesOptions,
  ...equationOptions({ meanOrder: 0, criterion: 'reml' }),
  missingCause: option.choice(
    ['drop', 'impute'],
    'drop',
    'Whether an empty status drops its row, or is a failure of unknown cause',
  ),
  imputations: option.count(10, 'Completed data sets', 2),
  ...selectionOptions,
  ...routeOptions,
};

export type CompetingOptions = FitOptions<typeof competingOptions>;
export type CompetingDesign = Design<'right' | 'counting'>;

function checkSubdistribution(
  { outcome, strata }: CompetingDesign,
  options: CompetingOptions,
): void {
  if (options.missingCause === 'impute')
    throw badOption(
      'missingCause',
      'can impute only for cause-specific hazards, not the subdistribution',
    );
  if (outcome.start)
    throw badOption('hazard', 'is subdistribution, which does not take (start, stop] rows');
  if (strata) throw badOption('hazard', 'is subdistribution, which does not take strata()');
  if (options.covarianceStructure !== 'common')
    throw badOption('covarianceStructure', 'applies only to cause-specific hazards');
}

export function checkCompeting(design: CompetingDesign, options: CompetingOptions): void {
  const {
    covarianceStructure: structure,
    missingCause,
    penalty,
    cause,
    dispersionScore,
    jeffreys,
    variance,
  } = options;
  if (options.hazard === 'subdistribution') return checkSubdistribution(design, options);
  if (cause !== undefined)
    throw badOption(
      'cause',
      'applies only to the subdistribution hazard: a cause-specific fit has every cause',
    );
  if (penalty && missingCause === 'impute')
    throw badOption('missingCause', 'cannot impute with a penalty');
  if (design.random.some(({ kind }) => kind === 'ar1'))
    throw badOption('hazard', 'is cause-specific, which does not take ar1()');
  if (structure === 'common') return;
  if (!isSharedFrailty(design.random) || design.outcome.causes.length < 2)
    throw badOption(
      'covarianceStructure',
      `is ${structure}, which needs several causes and exactly one random term, such as (1 | id)`,
    );
  if (variance !== undefined)
    throw badOption('variance', 'can be held only under the common covarianceStructure');
  if (structure === 'shared' && (jeffreys || dispersionScore === 'partial'))
    throw badOption(
      jeffreys ? 'jeffreys' : 'dispersionScore',
      'has no form for the loadings of the shared covarianceStructure',
    );
}
