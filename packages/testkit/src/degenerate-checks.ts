import type { Model } from '@surv/core';
import { type Expression, parseFormula, print, splitChain } from '@surv/core/authoring';
import { attempt, ensure, ensureRefused } from './assertions';
import { ensureSoundResult } from './fit-checks';
import { type Check, rowsAt, type Subject } from './subject';

/** A curve of such data exists. A regression must refuse them, or at the least warn. */
function ensureHandled({ estimator }: Subject, fit: () => Model): void {
  const result = attempt(fit).value?.result;
  if (!result) return;
  ensureSoundResult(result);
  const estimates = [...result.coefficients, ...result.parameters];
  const isRegression = estimator.description.rightSide === 'terms' && estimates.length > 0;
  ensure(
    !isRegression || result.warnings.length > 0,
    'it is fitted without a refusal or a warning',
  );
}

/** The response with nobody failing, or undefined if it is not a time. */
function withoutEvents(response: Expression): string | undefined {
  if (response.kind !== 'call' || response.name !== 'Surv') return undefined;
  const values = response.args
    .filter(({ name }) => name !== 'type')
    .map(({ value }) => print(value));
  if (print(response).includes('"interval2"')) return `Surv(${values[0]}, Inf, type = "interval2")`;
  return `Surv(${values.slice(0, Math.max(1, values.length - 1)).join(', ')}, FALSE)`;
}

const eventless: Check = (subject) => {
  const { estimator, example, frame } = subject;
  const { left, right } = parseFormula(example.formula);
  const responses = left ? splitChain(left, '+') : [];
  if (!responses.some(withoutEvents)) return;
  const formula = `${responses.map((response) => withoutEvents(response) ?? print(response)).join(' + ')} ~ ${print(right)}`;
  ensureHandled(subject, () => estimator.fit(structuredClone(frame), formula, example.options));
};

/** Copies of one row, for each of the first few, since an event and a censoring take different paths. */
const copiesOfOneRow =
  (copies: number): Check =>
  (subject) => {
    for (let row = 0; row < Math.min(subject.frame.rowCount, 5); row++) {
      ensureHandled(subject, () => subject.fit(rowsAt(subject.frame, () => row, copies)));
    }
  };

export const degenerateChecks: Record<string, Check> = {
  'empty data': ({ frame, fit }) =>
    ensureRefused(() => fit(rowsAt(frame, () => 0, 0)), 'rows', 'a table with no rows'),
  'one row': copiesOfOneRow(1),
  'no events': eventless,
  'constant data': copiesOfOneRow(12),
};
