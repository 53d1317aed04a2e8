import { badOption, type Design, type FitContext, SurvError } from '@surv/core';
import { cellAt, quote } from '@surv/core/authoring';
import { largestSize, take } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { bucketRows, type Groups, sequence } from '@surv/core/risk-sets';

/** Positions among the rows of a design, rising. */
export interface Split {
  training: Int32Array;
  validation: Int32Array;
}

type Marked = Pick<Design, 'optionColumns' | 'rowNumbers' | 'n'>;

function marksOfColumn(
  { optionColumns, rowNumbers, n }: Marked,
  name: string,
  units: Groups,
): Uint8Array {
  const column = optionColumns.validation;
  const marks = new Uint8Array(n);
  const unitMarks = new Int8Array(units.count).fill(-1);
  for (let index = 0; column && index < n; index++) {
    const refuse = (rule: string) => {
      const [row, value] = [rowNumbers[index], String(cellAt(column, index))];
      const message = `The validation column ${quote(name)} is ${value} in row ${row}, and must be ${rule}.`;
      return new SurvError('bad-option', message, {
        option: 'validation',
        column: name,
        row,
        value,
      });
    };
    const mark = column.type === 'text' ? NaN : column.values[index];
    if (mark !== 0 && mark !== 1) throw refuse('0 or 1');
    marks[index] = mark;
    if (unitMarks[units.codes[index]] === 1 - mark)
      throw refuse('the same in all rows of a subject');
    unitMarks[units.codes[index]] = mark;
  }
  return marks;
}

function randomMarks({ codes, count }: Groups, share: number, random: Random): Uint8Array {
  if (share === 0) return new Uint8Array(codes.length);
  const [isPresent, isChosen] = [new Uint8Array(count), new Uint8Array(count)];
  for (const unit of codes) isPresent[unit] = 1;
  const present = sequence(count).filter((unit) => isPresent[unit] === 1);
  const wanted = Math.max(Math.round(share * present.length), 1);
  for (const unit of random.shuffle(present).subarray(0, wanted)) isChosen[unit] = 1;
  return take(isChosen, codes);
}

/** Each row, or subject, together with its copies in a bootstrap sample. Apart, they would reward learning by heart. */
function withCopies(rowNumbers: Int32Array, subjects?: Groups): Groups {
  const count = 1 + largestSize(rowNumbers);
  if (!subjects) return { codes: rowNumbers, count };
  const firstSubject = new Int32Array(count).fill(subjects.count);
  rowNumbers.forEach(
    (row, index) => (firstSubject[row] = Math.min(firstSubject[row], subjects.codes[index])),
  );
  return { codes: take(firstSubject, rowNumbers), count: subjects.count };
}

/** Holds out rows, or whole `subjects`, as the option `validation` says. An exact fit keeps all unless told. */
export function splitRows(
  design: Marked,
  { validation }: { validation: number | string },
  { given, random }: Pick<FitContext, 'given' | 'random'>,
  { isExact, subjects }: { isExact: boolean; subjects?: Groups },
): Split {
  const units = withCopies(design.rowNumbers, subjects);
  const marks =
    typeof validation === 'string'
      ? marksOfColumn(design, validation, units)
      : randomMarks(units, isExact && !given.has('validation') ? 0 : validation, random.stream(0));
  const [training, heldOut] = [0, 1].map((mark) =>
    sequence(design.n).filter((row) => marks[row] === mark),
  );
  if (training.length === 0) throw badOption('validation', 'leaves no rows to train on');
  return { training, validation: heldOut };
}

export const allRows = (n: number): Split => ({
  training: sequence(n),
  validation: new Int32Array(0),
});

const hasEvent = (status: ArrayLike<number>, rows: Int32Array) =>
  rows.some((row) => status[row] > 0);

const FOLDS = 5;

/** The rows are dealt into fifths with like shares of each status. Split k holds out `share` of them, from fifth k on. */
function rotatedSplits(
  { rowNumbers, n }: Marked,
  share: number,
  status: ArrayLike<number>,
  random: Random,
): Split[] {
  const statusOf = new Int32Array(1 + largestSize(rowNumbers)).fill(-1);
  const present: number[] = [];
  for (let row = 0; row < n; row++) {
    if (statusOf[rowNumbers[row]] < 0) present.push(rowNumbers[row]);
    statusOf[rowNumbers[row]] = status[row];
  }
  const units = random.shuffle(present).sort((a, b) => statusOf[a] - statusOf[b]);
  const folds = Array.from({ length: FOLDS }, (): number[] => []);
  units.forEach((unit, place) => folds[place % FOLDS].push(unit));
  for (const fold of folds) random.shuffle(fold);
  return folds.map(({ length }, k) => {
    const isHeld = new Int32Array(statusOf.length);
    let wanted = Math.max(Math.round(share * FOLDS * length), 1);
    for (const fold of [...folds.slice(k), ...folds.slice(0, k)])
      for (let place = 0; place < fold.length && wanted > 0; place++, wanted--)
        isHeld[fold[place]] = 1;
    const { order, starts } = bucketRows(take(isHeld, rowNumbers), 2);
    return { training: order.slice(0, starts[1]), validation: order.slice(starts[1]) };
  });
}

/** A split for each network of a model: five, unless `classical` or the option `validation` leaves room for one. */
export function foldRows(
  design: Marked,
  options: { validation: number | string; classical: boolean },
  context: Pick<FitContext, 'given' | 'random'>,
  status: ArrayLike<number>,
): Split[] {
  const { validation, classical } = options;
  if (!classical && typeof validation === 'number' && validation > 0) {
    const usable = rotatedSplits(design, validation, status, context.random.stream(0)).filter(
      (split) => hasEvent(status, split.training) && hasEvent(status, split.validation),
    );
    if (usable.length > 0) return usable;
  }
  const split = splitRows(design, options, context, { isExact: false });
  requireEvents(status, split, false);
  return [split];
}

/** Without an event, the training rows teach nothing and the validation rows cannot tell epochs apart. */
export function requireEvents(
  status: ArrayLike<number>,
  { training, validation }: Split,
  isExact: boolean,
): void {
  if (!hasEvent(status, training))
    throw badOption('validation', 'leaves no event among the training rows');
  if (!isExact && validation.length > 0 && !hasEvent(status, validation))
    throw badOption(
      'validation',
      'holds out no event, so no epoch could be chosen. Raise it, or set it to 0',
    );
}
