import type { Description, OptionDescription } from '@surv/core';
import { printable, quote } from '@surv/core/authoring';
import { UsageError } from './usage-error';

// How a declared option is spelt, described and read on the command line.

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

const PLACEHOLDERS = {
  number: 'N',
  numbers: 'N,N',
  choice: 'NAME',
  text: 'TEXT',
  column: 'COLUMN',
  formula: 'F',
  prefix: 'TEXT',
  table: 'FILE',
  estimator: 'ID',
  custom: 'VALUE',
};

export function flagUsage({ name, kind }: OptionDescription): string {
  return kind === 'flag' ? flagOf(name) : `${flagOf(name)} <${PLACEHOLDERS[kind]}>`;
}

/** A value as a flag would be given it. */
export function spellValue(value: unknown): string {
  return typeof value === 'string'
    ? value
    : (JSON.stringify(value)?.replace(/^\[(.+)\]$/, '$1') ?? '');
}

export function flagHelp({
  kind,
  description,
  accepts,
  choices,
  default: fallback,
}: OptionDescription): string {
  const values = choices
    ? `: ${choices.map((choice) => (/^\w/.test(choice) ? choice : `"${choice}"`)).join(', ')}`
    : kind === 'custom'
      ? `: ${accepts}`
      : '';
  return `${description}${values}${fallback === undefined || fallback === false ? '' : ` (default ${spellValue(fallback)})`}`;
}

/** What is no number stays text, so that the library refuses it in the user's own words. */
function toNumber(text: string): number | string {
  const value = Number(text.replace(/Inf$/, 'Infinity'));
  return text.trim() === '' || Number.isNaN(value) ? text : value;
}

export function parseJson(text: string, flag: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new UsageError(`${flag} is not valid JSON: ${quote(text)}. ${(error as Error).message}`);
  }
}

export function readFlag({ name, kind }: OptionDescription, text: string): unknown {
  const list = () => text.split(',').map((part) => toNumber(part.trim()));
  if (kind === 'number') return toNumber(text);
  if (kind !== 'numbers' && kind !== 'custom') return text;
  if (/^\s*[[{"]|^(true|false)$/.test(text)) return parseJson(text, flagOf(name));
  if (kind === 'numbers') return text === '' ? [] : list();
  return text.includes(',') ? list() : toNumber(text);
}

/** A flag of a command itself, as against an option of an estimator. */
export interface CommandFlag {
  /** Such as `--out <FILE>`. */
  usage: string;
  description: string;
  required?: boolean;
  choices?: readonly string[];
  /** For a flag that names a file to write: what goes into it. */
  writes?: 'json' | 'table' | 'svg' | 'html';
}

/** The flags of `surv fit` that an estimator adds, each to save its data with more in them. */
export function dataOutputFlags({ dataOutputs = {} }: Description): CommandFlag[] {
  return Object.entries(dataOutputs).map(([name, description]) => ({
    usage: `${flagOf(name)} <FILE>`,
    description: printable(description),
    writes: 'table',
  }));
}
