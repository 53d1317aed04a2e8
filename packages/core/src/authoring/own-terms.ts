import * as z from 'zod/mini';
import { buildDesign } from '../design/build';
import type { Block } from '../design/design';
import { encodingSchema } from '../design/encoding';
import { Encoder } from '../design/new-rows';
import { parseRightSide } from '../design/request';
import { isSurvError, SurvError, type Warn } from '../errors';
import { namesIn } from '../formula/expression';
import { createFrame } from '../frame/frame';

// An option that is a formula in a quantity of the estimator's own, such as the time of a risk set.

/** Aliased columns are kept, for the estimator to report among its coefficients. */
const RULES = { outcomes: ['plain'], intercept: true, keepAliased: true } as const;

/** For a state's schema: what `learnTerms` gave. */
export const learntTermsSchema = z.object({
  option: z.string(),
  variable: z.string(),
  formula: z.string(),
  encoding: encodingSchema,
});

export type LearntTerms = z.infer<typeof learntTermsSchema>;

/** The rows of such a formula are not the user's, so a refusal names the value in place of a row. */
function asOption<Result>(
  { option, variable }: Pick<LearntTerms, 'option' | 'variable'>,
  values: Float64Array,
  run: () => Result,
): Result {
  try {
    return run();
  } catch (error) {
    if (!isSurvError(error)) throw error;
    const message = error.message.replace(
      /\bin row (\d+)/,
      (_, row: string) => `at ${variable} = ${values[Number(row) - 1]}`,
    );
    throw new SurvError(error.code, `In the option ${option}: ${message}`, { option });
  }
}

function checkComplete(
  { variable }: Pick<LearntTerms, 'variable'>,
  values: Float64Array,
  isKept: (row: number) => boolean,
): void {
  const lost = values.find((_, row) => !isKept(row));
  if (lost !== undefined)
    throw new SurvError('bad-formula', `A term has no value at ${variable} = ${lost}.`);
}

/** The columns of the right side `text`, with an intercept, and what it takes to make them again. */
export function learnTerms(
  { option, text, variable }: { option: string; text: string; variable: string },
  values: Float64Array,
  warn: Warn,
): { block: Block; learnt: LearntTerms } {
  const stray = namesIn(parseRightSide(text, option)).find((name) => name !== variable);
  if (stray !== undefined)
    throw new SurvError(
      'unknown-column',
      `The option ${option} is a formula in ${variable} alone, and cannot use ${stray}.`,
      { option },
    );
  const formula = `I(0 * ${variable}) ${text.includes('~') ? '' : '~'} ${text}`;
  return asOption({ option, variable }, values, () => {
    const { design, encoding } = buildDesign(
      { [variable]: values },
      { id: option, formula, rules: RULES, options: {}, dataOptions: [] },
      warn,
    );
    checkComplete({ variable }, values, (row) => design.rowNumbers[row] === row + 1);
    return { block: design, learnt: { option, variable, formula, encoding } };
  });
}

/** The columns of learnt terms at other values of their variable. */
export function encodeTerms(learnt: LearntTerms, values: Float64Array, warn: Warn): Block {
  return asOption(learnt, values, () => {
    const encoder = new Encoder(learnt.option, learnt.formula, RULES, learnt.encoding);
    const frame = createFrame([[learnt.variable, { type: 'number', values }]]);
    const complete = encoder.completeRows(frame, true, warn);
    checkComplete(learnt, values, (row) => complete[row] === row);
    return encoder.encode(encoder.scope(frame, warn), true);
  });
}
