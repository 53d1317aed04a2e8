import * as z from 'zod/mini';
import { statusCode } from '../design/status';
import { option, type OptionInputs, type OptionValues } from '../estimator/option';
import { byColumn, level } from '../estimator/shared-options';
import { CONF_TYPES } from '../hazards/product-limit/limits';
import type { Outputs } from '../model/outputs';

export const sharedPredictSpecs = {
  type: option.text('What to predict'),
  times: option.numbers(undefined, 'Where curves are read', { min: 0 }),
  probs: option.numbers([0.5], 'Which quantiles: the shares that have had the event', {
    above: 0,
    below: 1,
  }),
  tau: option.number(undefined, 'The time at which a mean stops', { above: 0 }),
  level: option.number(undefined, "The level of the confidence intervals; by default the fit's", {
    above: 0,
    below: 1,
  }),
  confType: option.choice(
    CONF_TYPES,
    undefined,
    "The scale of a curve's confidence intervals; by default the fit's, or log",
  ),
  center: option.choice(
    ['zero', 'mean'],
    'zero',
    'Measure the columns from 0, or from their training means',
  ),
  versus: option.custom(
    byColumn(level),
    undefined,
    'Compare each row with itself with these columns changed',
    'an object such as {"age": 50}',
  ),
  cause: option.custom(
    statusCode,
    undefined,
    'The one cause to predict, in a model of several',
    'a code or a label',
  ),
  given: option.number(undefined, 'Condition on no event up to and including this time', {
    min: 0,
  }),
  id: option.column(
    'Reads the rows as (start, stop] stretches of the covariate paths of these subjects',
  ),
  average: option.flag(false, 'Average the curves over the rows: the adjusted curve'),
  set: option.custom(
    byColumn(z.array(level).check(z.minLength(1))),
    undefined,
    'With average: repeat it with these columns set to each value for everyone',
    'an object such as {"hormon": [0, 1]}',
  ),
  randomEffects: option.custom(
    z.union([z.enum(['fitted', 'zero', 'population']), z.number()]),
    'fitted',
    "Each level's own effect, none, the mean over their distribution, or a given effect",
    '"fitted", "zero", "population" or a number',
  ),
};

type Shared = typeof sharedPredictSpecs;
/**
 * The options of `predict`. An estimator may add its own. A `Type` that is spelt out is checked when
 * compiling, and one that is only known to be a string is checked when run.
 */
export type PredictInputs<Own extends Outputs = Outputs, Type extends string = never> = Omit<
  OptionInputs<Shared>,
  'type'
> & {
  type?: Own['predictions'] | (string extends Type ? Type : never);
} & (string extends Own['predictions'] ? Readonly<Record<string, unknown>> : Own['predictOptions']);
export type PredictOptions = Omit<OptionValues<Shared>, 'level' | 'confType'> & {
  level: number;
  confType: (typeof CONF_TYPES)[number];
  /** The fit's option of that name. */
  classical: boolean;
  readonly [own: string]: unknown;
};
