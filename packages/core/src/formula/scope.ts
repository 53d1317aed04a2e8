import { quote, SurvError, type Warn } from '../errors';
import { type Column, type Frame, getColumn, takeCells } from '../frame/frame';

/**
 * A column computed from others. NaN or -1 is missing, unless `undefinedAt` marks the row: there
 * the inputs were present and the result does not exist, as for log(-1). Such a row is refused,
 * never dropped.
 */
export type Value = Column & { readonly undefinedAt?: Uint8Array };

/** What is learnt from the rows of a fit and reused for new rows, by the expression's label. */
export interface Learnt {
  levels: Map<string, string[]>;
  /** Means, knots and recurrences. */
  constants: Map<string, number[][]>;
}

export interface ScopeSettings {
  learnt: Learnt;
  /** False for new rows, which must find everything in `learnt`. */
  learning: boolean;
  /** While the rows to use are being chosen, what is learnt is not final and must cost no row. */
  provisional?: boolean;
  warn: Warn;
}

/** The rows on which expressions are evaluated. */
export class Scope {
  readonly count: number;
  /** Values by label, since one variable may serve several terms. */
  readonly cache = new Map<string, Value>();

  /**
   * `rows` count from 0; without them, the whole frame. `replaced` columns stand in for those of
   * the frame and have a cell for each of `rows`, which only then may repeat.
   */
  constructor(
    readonly frame: Frame,
    readonly settings: ScopeSettings,
    private readonly rows?: Int32Array,
    private readonly replaced?: ReadonlyMap<string, Column>,
  ) {
    if (rows?.length === frame.rowCount && !replaced) this.rows = undefined;
    this.count = rows?.length ?? frame.rowCount;
  }

  /** A row's position in the input, from 1. */
  rowNumber(index: number): number {
    return (this.rows ? this.rows[index] : index) + 1;
  }

  /** `isFormatGiven`: the caller reads the text of dates itself, so a doubt about them is none. */
  column(name: string, isFormatGiven = false): Column {
    const replacement = this.replaced?.get(name);
    if (replacement) return replacement;
    const column = getColumn(this.frame, name);
    if (column.refusal && !(isFormatGiven && column.refusal.code === 'ambiguous-date'))
      throw new SurvError(column.refusal.code, column.refusal.message, { column: name });
    for (const { code, message } of column.warnings ?? []) this.settings.warn(code, message);
    return this.rows ? takeCells(column, this.rows) : column;
  }

  /** The same on every row of the frame, used or not. */
  whole(): Scope {
    return this.rows && !this.replaced ? new Scope(this.frame, this.settings) : this;
  }

  levels(label: string, learn: () => readonly string[]): string[] {
    return this.remember(this.settings.learnt.levels, label, () => [...learn()]);
  }

  constants(label: string, learn: () => number[][]): number[][] {
    return this.remember(this.settings.learnt.constants, label, learn);
  }

  private remember<Fact>(memory: Map<string, Fact>, label: string, learn: () => Fact): Fact {
    const known = memory.get(label);
    if (known) return known;
    if (!this.settings.learning) {
      throw new SurvError('bad-model', `The model does not say how to encode ${quote(label)}.`);
    }
    const fact = learn();
    memory.set(label, fact);
    return fact;
  }
}

/** A scope that has learnt nothing yet but what is `settled`, as that of a fit. */
export function freshScope(
  frame: Frame,
  warn: Warn = () => undefined,
  rows?: Int32Array,
  settled?: Learnt['constants'],
): Scope {
  const learnt = { levels: new Map(), constants: new Map(settled) };
  return new Scope(frame, { learnt, learning: true, warn }, rows);
}
