import { quote, SurvError } from '../errors';
import { labelOf, labelOfCell } from '../frame/cells';
import { Form, spellNumber } from '../frame/written';
import { sum } from '../linalg/matrix';
import { readCell, type Reading } from './reading';
import type { CellRules } from './rules';
import { Shape, Tally } from './tally';

const MAX_DISTINCT_TEXTS = 10_000_000;
/** An unread column forgets its distinct texts once it has tallied this many. */
const UNREAD_TEXTS = 4096;

/** The cells of one column as they arrive, before the whole table has shown what they are. */
export class CellStore {
  length = 0;
  /** A number, or for text a position in `readings`. */
  values = new Float64Array(0);
  forms = new Uint8Array(0);
  readonly readings: Reading[] = [];
  readonly textCounts: number[] = [];
  /** The plain numbers of each shape, and their sums. */
  readonly plainCounts = new Float64Array(5);
  readonly plainSums = new Float64Array(5);
  /** Whether a plain number has a last decimal of 0, as `1.10` has. */
  isPadded = false;
  /** Whether its format says that its numbers are days since 1970. */
  isDate = false;
  /** The levels in their order, if its format says that it is a factor. */
  levels?: Iterable<string>;
  /** The first row, from 1, that holds a list or an object. */
  nestedRow?: number;
  private readonly codes = new Map<string | null, number>();
  private readonly forgotten = new Tally();

  constructor(
    readonly name: string,
    readonly kept: boolean,
    readonly rules: CellRules,
  ) {}

  /** Room that is never written to is never resident, so a generous guess costs nothing. */
  reserve(capacity: number): void {
    if (!this.kept || capacity <= this.values.length) return;
    const [values, forms] = [new Float64Array(capacity), new Uint8Array(capacity)];
    values.set(this.values.subarray(0, this.length));
    forms.set(this.forms.subarray(0, this.length));
    [this.values, this.forms] = [values, forms];
  }

  private append(value: number, form: number): void {
    if (this.kept) {
      if (this.length === this.values.length) this.reserve(2 * this.length + 8);
      this.values[this.length] = value;
      this.forms[this.length] = form;
    }
    this.length++;
  }

  addNumber(value: number, form: number, shape: number): void {
    this.plainCounts[shape]++;
    this.plainSums[shape] += value;
    this.append(value, form);
  }

  addText(raw: string | null): void {
    this.append(this.countText(raw), Form.text);
  }

  /** Counts one more cell of this text, and returns its code. */
  private countText(raw: string | null): number {
    const code = this.codes.get(raw) ?? this.addLevel(raw);
    this.textCounts[code]++;
    return code;
  }

  private addLevel(raw: string | null): number {
    if (this.codes.size === MAX_DISTINCT_TEXTS) {
      const message = `The column ${quote(this.name)} has over ${MAX_DISTINCT_TEXTS} distinct texts, which is the limit.`;
      throw new SurvError('too-large', message, { column: this.name });
    }
    if (!this.kept && this.codes.size === UNREAD_TEXTS) {
      this.readings
        .splice(0)
        .forEach((reading, code) => this.forgotten.add(reading, this.textCounts[code]));
      this.textCounts.length = 0;
      this.codes.clear();
    }
    this.codes.set(raw, this.readings.length);
    this.textCounts.push(0);
    return this.readings.push(readCell(raw, this.rules)) - 1;
  }

  /** A cell of a format that has types. Its strings are read as the cells of text are. */
  addValue(cell: unknown): void {
    if (typeof cell === 'bigint' && Number.isSafeInteger(Number(cell))) cell = Number(cell);
    if (typeof cell === 'number' && !Number.isNaN(cell))
      this.addNumber(cell, Form.typed, Shape.neutral);
    else if (typeof cell === 'string' || typeof cell === 'bigint') this.addText(String(cell));
    else if (typeof cell === 'boolean') this.addText(cell ? 'TRUE' : 'FALSE');
    else if (cell instanceof Date)
      this.addText(Number.isNaN(cell.getTime()) ? null : labelOfCell(cell));
    else {
      if (typeof cell === 'object' && cell !== null) this.nestedRow ??= this.length + 1;
      this.addText(null);
    }
  }

  /** The text of a cell that was stored as a number. */
  spell(row: number): string {
    const [value, form] = [this.values[row], this.forms[row]];
    if (form !== Form.typed) return spellNumber(value, form);
    return labelOf(value, this.isDate ? 'date' : 'number');
  }

  /** Turns the numbers that pass the test back into text. */
  respell(isChosen: (form: number) => boolean): void {
    for (let row = 0; row < this.length; row++) {
      if (this.forms[row] === Form.text || !isChosen(this.forms[row])) continue;
      this.values[row] = this.countText(this.spell(row));
      this.forms[row] = Form.text;
    }
  }

  tally(): Tally {
    const tally = Object.assign(new Tally(), this.forgotten, {
      shapes: this.forgotten.shapes.slice(),
      sums: { ...this.forgotten.sums },
    });
    tally.addPlain(this.plainCounts, this.plainSums);
    this.readings.forEach((reading, code) => tally.add(reading, this.textCounts[code]));
    return tally;
  }
}

/** Adds many cells of a format that has types. Floats of which none is missing are copied whole. */
export function addValues(store: CellStore, cells: ArrayLike<unknown>): void {
  const total = cells instanceof Float64Array && store.kept ? sum(cells) : NaN;
  if (Number.isNaN(total)) {
    for (let row = 0; row < cells.length; row++) store.addValue(cells[row]);
    return;
  }
  const end = store.length + cells.length;
  if (end > store.values.length) store.reserve(2 * end);
  store.values.set(cells as Float64Array, store.length);
  store.forms.fill(Form.typed, store.length, end);
  store.plainCounts[Shape.neutral] += cells.length;
  store.plainSums[Shape.neutral] += total;
  store.length = end;
}
