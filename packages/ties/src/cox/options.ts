import { type Design, type FitOptions, option, robustOption } from '@surv/core';
import { againstOption, anovaOption } from '@surv/core/authoring';
import { timeTransformOption } from '@surv/core/hazards';

export const coxOptions = {
  ties: option.choice(
    ['auto', 'efron', 'breslow', 'exact', 'marginal', 'grouped', 'poisson-binomial'],
    'auto',
    "The treatment of tied event times. auto is Efron's, unless ties are heavy enough to bias it",
  ),
  groupTimes: option.number(undefined, 'Move every time up to a multiple of this width', {
    above: 0,
  }),
  robust: robustOption,
  init: option.numbers(undefined, 'Starting coefficients, one for each column that is not aliased'),
  maxIterations: option.count(
    30,
    'The most Newton steps. With 0, everything is reported at init',
    0,
  ),
  residuals: option.flag(false, 'Add the tables residuals, influence and schoenfeld'),
  covariance: option.flag(false, 'Add the table covariance'),
  phTest: option.choice(
    ['km', 'rank', 'log', 'identity'],
    undefined,
    'Test proportional hazards, against effects that change with this function of time',
  ),
  anova: anovaOption,
  against: againstOption,
  timeTransform: timeTransformOption,
  smoothDf: option.number(4, 'The effective degrees of freedom of each s()', { above: 1, max: 40 }),
  firth: option.flag(false, "Use Firth's penalty, which keeps every estimate finite"),
  confMethod: option.choice(
    ['wald', 'profile'],
    'wald',
    'How the intervals and p-values of coefficients are found',
  ),
  penalty: option.choice(['lasso', 'ridge', 'elastic-net'], undefined, 'Shrink the coefficients'),
  alpha: option.number(0.5, "The lasso's share of an elastic net", { min: 0, max: 1 }),
  lambda: option.numbers(
    undefined,
    'The weight of the penalty, or values to choose from by cross-validation; by default 50',
    { min: 0 },
  ),
  folds: option.count(10, 'The folds of that cross-validation', 2),
  shuffle: option.flag(true, 'Shuffle the rows before they are dealt into folds'),
  initialHazard: option.choice(
    ['efron', 'breslow', 'nelson-aalen'],
    'efron',
    'With poisson-binomial: the baseline that is held fixed',
  ),
  origin: option.choice(
    ['mean', 'zero'],
    'mean',
    'With poisson-binomial: the covariate values at which the baseline is held fixed',
  ),
  seMethod: option.choice(
    ['breslow', 'observed'],
    'breslow',
    'With poisson-binomial: the information behind se',
  ),
  compareTies: option.flag(
    false,
    'With poisson-binomial: also fit efron, breslow, exact and marginal',
  ),
};

export type GivenOptions = FitOptions<typeof coxOptions>;
/** With the treatment of ties settled. */
export type CoxOptions = GivenOptions & { ties: Exclude<GivenOptions['ties'], 'auto'> };
export type CoxDesign = Design<'right' | 'counting'>;

export function isRobust(design: CoxDesign, options: GivenOptions): boolean {
  return options.robust ?? (design.needsRobust && !options.penalty);
}
