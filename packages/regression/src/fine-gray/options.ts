import { type Design, type FitOptions, option } from '@surv/core';
import { tiesOption, timeTransformOption } from '@surv/core/hazards';

export const fineGrayOptions = {
  censoringGroup: option.column('The censoring curve is estimated within each of its values'),
  ties: tiesOption,
  timeTransform: timeTransformOption,
  anova: option.choice(['wald'], undefined, 'Test each term from its coefficients'),
  covariance: option.flag(false, 'Add the table covariance'),
  maxIterations: option.count(30, 'The most Newton steps'),
};

export type FineGrayOptions = FitOptions<typeof fineGrayOptions>;
export type FineGrayDesign = Design<'right'>;
