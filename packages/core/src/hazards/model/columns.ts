import type { Block, Rows, SpecialBlock, Term } from '../../design/design';
import { SurvError } from '../../errors';
import { breaksOf, type TimeTransform } from './time-transform';

/** Every column that has a coefficient. One of `tt()` holds x, not yet multiplied by time. */
export interface ModelColumns extends Block {
  /** The period in which each acts, as in `Timing`. */
  readonly periods: readonly number[];
}

/** The columns that a special such as `s()` stands for. */
export type Expansion = Omit<ModelColumns, 'terms'> & Pick<SpecialBlock, 'label' | 'position'>;

/** The name of the column of `tt()` that a plain column makes in a period, numbered from 0. */
export function timeName(name: string, period?: number): string {
  return `tt(${name})${period === undefined ? '' : period + 1}`;
}

function expandOverTime(block: SpecialBlock, transform: TimeTransform): Expansion {
  const periods = breaksOf(transform)?.map((_, index) => index + 1) ?? [undefined];
  return {
    ...block,
    x: block.x.flatMap((column) => periods.map(() => column)),
    names: block.names.flatMap((name) => periods.map((period) => timeName(name, period))),
    periods: block.x.flatMap(() => periods.map((period) => period ?? 1)),
  };
}

/** The fixed terms, those of `tt()` and any others, in the order of the formula. */
export function modelColumns(
  rows: Rows,
  transform: TimeTransform,
  others: readonly Expansion[] = [],
): ModelColumns {
  const specials = [
    ...rows.specials.tt.map((block) => expandOverTime(block, transform)),
    ...others,
  ];
  if (specials.length === 0)
    return { x: rows.x, names: rows.names, terms: rows.terms, periods: rows.x.map(() => 0) };
  const parts = rows.terms.map(({ columns, ...term }) => ({
    term,
    ...pickColumns({ ...rows, periods: rows.x.map(() => 0) }, columns),
  }));
  for (const { label, position, ...own } of specials.sort((a, b) => a.position - b.position))
    parts.splice(position, 0, { ...own, term: { name: label, variables: [label] } });
  let next = 0;
  const terms = parts.map(({ term, x }): Term => ({ ...term, columns: x.map(() => next++) }));
  const names = parts.flatMap((part) => part.names);
  const repeated = names.find((name, j) => names.indexOf(name) < j);
  if (repeated)
    throw new SurvError('duplicate-column', `Two terms both make the column ${repeated}.`);
  return {
    x: parts.flatMap((part) => part.x),
    periods: parts.flatMap((part) => part.periods),
    names,
    terms,
  };
}

function pickColumns(all: Omit<ModelColumns, 'terms'>, kept: readonly number[]) {
  const pick = <Item>(items: readonly Item[]): readonly Item[] => kept.map((j) => items[j]);
  return { x: pick(all.x), names: pick(all.names), periods: pick(all.periods) };
}
