import type { DecimalMark } from './numbers';
import type { CellOptions, DateOrder } from './rules';
import { Shape, type Tally } from './tally';

/** A table's ways with numbers and dates. Undefined: its cells do not say, or disagree. */
export interface Conventions {
  decimal?: DecimalMark;
  dateOrder?: DateOrder;
  isDecimalGiven: boolean;
  /** False in a file of semicolons, where `1,234` is a fraction. */
  commaMayGroup: boolean;
  /** Whether `1.234` alone is in doubt, as it is where commas are decimal marks. */
  doubtsPoint: boolean;
}

/** The decimal mark that a column's own cells show. */
function ownMark({ shapes }: Tally, commaMayGroup: boolean): DecimalMark | undefined {
  const points = shapes[Shape.point];
  const commas = shapes[Shape.comma] + (commaMayGroup ? 0 : shapes[Shape.commaOrGroups]);
  return points + commas === 0 ? undefined : commas > points ? ',' : '.';
}

/** The decimal mark and the order of dates that the columns of a file show together. */
export function settleConventions(
  tallies: readonly Tally[],
  options: CellOptions,
  separator?: string,
): Conventions {
  const commaMayGroup = separator !== ';' || options.decimal !== undefined;
  const marks = tallies
    .filter(({ numbers, filled }) => numbers > filled / 2)
    .map((tally) => ownMark(tally, commaMayGroup));
  const [point, comma] = [marks.includes('.'), marks.includes(',')];
  const dated = tallies.filter(({ dates, filled }) => dates > filled / 2);
  const [dayFirst, monthFirst] = (['dayFirst', 'monthFirst'] as const).map((side) =>
    dated.some((tally) => tally[side] > 0),
  );
  return {
    decimal: options.decimal ?? (point === comma ? undefined : comma ? ',' : '.'),
    dateOrder:
      options.dateOrder ?? (dayFirst === monthFirst ? undefined : dayFirst ? 'dmy' : 'mdy'),
    isDecimalGiven: options.decimal !== undefined,
    commaMayGroup,
    doubtsPoint: separator === ';' || comma,
  };
}

/** A column has one decimal mark: its own cells show it, or else the other columns do. */
export function conventionsOfColumn(tally: Tally, table: Conventions): Conventions {
  if (table.isDecimalGiven) return table;
  return { ...table, decimal: ownMark(tally, table.commaMayGroup) ?? table.decimal };
}
