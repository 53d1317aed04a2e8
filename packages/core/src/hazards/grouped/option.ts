import { option } from '../../estimator/option';

/** The option `ties` of a model whose usual rule is Breslow's. */
export const tiesOption = option.choice(
  ['auto', 'breslow', 'grouped'],
  'auto',
  "The treatment of tied event times. auto is Breslow's, unless ties are heavy enough to bias it",
);
