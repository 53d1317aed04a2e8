import { cellParsers, printable } from '@surv/core/authoring';
import { type Output, spellers, type Spelling } from './columns';

/** Few enough that a chunk's strings are freed while they are young. */
const CELLS_A_CHUNK = 5000;

/** A spreadsheet would run text that starts like a formula, quoted or not; a leading ' stops that. */
function csvText(text: string): string {
  const isHarmless = /^[+-][/+-]*$/.test(text) || !Number.isNaN(cellParsers.number(text));
  const inert = /^'*[=+\-@\t\r]/.test(text) && !isHarmless ? `'${text}` : text;
  return /[",;|\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

const markdownText = (text: string) =>
  text.replace(/[\\`*_[\]<>|&!~$]/g, '\\$&').replace(/\s*[\r\n]\s*/g, ' ');

/** A terminal would obey the control characters in a cell. */
const shown = (spell: (text: string) => string, terminal: boolean) =>
  terminal ? (text: string) => printable(spell(text)) : spell;

const CSV: Spelling = {
  keepsText: true,
  missing: '',
  logicals: ['FALSE', 'TRUE'],
  infinities: ['-Inf', 'Inf'],
  text: csvText,
};
const JSON_CELLS: Spelling = {
  missing: 'null',
  logicals: ['false', 'true'],
  infinities: ['"-Inf"', '"Inf"'],
  text: JSON.stringify,
};

function* lines(
  { columns, rowCount }: Output,
  spelling: Spelling,
  line: (cells: string[], row: number) => string,
): Generator<string> {
  const parts = spellers(columns, spelling);
  const step = Math.ceil(CELLS_A_CHUNK / columns.length);
  for (let from = 0; from < rowCount; from += step) {
    const to = Math.min(from + step, rowCount);
    const blocks = parts.map((spell) => spell(from, to));
    let chunk = '';
    for (let row = from; row < to; row++)
      chunk += line(
        blocks.map((cells) => cells[row - from]),
        row,
      );
    yield chunk;
  }
}

export function* csvChunks(output: Output, excel: boolean, terminal: boolean): Generator<string> {
  const text = shown(csvText, terminal);
  yield `${excel ? '\uFEFF' : ''}${output.names.map(text).join(',')}\n`;
  // A row of nothing but separators would be taken for a blank line.
  const blank = output.names.map(() => 'NA').join(',');
  yield* lines(output, { ...CSV, text, joinsNumbers: true }, (cells) => {
    const line = cells.join(',');
    return `${/[^,]/.test(line) ? line : blank}\n`;
  });
}

export function* jsonChunks(
  output: Output,
  asLines: boolean,
  terminal: boolean,
): Generator<string> {
  const spelling = { ...JSON_CELLS, text: shown(JSON.stringify, terminal) };
  const keys = output.names.map((name) => `${spelling.text(name)}:`);
  const object = (cells: string[]) => `{${cells.map((cell, j) => keys[j] + cell).join(',')}}`;
  if (asLines) {
    yield* lines(output, spelling, (cells) => `${object(cells)}\n`);
    return;
  }
  yield '[';
  yield* lines(output, spelling, (cells, row) => `${row > 0 ? ',' : ''}\n${object(cells)}`);
  yield '\n]\n';
}

export function* markdownChunks(output: Output, terminal: boolean): Generator<string> {
  const text = shown(markdownText, terminal);
  const line = (cells: string[]) => `| ${cells.join(' | ')} |\n`;
  yield (
    line(output.names.map(text)) +
    line(output.columns.map(({ type }) => (type === 'number' ? '---:' : '---')))
  );
  yield* lines(output, { ...CSV, text }, line);
}
