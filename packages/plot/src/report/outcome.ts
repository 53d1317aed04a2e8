// The outcome before any model: curves, their test and the follow-up. They are made from the
// estimator's own reading of the left side, so the meaning of the status is exactly the model's.
import {
  type Column,
  createFrame,
  type Design,
  type Estimator,
  type Frame,
  isSurvError,
  type Model,
  type Outcome,
  type Result,
} from '@surv/core';
import { formatNumber, parseFormula, print, printName, takeCells } from '@surv/core/authoring';
import { sum } from '@surv/core/linalg';
import { Disclosure } from './disclosure';

type Fitter = Pick<Estimator<never>, 'fit' | 'design'>;

/** The module `@surv/tables` has this shape. */
export interface CurveEstimators {
  kaplanMeier: Fitter;
  logRank: Fitter;
  aalenJohansen: Fitter;
  gray: Fitter;
}

/** A result, or why this outcome has none of that kind. */
export type Attempt = Result | string;

export interface OutcomeSummary {
  followUp: string;
  curves: Attempt;
  test?: Attempt;
}

export interface By {
  name: string;
  /** For all rows of the data. */
  column: Column;
}

type TimeOutcome = Outcome<'right' | 'counting' | 'interval'>;
type Columns = Record<string, Column>;

const numbers = (values: ArrayLike<number>): Column => ({
  type: 'number',
  values: Float64Array.from(values),
});

/** Every way in which a row can end, with the label of each. The first is censoring. */
function endings({ status, causes, competing }: Outcome<'right' | 'counting'>) {
  const levels = ['censored', ...causes.map(String), 'other', 'unknown'];
  const codes = status.map((code, row) =>
    code < 0 ? causes.length + 2 : competing?.[row] ? causes.length + 1 : code,
  );
  return { type: 'text', codes, levels } as const;
}

function timesOf(outcome: TimeOutcome): Columns {
  if (outcome.kind === 'interval')
    return { left: numbers(outcome.left), right: numbers(outcome.right) };
  return outcome.start
    ? { start: numbers(outcome.start), stop: numbers(outcome.time) }
    : { time: numbers(outcome.time) };
}

function attempter({ weights, rowNumbers }: Design, outcome: TimeOutcome, level: unknown) {
  return (fitter: Fitter, status: Columns, options: object, by?: By): Attempt => {
    const response = { ...timesOf(outcome), ...status };
    const own = (name: string) => (name === by?.name.toLowerCase() ? `${name}_` : name);
    const columns = Object.entries({ ...response, ...(weights && { weights: numbers(weights) }) });
    const data = createFrame([
      ...columns.map(([name, column]) => [own(name), column] as const),
      ...(by
        ? [
            [
              by.name,
              takeCells(
                by.column,
                rowNumbers.map((row) => row - 1),
              ),
            ] as const,
          ]
        : []),
    ]);
    const parts = [
      ...Object.keys(response).map(own),
      ...(outcome.kind === 'interval' ? ['type = "interval2"'] : []),
    ];
    const formula = `Surv(${parts.join(', ')}) ~ ${by ? printName(by.name) : 1}`;
    const all = { level, ...(weights && { weights: own('weights') }), ...options } as never;
    let disclosure: Disclosure | undefined;
    try {
      disclosure = new Disclosure(fitter.design(data, formula, all));
      return disclosure.result(fitter.fit(data, formula, all).result);
    } catch (error) {
      if (!isSurvError(error)) throw error;
      return disclosure?.text(error.message) ?? error.message;
    }
  };
}

function describeMedian(reversed: Attempt): string {
  if (typeof reversed === 'string') return reversed;
  const median = reversed.tables.quantiles[0].estimate as number | null;
  return `median ${median === null ? 'not reached' : formatNumber(median)} (reversed Kaplan-Meier)`;
}

/** The design of the left side alone, which drops no row for lacking a covariate. */
export function outcomeDesign(
  estimator: Estimator,
  data: Frame,
  formula: string,
  options: Model['options'],
): Design {
  const ofCovariates = estimator.description.options
    .filter(({ name, kind }) => ['column', 'formula'].includes(kind) && name !== 'weights')
    .map(({ name }) => name)
    .concat('levels', 'reference');
  const { left } = parseFormula(formula);
  return estimator.design(
    data,
    `${left ? print(left) : ''} ~ 1`,
    Object.fromEntries(Object.entries(options).filter(([name]) => !ofCovariates.includes(name))),
  );
}

/**
 * For a left side of one time. With a second response, one time censors the other or repeats on a
 * subject's rows, and a plain curve would mislead.
 */
export function describeOutcome(
  tables: CurveEstimators,
  design: Design,
  { level, cause: given }: Model['options'],
  by?: By,
): OutcomeSummary {
  const outcome = design.outcome as TimeOutcome;
  const attempt = attempter(design, outcome, level);
  if (outcome.kind === 'interval')
    return {
      followUp: 'no median, as the times are intervals',
      curves: attempt(tables.kaplanMeier, {}, {}, by),
    };

  const causes = endings(outcome);
  const anyEvent = { status: numbers(causes.codes.map(Math.sign)) };
  const compete = new Set(causes.codes.filter((code) => code > 0)).size > 1;
  const cause = outcome.causes.map(String).find((label) => label === String(given));
  const [status, options] = compete
    ? [{ status: causes }, { censorLevel: 'censored' }]
    : [anyEvent, {}];
  const { start, time } = outcome;
  // The end of a (start, stop] row need not be the end of anyone's follow-up, so a median would mislead.
  const followUp = start
    ? `${formatNumber(sum(time.map((stop, row) => (stop - start[row]) * (design.weights?.[row] ?? 1))))} in all`
    : describeMedian(attempt(tables.kaplanMeier, anyEvent, { reverse: true, probs: 0.5 }));
  return {
    followUp,
    curves: attempt(compete ? tables.aalenJohansen : tables.kaplanMeier, status, options, by),
    test:
      by &&
      (compete
        ? attempt(tables.gray, status, { ...options, cause }, by)
        : attempt(tables.logRank, status, options, by)),
  };
}
