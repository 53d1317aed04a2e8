import { quote, SurvError } from '../errors';
import { listArguments } from '../formula/arguments';
import { evaluate, evaluateNumbers } from '../formula/evaluate';
import { type Expression, print } from '../formula/expression';
import type { Scope } from '../formula/scope';
import { printTerm, type Terms } from '../formula/terms';
import { badValue, checkFinite, locateDirt } from '../formula/values';
import { createFactor, type Factor } from '../frame/factor';
import type { Matrix } from '../linalg';
import { basisColumns, isBasis } from './bases';
import type { Block, Term } from './design';
import type { Factors } from './factors';
import { checkSize } from './limits';
import { isStrata } from './plan';

/** The name of the intercept's column and coefficient. */
export const INTERCEPT = '(Intercept)';
const MAX_LEVELS = 1000;

type Columns = Pick<Block, 'x' | 'names'>;
type Variable = Columns | { factor: Factor };

export interface BlockSettings {
  /** Makes a column of ones, if the terms have an intercept. */
  interceptColumn?: boolean;
  /** Takes logicals as 0 and 1, and refuses text. */
  numeric?: boolean;
  /** Gives a term of factors alone a column for every cell. */
  everyCell?: boolean;
  /** The most columns that the fit can estimate. */
  mostColumns?: number;
}

/** The columns of a right side, coded and named as R's `model.matrix` does. */
export function encodeBlock(terms: Terms, factors: Factors, settings: BlockSettings = {}): Block {
  const { scope } = factors;
  const variables = new Map<string, Variable>();
  const variableOf = (node: Expression) => {
    const variable = variables.get(print(node)) ?? encodeVariable(node, factors, settings.numeric);
    variables.set(print(node), variable);
    return variable;
  };
  const dropsReference = contrastRule(terms, (node) => 'factor' in variableOf(node));
  const widthOf = (term: Expression[]) =>
    term.map(variableOf).reduce((width, part, index) => {
      if (!('factor' in part)) return width * part.x.length;
      return width * (part.factor.levels.length - Number(dropsReference(term, index)));
    }, 1);
  checkSize(terms.terms, terms.terms.map(widthOf), scope.count, settings.mostColumns);

  const x: Float64Array[] = [];
  const names: string[] = [];
  const layout: Term[] = [];
  const append = (term: Omit<Term, 'columns'>, columns: Columns) => {
    layout.push({ ...term, columns: columns.x.map((_, index) => x.length + index) });
    columns.x.forEach((column) => x.push(column));
    columns.names.forEach((name) => names.push(name));
  };

  if (settings.interceptColumn && terms.intercept) {
    append(
      { name: INTERCEPT, variables: [] },
      { x: [new Float64Array(scope.count).fill(1)], names: [INTERCEPT] },
    );
  }
  for (const term of terms.terms) {
    const parts = term.map(variableOf);
    const cells = settings.everyCell ? cellLabels(parts) : undefined;
    const columns = parts
      .map((part, index) =>
        'factor' in part
          ? indicators(term[index], part.factor, !cells && dropsReference(term, index))
          : part,
      )
      .reduce(interact);
    if (term.length > 1) checkProducts(columns, term, scope);
    const levels = parts.length === 1 && 'factor' in parts[0] ? parts[0].factor.levels : undefined;
    append(
      { name: printTerm(term), variables: term.map(print), levels, ...(cells && { cells }) },
      columns,
    );
  }
  checkDistinct(names);
  return { x, names, terms: layout };
}

/** In the order of the columns; undefined unless every part is a factor. */
function cellLabels(parts: Variable[]): readonly string[] | undefined {
  if (!parts.every((part) => 'factor' in part)) return undefined;
  return parts
    .map(({ factor }) => factor.levels)
    .reduce((left, right) => right.flatMap((slow) => left.map((fast) => `${fast}:${slow}`)));
}

/** A factor loses its reference level if the term without that factor is in the model. */
function contrastRule({ intercept, terms }: Terms, isFactor: (node: Expression) => boolean) {
  const present = new Set(terms.map(printTerm));
  const standsForIntercept = intercept
    ? undefined
    : terms.find((term) => term.length === 1 && isFactor(term[0]));
  return (term: Expression[], index: number) => {
    const rest = term.toSpliced(index, 1);
    // The strata have a baseline each, which is their main effect.
    return rest.length === 0
      ? term !== standsForIntercept
      : rest.every(isStrata) || present.has(printTerm(rest));
  };
}

function encodeVariable(node: Expression, factors: Factors, numeric = false): Variable {
  const { scope } = factors;
  const label = print(node);
  if (isStrata(node)) {
    const { codes, labels } = factors.labelled(listArguments(node));
    return { factor: createFactor(codes, labels) };
  }
  if (isBasis(node)) {
    const x = basisColumns(node, scope);
    return { x, names: x.map((_, index) => (x.length === 1 ? label : `${label}${index + 1}`)) };
  }
  const value = numeric ? evaluateNumbers(node, scope) : evaluate(node, scope);
  const { learning, learnt } = scope.settings;
  // The type of an ifelse() can vary with the rows, so new rows follow the fit.
  const isCategory = value.type === 'logical' && !numeric && (learning || learnt.levels.has(label));
  if (value.type !== 'text' && !isCategory) {
    checkFinite(value, node, scope);
    return { x: [value.values], names: [label] };
  }
  if (learning) checkDirtyCells(node, scope);
  const factor = factors.learnt(node);
  checkLevelCount(label, factor);
  return { factor };
}

function checkDirtyCells(node: Expression, scope: Scope): void {
  const at = locateDirt(node, scope);
  if (!at) return;
  const cure = /\p{Sc} ?\d|\d ?[\p{Sc}%]/u.test(at.value)
    ? 'Save amounts without their signs'
    : 'Mend the cell';
  const advice = `${cure}, or write factor(${print(node)}) if its values are categories`;
  // A few numbers and a word may well be stages: 1, 2, 3a.
  const isFatal = at.distinct > 10;
  const error = badValue(
    'not-numeric',
    'The column',
    at,
    `, among numbers${isFatal ? '' : ', so it was taken as a factor'}. ${advice}`,
  );
  if (isFatal) throw error;
  scope.settings.warn('mostly-numeric', error.message);
}

function checkLevelCount(label: string, { levels }: Factor): void {
  if (levels.length === 1) {
    const message = `The factor ${label} has only one level, ${quote(levels[0])}, in the rows used. Remove it from the formula.`;
    throw new SurvError('one-level', message, { column: label, value: levels[0] });
  }
  if (levels.length > MAX_LEVELS) {
    const message = `The column ${label} has ${levels.length} levels, over the limit of ${MAX_LEVELS} for a fixed term. Is it an identifier?`;
    throw new SurvError('too-many-levels', message, { column: label });
  }
}

function indicators(node: Expression, { codes, levels }: Factor, dropReference: boolean): Columns {
  const first = dropReference ? 1 : 0;
  const kept = levels.slice(first);
  const x = kept.map(() => new Float64Array(codes.length));
  for (let row = 0; row < codes.length; row++)
    if (codes[row] >= first) x[codes[row] - first][row] = 1;
  return { x, names: kept.map((level) => print(node) + level) };
}

/** All products of a left and a right column, the left running fastest. */
function interact(left: Columns, right: Columns): Columns {
  const x: Matrix = right.x.flatMap((slow) =>
    left.x.map((fast) => fast.map((value, row) => value * slow[row])),
  );
  return { x, names: right.names.flatMap((slow) => left.names.map((fast) => `${fast}:${slow}`)) };
}

function checkProducts({ x }: Columns, term: Expression[], scope: Scope): void {
  const node = term.reduce((left, right) => ({ kind: 'binary', operator: ':', left, right }));
  for (const values of x) checkFinite({ type: 'number', values }, node, scope);
}

/** The column `x1` and level 1 of the factor `x` would be told apart by no table. */
function checkDistinct(names: string[]): void {
  const seen = new Set<string>();
  for (const name of names) {
    if (seen.has(name)) {
      throw new SurvError(
        'duplicate-column',
        `Two terms both make a column named ${quote(name)}. Rename a column, or wrap one in I().`,
        { column: name },
      );
    }
    seen.add(name);
  }
}

/** The block without the named columns. A term keeps its place even if it loses all of them. */
export function withoutColumns(block: Block, names: readonly string[]): Block {
  if (names.length === 0) return block;
  const removed = new Set(names);
  const kept = [...block.names.keys()].filter((column) => !removed.has(block.names[column]));
  const newPositions = new Map(kept.map((column, position) => [column, position]));
  return {
    x: kept.map((column) => block.x[column]),
    names: kept.map((column) => block.names[column]),
    terms: block.terms.map((term) => ({
      ...term,
      columns: term.columns.flatMap((column) => newPositions.get(column) ?? []),
    })),
  };
}
