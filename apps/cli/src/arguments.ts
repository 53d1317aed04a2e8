import type { OptionDescription } from '@surv/core';
import { type Command, Option } from 'commander';
import type { Catalog } from './catalog';
import { readConfig } from './config';
import { type CommandFlag, flagOf, parseJson, readFlag } from './flags';
import { optionsOf } from './help';
import { UsageError } from './usage-error';

export interface Syntax {
  flags: CommandFlag[];
  /** The options of the command's own work. They hide an estimator's of the same name. */
  options?: readonly OptionDescription[];
  /** The options of reading files, for a command that does. */
  reading?: readonly OptionDescription[];
  /** The options of figures, for a command that draws. */
  drawing?: readonly OptionDescription[];
}

export interface Arguments {
  operands: string[];
  /** The command's own flags, in camelCase. One without a value is the text "true". */
  flags: Partial<Record<string, string>>;
  /** `--options`, overridden by the flags of declared options. */
  options: Record<string, unknown>;
  /** How to read the data. These stay out of `--options`. */
  reading: Record<string, unknown>;
  drawing: Record<string, unknown>;
  /** The paths that are read: among the operands, and in every option that holds a table. */
  inputs: string[];
}

export const OPTIONS_FLAG = {
  usage: '--options <JSON>',
  description: 'Options as one JSON object. A flag overrides it',
};

/** The first operand, which decides what flags there are, so it must be found before they are read. */
export function firstOperand(args: string[], syntax: Syntax, catalog: Catalog): string | undefined {
  const declared = catalog.listings.flatMap(({ options, predictOptions }) => [
    ...options,
    ...predictOptions,
  ]);
  const switches = new Set([
    '--help',
    ...syntax.flags.map(({ usage }) => usage),
    ...[...declared, ...(syntax.options ?? []), ...(syntax.drawing ?? [])]
      .filter(({ kind }) => kind === 'flag')
      .map(({ name }) => flagOf(name)),
  ]);
  const takesValue = (flag = '') => /^--(?!no-)[^=]+$/.test(flag) && !switches.has(flag);
  return args.find((argument, index) => !/^-./.test(argument) && !takesValue(args[index - 1]));
}

/** The texts that stand under some keys, at any depth. */
function textsUnder(keys: readonly string[], value: unknown, isUnder = false): string[] {
  if (typeof value === 'string') return isUnder ? [value] : [];
  return Object.entries(value ?? {}).flatMap(([key, inner]) =>
    textsUnder(keys, inner, isUnder || keys.includes(key)),
  );
}

/** Declares a command's flags, and gives the function that reads them once they are parsed. */
export function declareFlags(
  command: Command,
  syntax: Syntax,
  theirs: readonly OptionDescription[] = [],
): () => Arguments {
  for (const { usage, description, required = false, choices } of syntax.flags) {
    const option = new Option(usage, description).makeOptionMandatory(required);
    command.addOption(choices ? option.choices(choices) : option);
  }
  const own = command.options.map((option) => option.attributeName());
  // The first to claim a name has the flag. An option that loses it is left to --options.
  const taken = new Set(own);
  const declare = (heading: string, list: readonly OptionDescription[] = []) => {
    const free = list.filter(({ name }) => !taken.has(name));
    for (const { name } of free) taken.add(name);
    for (const option of optionsOf(heading, free)) command.addOption(option);
    return free;
  };
  const reading = declare('Reading DATA, which may be - for standard input', syntax.reading);
  // The lists of these flags add up: --na -99 --na age=999.
  for (const option of command.options.filter((each) => /^--(na|as-text) /.test(each.flags)))
    option.argParser((value, earlier?: string) =>
      earlier === undefined ? value : `${earlier},${value}`,
    );
  const flagged = [
    ...declare('Options of the command', syntax.options),
    ...declare('Options of the estimator or metric', theirs),
  ];
  const drawing = declare('Figures', syntax.drawing);

  return () => {
    const values = command.opts<Record<string, string | boolean | undefined>>();
    const flags = Object.fromEntries(
      own.flatMap((name) => (values[name] === undefined ? [] : [[name, String(values[name])]])),
    );
    const json = parseJson(flags.options ?? '{}', '--options');
    if (typeof json !== 'object' || json === null || Array.isArray(json))
      throw new UsageError('--options must be a JSON object, such as {"ties": "breslow"}.');
    const read = (list: readonly OptionDescription[]) =>
      Object.fromEntries(
        list.flatMap((option): [string, unknown][] => {
          const value = values[option.name];
          return value === undefined
            ? []
            : [[option.name, typeof value === 'string' ? readFlag(option, value) : value]];
        }),
      );
    const given = {
      options: { ...json, ...read(flagged) },
      reading: { ...(reading.length > 0 && { encoding: readConfig().encoding }), ...read(reading) },
      drawing: read(drawing),
    };
    const tables = [...theirs, ...flagged, ...drawing].filter(({ kind }) => kind === 'table');
    const paths = command.args.filter(
      (_, place) => !['ESTIMATOR', 'METRIC'].includes(command.registeredArguments[place].name()),
    );
    const inputs = textsUnder(
      tables.map(({ name }) => name),
      given,
    );
    return { operands: command.args, flags, ...given, inputs: [...paths, ...inputs] };
  };
}
