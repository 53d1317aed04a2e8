import { counted, quote, SurvError, suggest, type Warn } from '../errors';
import { type Expression, namesIn, printName } from '../formula/expression';
import { parseFormula } from '../formula/parse';
import { type Learnt, Scope } from '../formula/scope';
import { type Column, type Frame, getColumn, resolveName, withColumns } from '../frame/frame';
import { type Cell, toColumn } from '../frame/from-data';
import { withoutColumns } from './block';
import { describeMissing, findCompleteRows } from './complete-rows';
import { convert, type Trained } from './conform';
import type { FormulaRules, Rows } from './design';
import type { Encoding } from './encoding';
import { Factors } from './factors';
import { type Plan, planFormula, randomGroupVariables, rightSideVariables } from './plan';
import { encodeRows } from './rows';

/** Encodes new rows exactly as the rows of a fit were. */
export class Encoder {
  readonly plan: Plan;
  private readonly learnt: Learnt;

  constructor(
    id: string,
    formula: string,
    private readonly rules: FormulaRules,
    readonly encoding: Encoding,
  ) {
    this.plan = planFormula(parseFormula(formula), id, rules, encoding.dot);
    this.learnt = { levels: new Map(encoding.levels), constants: new Map(encoding.constants) };
  }

  /** With `placed`, the rows need the groups of the random terms too. */
  private variables(placed: boolean): Expression[] {
    return [...rightSideVariables(this.plan), ...(placed ? randomGroupVariables(this.plan) : [])];
  }

  private trained(name: string, type: Column['type']): Trained {
    const levels = this.encoding.levels.flatMap(([label, learnt]) => {
      if (!mentions(label, name)) return [];
      // The levels of `(1 | a:b)` are pairs.
      return label.includes(':')
        ? [...learnt, ...learnt.flatMap((pair) => pair.split(':'))]
        : learnt;
    });
    return { type, levels };
  }

  /** The frame with each needed column read as the type that it had in training. */
  conform(frame: Frame, placed: boolean): Frame {
    const absentGroup = namesIn(...randomGroupVariables(this.plan)).find(
      (name) => !resolveName(frame, name),
    );
    if (placed && absentGroup !== undefined) {
      const message = `The data have no column ${quote(absentGroup)}, which fitted random effects need. Add it, or set randomEffects to "zero" or "population".`;
      throw new SurvError('unknown-column', message, { column: absentGroup });
    }
    const needed = new Set(namesIn(...this.variables(placed)));
    const types = this.encoding.types.filter(([name]) => needed.has(name));
    return withColumns(
      frame,
      types.map(([name, type]) => [
        name,
        convert(name, getColumn(frame, name), this.trained(name, type)),
      ]),
    );
  }

  scope(
    frame: Frame,
    warn: Warn,
    rows?: Int32Array,
    replaced?: ReadonlyMap<string, Column>,
  ): Scope {
    return new Scope(frame, { learnt: this.learnt, learning: false, warn }, rows, replaced);
  }

  /** Values that the option gives to a column of the right side, typed as in training. */
  givenColumn(option: string, name: string, cells: readonly Cell[]): Column {
    const type = new Map(this.encoding.types).get(name);
    if (type)
      return convert(name, toColumn(name, cells), this.trained(name, type), `the option ${option}`);
    const hint = suggest(
      name,
      this.encoding.types.map(([known]) => known),
    );
    throw new SurvError(
      'unknown-column',
      `The option ${option} names ${quote(name)}, which is no column of the model. ${hint}`,
      { column: name, option },
    );
  }

  /** The positions of the rows that have every needed value. The others are warned of. */
  completeRows(
    frame: Frame,
    placed: boolean,
    warn: Warn,
    alsoNeeded: Expression[] = [],
  ): Int32Array {
    const needs = [...this.variables(placed), ...alsoNeeded].map((node) => [node]);
    const { rows, missing } = findCompleteRows(needs, this.scope(frame, warn));
    if (rows.length < frame.rowCount) {
      const gap = rows.findIndex((row, index) => row !== index);
      const message = `No answer for ${counted(frame.rowCount - rows.length, 'row')} with a missing value (${describeMissing(missing)}), first row ${(gap < 0 ? rows.length : gap) + 1}.`;
      warn('missing-input', message);
    }
    return rows;
  }

  encode(scope: Scope, placed: boolean): Rows {
    const rows = encodeRows(this.plan, new Factors(scope), this.rules, placed);
    return { ...rows, ...withoutColumns(rows, this.encoding.aliased) };
  }
}

/** Whether the label of an expression holds the name, and not just a longer one. */
function mentions(label: string, name: string): boolean {
  const spelt = printName(name);
  if (!label.includes(spelt)) return false;
  return spelt !== name || label.split(/[^\p{L}\p{M}\p{N}._]+/u).includes(name);
}
