import { isNumber, readCell, TOTAL_WORD } from '@surv/core/authoring';
import type { TableBuilder } from '../builder';
import { filledCells, kindOf, type Line, skipped, textOf } from './lines';

const ROWS_ABOVE_A_SUM = 5;

/** How many of the last lines are notes: one cell of text, short of fields or after a blank line. */
function countFootnotes(lines: readonly Line[], width: number, isSheet: boolean): number {
  const isNote = (line: Line) => {
    const [text, ...others] = filledCells(line);
    return (
      others.length === 0 && kindOf(text) !== 'value' && (width >= 3 || /^```|^~~~/.test(text))
    );
  };
  const run = lines.slice(lines.findLastIndex((line) => !isNote(line)) + 1);
  const firstApart = run.findIndex(({ afterBlank }) => afterBlank);
  const joined = firstApart < 0 ? run : run.slice(0, firstApart);
  const isShort = ({ cells }: Line) => cells.length < width || (isSheet && textOf(cells[0]) !== '');
  return run.length - (joined.findLastIndex((line) => !isShort(line)) + 1);
}

function totalWordColumn({ cells }: Line): number {
  const column = cells.findIndex((cell) => textOf(cell) !== '');
  return TOTAL_WORD.test(textOf(cells[column])) ? column : -1;
}

/** How many of the last lines start with Total or the like, in a column where no row of data does. */
function countLabelledTotals(lines: readonly Line[], { stores }: TableBuilder): number {
  const above = lines.slice(0, lines.findLastIndex((line) => totalWordColumn(line) < 0) + 1);
  const labels = lines.slice(above.length).map((line) => textOf(line.cells[totalWordColumn(line)]));
  const isElsewhere = (column: number) =>
    (stores.at(column)?.tally().totalWords ?? 0) > 0 ||
    above.some(({ cells }) => TOTAL_WORD.test(textOf(cells[column])));
  const areLevels =
    new Set(labels).size < labels.length ||
    lines.slice(above.length).map(totalWordColumn).some(isElsewhere);
  return areLevels ? 0 : labels.length;
}

/** Whether the line's numbers, two or more, are all the sums of the rows so far. */
function isRowOfSums({ cells }: Line, { stores }: TableBuilder): boolean {
  if (stores[0].length < ROWS_ABOVE_A_SUM) return false;
  const numbers = stores.flatMap((store, column) => {
    const cell = cells[column];
    const reading = readCell(textOf(cell), store.rules);
    const values = typeof cell === 'number' ? { '.': cell, ',': cell } : reading;
    // The row names of R and pandas go on counting in a row of totals.
    return store.name !== '' && (typeof cell === 'number' || isNumber(reading))
      ? [{ store, values }]
      : [];
  });
  const areSums = (mark: '.' | ',') =>
    numbers.every(
      ({ store, values }) =>
        Math.abs(values[mark] - store.tally().sums[mark]) <= 1e-7 * Math.abs(values[mark]),
    );
  return (
    numbers.length >= 2 &&
    numbers.some(({ values }) => values['.'] !== 0) &&
    (areSums('.') || areSums(','))
  );
}

/**
 * Adds the last lines of a table through `add`, but for totals and footnotes: a total must never
 * become a patient. In a sheet, `isSheet`, no row is short of fields, so a lone first cell counts as short.
 */
export function addLastLines(
  lines: readonly Line[],
  builder: TableBuilder,
  add: (line: Line) => void,
  isSheet = false,
): void {
  const { footerLines } = builder.settings;
  if (footerLines !== undefined)
    return lines.slice(0, Math.max(lines.length - footerLines, 0)).forEach(add);
  let end = lines.length - countFootnotes(lines, builder.stores.length, isSheet);
  end -= countLabelledTotals(lines.slice(0, end), builder);
  if (end > 0) {
    lines.slice(0, end - 1).forEach(add);
    if (isRowOfSums(lines[end - 1], builder)) end--;
    else add(lines[end - 1]);
  }
  builder.warnings.push(
    ...skipped(
      lines.slice(end),
      'of totals or notes at the foot',
      'Set footerLines to 0 (--footer-lines) to keep every row.',
    ),
  );
}
