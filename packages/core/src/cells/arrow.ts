// Arrow's columns, known by their shape, which apache-arrow and flechette share.
import { labelOfCell, MILLISECONDS_A_DAY } from '../frame/cells';
import type { CellStore } from './store';

export interface ArrowType {
  readonly typeId: number;
  readonly unit?: number;
  readonly scale?: number;
  /** The type of a dictionary's values. */
  readonly dictionary?: unknown;
}

/** A table of apache-arrow or of flechette. */
export interface ArrowTable {
  readonly numRows: number;
  readonly schema: { readonly fields: readonly { name: string; type: ArrowType }[] };
  getChildAt(index: number): Iterable<unknown> | null;
}

/** The numbers that Arrow's format gives to its types. */
const TypeId = {
  dictionary: -1,
  decimal: 7,
  date: 8,
  time: 9,
  timestamp: 10,
  interval: 11,
  duration: 18,
};

/** By Arrow's unit of time: seconds, milliseconds, microseconds, nanoseconds. */
const TICKS_A_DAY = [86_400, 86_400e3, 86_400e6, 86_400e9];

/** A calendar interval in days, with a month as a twelfth of 365.25. */
export function intervalDays(months: number, days: number, milliseconds: number): number {
  return (months * 365.25) / 12 + days + milliseconds / MILLISECONDS_A_DAY;
}

/** The units are months; days and milliseconds; and months, days and nanoseconds. */
function readInterval(cell: unknown, unit: number): number {
  if (typeof cell === 'number') return intervalDays(cell, 0, 0);
  const [first, second, low, high] = Array.from(cell as ArrayLike<number>) as [
    number,
    number,
    number,
    number?,
  ];
  if (unit === 0) return intervalDays(12 * first + second, 0, 0);
  if (unit === 1) return intervalDays(0, first, second);
  return intervalDays(
    first,
    second,
    (high === undefined ? low : high * 2 ** 32 + (low >>> 0)) / 1e6,
  );
}

/** Turns a cell that is not null into a plain value. Every span of time becomes days. */
export function arrowReader({
  typeId,
  unit = 0,
  scale = 0,
}: ArrowType): (cell: unknown) => unknown {
  switch (typeId) {
    case TypeId.date:
    case TypeId.timestamp:
      return (cell) => Number(cell) / MILLISECONDS_A_DAY;
    case TypeId.time:
    case TypeId.duration:
      return (cell) => Number(cell) / TICKS_A_DAY[unit];
    case TypeId.interval:
      return (cell) => readInterval(cell, unit);
    case TypeId.decimal:
      // A plain number has been scaled already; anything else prints as the unscaled digits.
      return (cell) => {
        if (typeof cell === 'number') return cell;
        return scale === 0 ? BigInt(String(cell)) : Number(`${String(cell)}e${-scale}`);
      };
    default:
      return (cell) => cell;
  }
}

/** Fills a store with one column. A dictionary keeps its order of levels. */
export function addArrowColumn(store: CellStore, type: ArrowType, cells: Iterable<unknown>): void {
  const isDictionary = type.typeId === TypeId.dictionary;
  const ofValues = isDictionary ? (type.dictionary as ArrowType) : type;
  const read = arrowReader(ofValues);
  store.rules.hasNull = true;
  store.isDate = ofValues.typeId === TypeId.date || ofValues.typeId === TypeId.timestamp;
  if (isDictionary && !store.isDate) {
    const { data = [] } = cells as { data?: { dictionary?: Iterable<string | number | null> }[] };
    const dictionaries = new Set(data.map(({ dictionary = [] }) => dictionary));
    store.levels = [...dictionaries].flatMap((dictionary) =>
      Array.from(dictionary, (level) => labelOfCell(level ?? '')),
    );
  }
  for (const cell of cells) {
    if (cell === undefined) return;
    store.addValue(cell === null ? null : read(cell));
  }
}
