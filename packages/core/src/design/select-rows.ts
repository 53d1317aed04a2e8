import { counted, SurvError, type Warn } from '../errors';
import { evaluate, evaluateNumbers } from '../formula/evaluate';
import { type Expression, print } from '../formula/expression';
import { parseExpression } from '../formula/parse';
import { freshScope, type Learnt, Scope } from '../formula/scope';
import { hasStatistic } from '../formula/statistics';
import { toFactor } from '../frame/factor';
import type { Frame } from '../frame/frame';
import { type CompleteRows, describeMissing, findCompleteRows, rowsWhere } from './complete-rows';
import type { Outcome } from './design';
import type { ParsedRequest } from './request';

/** What became of the rows of the input. */
export interface RowCounts {
  read: number;
  /** By `subset`, or for a weight of 0. */
  removed: number;
  /** For a missing value, or an empty interval. */
  dropped: number;
  missing: CompleteRows['missing'];
}

export interface Selection {
  /** Positions from 0. */
  rows: Int32Array;
  counts: RowCounts;
  /** Statistics that cost rows, and so must not be learnt again from those that are left. */
  settled?: Learnt['constants'];
}

/** Applies `subset`, removes rows of weight 0, and then drops the incomplete ones, with all that share their value of `together`. */
export function selectRows(
  whole: Scope,
  { subset, weights }: ParsedRequest,
  needs: Expression[][],
  together?: Expression,
): Selection {
  let candidates = subset && rowsOfSubset(subset, whole);
  if (weights) {
    const { values } = evaluateNumbers(weights, whole);
    candidates = rowsWhere(whole.count, (row) => values[row] !== 0, candidates);
  }
  const { rows: complete, missing, settled } = completeRows(needs, whole, candidates);
  const rows = together ? wholeGroups(together, whole, complete, candidates) : complete;
  const kept = candidates?.length ?? whole.count;
  const counts = {
    read: whole.count,
    removed: whole.count - kept,
    dropped: kept - rows.length,
    missing,
  };
  if (counts.dropped > 0.1 * kept) {
    const message = `${counts.dropped} of ${kept} rows were dropped for missing values (${describeMissing(missing)}). The rest may not be typical; consider imputing, or leaving out a column.`;
    whole.settings.warn('many-dropped', message);
  }
  return { rows, counts, settled };
}

/**
 * Whether `cut(x, quantile(x))` is missing depends on the quantiles, and they on the rows used. So
 * statistics are learnt from the rows that are otherwise complete, and only then cost any.
 */
function completeRows(
  needs: Expression[][],
  whole: Scope,
  candidates?: Int32Array,
): CompleteRows & Pick<Selection, 'settled'> {
  const learning = needs.filter((need) => hasStatistic(...need));
  if (learning.length === 0) return findCompleteRows(needs, whole, candidates);
  const { frame, settings } = whole;
  const provisional = new Scope(frame, { ...freshScope(frame).settings, provisional: true });
  const first = findCompleteRows(needs, provisional, candidates);
  if (first.rows.length === 0) return first;
  const scope = freshScope(frame, settings.warn, first.rows);
  const { rows, missing } = findCompleteRows(learning, scope);
  if (rows.length === first.rows.length) return first;
  return {
    rows: rows.map((index) => first.rows[index]),
    missing: [...first.missing, ...missing],
    settled: scope.settings.learnt.constants,
  };
}

/** The complete rows of those groups that have lost none of their candidates. */
function wholeGroups(
  node: Expression,
  whole: Scope,
  complete: Int32Array,
  candidates?: Int32Array,
): Int32Array {
  if (complete.length === (candidates?.length ?? whole.count)) return complete;
  const value = evaluate(node, whole);
  const groups = toFactor(value).codes;
  const isComplete = new Uint8Array(whole.count);
  for (const row of complete) isComplete[row] = 1;
  const lost = rowsWhere(whole.count, (row) => isComplete[row] === 0, candidates);
  const broken = new Set(Array.from(lost, (row) => groups[row]));
  return complete.filter((row) => !broken.has(groups[row]));
}

function rowsOfSubset(node: Expression, whole: Scope): Int32Array {
  const value = evaluate(node, whole);
  if (value.type !== 'logical') {
    const message = `The option subset must be true or false in each row, as "age > 60" is, but ${print(node)} is of the type ${value.type}.`;
    throw new SurvError('bad-option', message, { option: 'subset' });
  }
  return rowsWhere(whole.count, (row) => value.values[row] === 1);
}

/** The positions, from 0, of the rows that the option `subset` keeps. */
export function rowsInSubset(frame: Frame, subset = 'TRUE'): Int32Array {
  return rowsOfSubset(
    parseExpression(subset, 'the formula of the option subset'),
    freshScope(frame),
  );
}

export function checkRowsLeft({
  rows,
  counts: { read, removed, dropped, missing },
}: Selection): void {
  if (rows.length > 0) return;
  const reasons = [
    removed > 0 && `${removed} removed by subset or a weight of 0`,
    dropped > 0 &&
      `${dropped} dropped for ${missing.length > 0 ? `missing values (${describeMissing(missing)})` : 'empty intervals'}`,
  ];
  throw new SurvError(
    'no-rows',
    `No rows are left of the ${read}: ${reasons.filter(Boolean).join('; ')}.`,
  );
}

/** A row whose start equals its stop is at risk nowhere. */
export function withoutEmptyIntervals(
  selection: Selection,
  outcomes: readonly Outcome[],
  warn: Warn,
): Selection {
  const outcome = outcomes.find((candidate) => candidate.kind === 'counting');
  const isEmpty = (index: number) => outcome?.start[index] === outcome?.time[index];
  const first = outcome ? selection.rows.findIndex((_, index) => isEmpty(index)) : -1;
  if (first < 0) return selection;
  const rows = selection.rows.filter((_, index) => !isEmpty(index));
  const empty = selection.rows.length - rows.length;
  const message = `Dropped ${counted(empty, 'row')} in which start equals stop, first row ${selection.rows[first] + 1}. If one holds an event, give it a short interval.`;
  warn('empty-interval', message);
  const result = {
    rows,
    counts: { ...selection.counts, dropped: selection.counts.dropped + empty },
  };
  checkRowsLeft(result);
  return result;
}
