import * as z from 'zod/mini';
import type { FormulaRules } from '../design/design';
import { statusCode } from '../design/status';
import { option, type OptionSpecs } from './option';
import { type Schema, validate } from './schema';

export const level = z.union([z.number(), z.string(), z.boolean()]);

/** An object keyed by column. Unlike `z.record`, it keeps a column named `__proto__`. */
export function byColumn<Value>(value: Schema<Value>) {
  return z.custom<Readonly<Record<string, Value>>>((input) => {
    if (typeof input !== 'object' || input === null || Array.isArray(input)) return false;
    return Object.values(input).every((entry) => validate(value, entry).fault === undefined);
  });
}

const levelOption = option.number(0.95, 'The level of all confidence intervals', {
  above: 0,
  below: 1,
});
/** The option `seed`. */
export const seedOption = option.count(1, 'Fixes all random draws', 0);

const everywhere = {
  subset: option.text('Use only the rows where this is true, such as "age > 60 & sex == \'f\'"'),
  reference: option.custom(
    byColumn(level),
    undefined,
    'The reference level of factors',
    'an object such as {"rx": "Obs"}',
  ),
  levels: option.custom(
    byColumn(z.array(level)),
    undefined,
    'The whole order of the levels of factors',
    'an object such as {"size": ["small", "large"]}',
  ),
  cause: option.custom(
    statusCode,
    undefined,
    'The value of the status that is the event of interest',
    'a code or a label',
  ),
  censorLevel: option.custom(
    statusCode,
    undefined,
    'The value of the status that means censored',
    'a code or a label',
  ),
  timefix: option.flag(true, 'Merge times that differ only by rounding error'),
  classical: option.flag(
    false,
    'Use the published method as it stands, with none of the corrections that surv makes by default',
  ),
  level: levelOption,
  seed: seedOption,
};

const weights = option.column('Case weights. Whole numbers are frequencies');

export type SharedSpecs = typeof everywhere & { weights: typeof weights };

/** The options that `core` adds to those of every estimator and metric. */
export function sharedOptions(rules: FormulaRules): OptionSpecs {
  return rules.weights ? { weights, ...everywhere } : everywhere;
}

/** For an estimator with a sandwich variance; read it as `options.robust ?? design.needsRobust`. */
export const robustOption = option.flag(
  undefined,
  'Use a robust variance. On by default with cluster() or fractional weights',
);
