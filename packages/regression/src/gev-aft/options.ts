import { badOption, type Design, type FitOptions, option, SurvError, type Warn } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { checkLevels } from '@surv/core/mixed';

export const gevOptions = {
  criterion: option.choice(['reml', 'ml'], 'reml', 'What the scale, shape and variance maximise'),
  approximation: option.choice(
    ['laplace', 'quadrature'],
    'laplace',
    'How the random effect is integrated out. Quadrature is exact, and needs the criterion ml',
  ),
  shape: option.number(undefined, 'Holds the shape at this value; 0 is the Gumbel law', {
    above: -1,
    below: 1,
  }),
  covariance: option.flag(false, 'Adds the covariance of the coefficients, as a table'),
};

export type GevDesign = Design<'right'>;
export type GevOptions = FitOptions<typeof gevOptions>;

export function checkCall({ random, names, n }: GevDesign, options: GevOptions, warn: Warn): void {
  if (names[0] !== INTERCEPT) throw new SurvError('bad-formula', 'gev-aft needs its intercept.');
  const term = random.at(0);
  if (!term) return;
  if (random.length > 1 || term.names.join() !== INTERCEPT)
    throw new SurvError(
      'bad-random-term',
      'gev-aft takes one random intercept, such as (1 | id). For other random terms, use mixed-aft.',
    );
  checkLevels(random, warn, 'a fixed term');
  if (term.groups.count === n)
    throw new SurvError(
      'bad-random-term',
      `${term.name} has one row in every level, so the variance of its random effect cannot be estimated.`,
      { column: term.name },
    );
  if (options.approximation === 'quadrature' && options.criterion === 'reml')
    throw badOption('approximation', 'can be quadrature only with the criterion ml');
}
