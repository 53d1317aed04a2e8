import { counted, SurvError } from '../errors';
import type { Expression } from '../formula/expression';
import { printTerm } from '../formula/terms';
import type { DataRules, FormulaRules } from './design';
import type { Plan } from './plan';

/** 4 GiB of floats. */
const MAX_CELLS = 2 ** 29;
const MAX_COLUMNS = 100_000;
/** An information matrix of this order takes 200 MB, and a fit holds several. */
export const MAX_ESTIMATES = 5000;
/** Up to this many columns, those beyond the rows are merely reported as aliased. */
const FEW_COLUMNS = 100;
const MAX_GROUP_VARIABLES = 20;

/** The most columns that a regression can estimate from so many rows; undefined for no limit. */
export function columnLimit(rules: FormulaRules & DataRules, rows: number): number | undefined {
  if ((rules.rightSide ?? 'terms') !== 'terms' || rules.wide) return undefined;
  return rules.keepAliased ? MAX_ESTIMATES : Math.min(Math.max(rows, FEW_COLUMNS), MAX_ESTIMATES);
}

/** Refuses terms of these widths before any of their columns is made. */
export function checkSize(
  terms: readonly Expression[][],
  widths: readonly number[],
  rows: number,
  mostColumns = Infinity,
): void {
  const columns = widths.reduce((total, width) => total + width, 0);
  const fitsMemory = columns <= MAX_COLUMNS && columns * rows <= MAX_CELLS;
  if (fitsMemory && columns <= mostColumns) return;
  const widest = widths.reduce((best, width, k) => (width > widths[best] ? k : best), 0);
  const column = widths[widest] > columns / 4 ? printTerm(terms[widest]) : undefined;
  const limit = fitsMemory
    ? `This fit can estimate no more columns than it has rows, and at most ${MAX_ESTIMATES}`
    : `The limit is ${MAX_COLUMNS} columns and ${MAX_CELLS} cells`;
  const cure = column
    ? `The term ${column} makes ${widths[widest]} of them: remove it, merge its levels, or make it strata() or a random term`
    : 'Name fewer terms, or let cox choose among them with the option penalty (--penalty lasso)';
  const message = `The design has ${counted(rows, 'row')} and ${columns} columns. ${limit}. ${cure}.`;
  throw new SurvError('too-large', message, { column });
}

export function checkGroupCount({ groups, strata }: Plan): void {
  const count = Math.max(groups.length, strata.length);
  if (count <= MAX_GROUP_VARIABLES) return;
  const message = `The formula makes a group of each combination of ${count} variables, over the limit of ${MAX_GROUP_VARIABLES}. Name the few that define the groups, as in "~ arm", or write "~ 1" for all rows together. To weigh many variables, use cox.`;
  throw new SurvError('too-large', message);
}
