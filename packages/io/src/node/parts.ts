import { readdir, readFile, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { type Frame, SurvError } from '@surv/core';
import { quote } from '@surv/core/authoring';
import { type ReadOptions, toSettings } from '../options';
import { pastMaxBytes } from '../refusals';

/** Writers keep their own notes in files such as `_SUCCESS` and `.part-0.crc`. */
const isData = (name: string) => !/^[._]/.test(name) || name.includes('=');

/** So that part 10 follows part 9, in every locale. */
const sortKey = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(20, '0'));

async function filesUnder(folder: string): Promise<string[]> {
  const entries = (await readdir(folder, { withFileTypes: true }))
    .filter(({ name }) => isData(name))
    .sort((a, b) => (sortKey(a.name) < sortKey(b.name) ? -1 : 1));
  const files: string[] = [];
  for (const entry of entries) {
    const path = join(folder, entry.name);
    if (entry.isDirectory() && entry.name.includes('=')) files.push(...(await filesUnder(path)));
    else if (/\.(parquet|parq|pq)$/i.test(path)) files.push(path);
    else
      throw new SurvError(
        'cannot-read',
        `Cannot read ${quote(folder)}: it is a folder, and ${quote(entry.name)} in it is no part of a Parquet table.`,
      );
  }
  return files;
}

/** A folder named `arm=placebo` gives that value to all the rows under it. */
function keysOf(path: string): [name: string, value: string][] {
  const decode = (text: string) =>
    new URLSearchParams(`key=${text.replace(/[+&]/g, encodeURIComponent)}`).get('key') ?? '';
  return path
    .split(sep)
    .slice(0, -1)
    .map((folder) => {
      const [name, ...value] = folder.replace('=__HIVE_DEFAULT_PARTITION__', '=').split('=');
      return [decode(name), decode(value.join('='))];
    });
}

/** Reads a folder of Parquet parts as one table, in the order of their names. */
export async function readParts(folder: string, options: ReadOptions): Promise<Frame> {
  const settings = toSettings(options);
  const paths = await filesUnder(folder);
  if (paths.length === 0)
    throw new SurvError('cannot-read', `Cannot read ${quote(folder)}: it is an empty folder.`);
  async function* parts() {
    let total = 0;
    for (const path of paths) {
      if ((total += (await stat(path)).size) > settings.maxBytes)
        throw pastMaxBytes(settings.maxBytes);
      const file = new Uint8Array(await readFile(path)).buffer;
      yield { file, keys: keysOf(relative(folder, path)) };
    }
  }
  const { readParquetParts } = await import('../binary/parquet');
  return readParquetParts(parts(), settings, { format: 'parquet' });
}
