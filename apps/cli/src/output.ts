import {
  type Frame,
  type Model,
  type Table,
  tableLength,
  tableRows,
  type Warning,
  type WithTables,
} from '@surv/core';
import { formatWarnings } from '@surv/core/authoring';
import { formatOfName, streamTable, WRITE_FORMATS, type WriteFormat } from '@surv/io';
import { writeWhole } from '@surv/io/node';
import type { Arguments } from './arguments';
import type { CommandFlag } from './flags';
import { interruptible } from './signals';
import { isSameFile, statOf } from './targets';
import { type Chunks, forTerminal, print } from './terminal';
import { UsageError } from './usage-error';

type Answer = WithTables & { warnings: readonly Warning[] };

/** A file to be written. Without a path, none was asked for. */
export interface Output {
  path: string | undefined;
  content: () => Chunks;
  /** For patient data: a new file is readable by its owner alone. */
  isPrivate?: boolean;
}

const ROWS_A_CHUNK = 5000;

export const outFlag = (description: string, writes: CommandFlag['writes']): CommandFlag => ({
  usage: '--out <FILE>',
  description,
  writes,
});

export const SAVE_RESULT_FLAG = outFlag('Save the result as JSON', 'json');

export const TABLE_FLAGS: CommandFlag[] = [
  {
    usage: '--as <FORMAT>',
    description: 'The format of a table; by default as the name of --out says, or csv',
    choices: WRITE_FORMATS,
  },
  { usage: '--excel', description: 'Start CSV with the mark by which Excel knows UTF-8' },
];

export const OUTPUT_FLAGS: CommandFlag[] = [
  { usage: '--json', description: 'Print the whole result as JSON' },
  {
    usage: '--table <NAME>',
    description: 'Print one table of the result, or with --out save it instead',
  },
  ...TABLE_FLAGS,
];

/** The answer as JSON, in parts, so that a long table is never held as objects or as one string. */
function* jsonChunks(answer: Answer): Generator<string> {
  const { tables, ...fields } = answer;
  yield `${JSON.stringify(fields).slice(0, -1)},"tables":{`;
  for (const [index, name] of Object.keys(tables).entries()) {
    const table = answer.table(name);
    yield `${index > 0 ? ',' : ''}${JSON.stringify(name)}:[`;
    for (let from = 0; from < tableLength(table); from += ROWS_A_CHUNK) {
      yield (
        (from > 0 ? ',' : '') +
        JSON.stringify(tableRows(table, from, from + ROWS_A_CHUNK)).slice(1, -1)
      );
    }
    yield ']';
  }
  yield '}}\n';
}

type Content = Omit<Output, 'path'>;

export const savedResult = (answer: Answer): Content => ({ content: () => jsonChunks(answer) });

export const savedModel = (model: Model): Content => ({
  content: () => [JSON.stringify(model), '\n'],
  isPrivate: !model.sharing,
});

/** Writes a file whole or not at all. Ctrl-C waits until the unfinished one is cleared away. */
async function save(path: string, { content, isPrivate }: Content): Promise<void> {
  if (isSameFile(path, 1)) return print(content());
  if (isSameFile(path, 2)) return print(content(), process.stderr);
  const chunks = statOf(path)?.isCharacterDevice() ? forTerminal(content()) : content();
  const mode = isPrivate ? 0o600 : undefined;
  await interruptible((signal) => writeWhole(path, chunks, { signal, mode }));
}

/** A table in the format that the flags ask for. */
export function tableChunks(
  table: Table | Frame,
  { flags: { as: given, out, excel } }: Arguments,
): Chunks {
  const format = (given as WriteFormat | undefined) ?? formatOfName(out ?? '');
  if (out === undefined && process.stdout.isTTY && ['parquet', 'arrow'].includes(format)) {
    throw new UsageError(`${format} is no text for a terminal. Give --out.`);
  }
  return streamTable(table, { format, excel: excel !== undefined });
}

/**
 * Writes the files, then the warnings, and standard output last, as its reader may leave or stall.
 * One output that fails costs none of the others: its error is thrown at the end.
 */
export async function emit(
  outputs: readonly Output[],
  warnings: readonly Warning[],
  printed: () => Chunks = () => [],
): Promise<void> {
  const errors: unknown[] = [];
  const saveAll = async (toStandardOutput: boolean) => {
    for (const { path, ...content } of outputs)
      if (path !== undefined && isSameFile(path, 1) === toStandardOutput)
        await save(path, content).catch((error: unknown) => errors.push(error));
  };
  await saveAll(false);
  if (warnings.length > 0) console.error(`${formatWarnings(warnings)}\n`);
  await saveAll(true);
  await print(printed());
  if (errors.length > 0) throw errors[0];
}

/**
 * Saves `file`, or the table that was asked for, to `--out`, with any other outputs; and prints the
 * answer, by default as its summary.
 */
export function deliver(
  answer: Answer,
  call: Arguments,
  file: Content,
  others: readonly Output[] = [],
  shown = (): Chunks => [`${answer.summary({ warnings: false })}\n`],
): Promise<void> {
  const { out, json, table: name } = call.flags;
  const table = name === undefined ? undefined : () => tableChunks(answer.table(name), call);
  return emit(
    [{ path: out, ...(table ? { content: table } : file) }, ...others],
    answer.warnings,
    json ? () => jsonChunks(answer) : table && out === undefined ? table : shown,
  );
}
