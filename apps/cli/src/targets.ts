// Whether the files that a command is to write can be written, without harm to any other.
import { accessSync, constants, fstatSync, readlinkSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { quote } from '@surv/core/authoring';
import { Option } from 'commander';
import type { Arguments } from './arguments';
import type { Catalog } from './catalog';
import { CONFIG } from './config';
import type { CommandFlag } from './flags';
import { UsageError } from './usage-error';

const MOST_LINKS = 40;

function attempt<Value>(look: () => Value): Value | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

type File = string | URL | number;

export const statOf = (file: File) =>
  attempt(() =>
    typeof file === 'number' ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true }),
  );

/** Whether two paths or descriptors lead to one file that exists, by whatever links. */
export function isSameFile(first: File, second: File): boolean {
  const [a, b] = [statOf(first), statOf(second)];
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}

/** Where a file will be once it is written, though it or the end of its link is not there yet. */
function destinationOf(path: string, links = 0): string {
  const folder = attempt(() => realpathSync.native(dirname(path))) ?? dirname(path);
  const link = links < MOST_LINKS ? attempt(() => readlinkSync(path)) : undefined;
  return link ? destinationOf(resolve(folder, link), links + 1) : join(folder, basename(path));
}

function obstacleTo(path: string): string | undefined {
  const [file, folder] = [statOf(path), statOf(dirname(path))];
  const isLocked = (name: string) => !attempt(() => (accessSync(name, constants.W_OK), true));
  if (path === '') return 'the name is empty';
  if (!folder) return 'its folder does not exist';
  if (!folder.isDirectory()) return `${quote(dirname(path))} is a file, and not a folder`;
  if (file?.isDirectory() || path.endsWith('/')) return 'it is a folder';
  return isLocked(file ? path : dirname(path)) ? 'permission is denied' : undefined;
}

/** A name that promises another format would mislead whoever opens the file. */
async function checkName(flag: string, path: string, writes: string): Promise<void> {
  const { formatNamedBy, WRITE_FORMATS } = await import('@surv/io');
  const named = formatNamedBy(path);
  const formats: readonly string[] = writes === 'table' ? WRITE_FORMATS : [writes];
  const isAllowed = named ? formats.includes(named) : writes !== 'svg';
  if (!isAllowed)
    throw new UsageError(
      `${flag} ${quote(path)} ${named ? `asks for ${named}` : 'names no format'}, and surv writes this as ${formats.join(', ')}. End the name in .${formats[0]}.`,
    );
}

/** Refuses, before any work is done, flags that could not be honoured after it. */
export async function checkTargets(
  { flags, inputs }: Arguments,
  declared: readonly CommandFlag[],
  catalog: Catalog,
): Promise<void> {
  if (flags.json && flags.table) throw new UsageError('Give --json or --table, not both.');
  const read = [...inputs, 0, CONFIG, ...catalog.pluginUrls.map((url) => new URL(url))];
  const earlier: [flag: string, path: string][] = [];
  for (const { usage, writes } of declared) {
    const [flag] = usage.split(' ');
    const path = flags[new Option(flag).attributeName()];
    if (!writes || path === undefined) continue;
    const obstacle = obstacleTo(path);
    if (obstacle) throw new UsageError(`Cannot write ${quote(path)}: ${obstacle}.`);
    // A pipe or a device holds nothing that could be lost.
    if (statOf(path)?.isFile() !== false) {
      if (read.some((input) => isSameFile(input, path)))
        throw new UsageError(`${flag} ${quote(path)} would overwrite an input of this command.`);
      const [rival] =
        earlier.find(
          ([, other]) => isSameFile(other, path) || destinationOf(other) === destinationOf(path),
        ) ?? [];
      if (rival) throw new UsageError(`${rival} and ${flag} name the same file.`);
      const isStream = /^\/(dev\/(std|fd\/)|proc\/self\/fd\/)/.test(path);
      if (!isStream && [1, 2].some((stream) => isSameFile(stream, path)))
        throw new UsageError(
          `${flag} ${quote(path)} is also where this command's own output is sent. Give two files.`,
        );
    }
    await checkName(flag, path, flag === '--out' && flags.table ? 'table' : writes);
    earlier.push([flag, path]);
  }
}
