import { badOption, type Design, type Frame, type Grouping } from '@surv/core';
import { getColumn, takeCells, toFactor } from '@surv/core/authoring';
import type { Random } from '@surv/core/random';
import { bucketRows, type Groups, sequence } from '@surv/core/risk-sets';

/** Whether the rows of each inner group all lie in one outer group. */
export function isNested(inner: Groups, outer: Groups): boolean {
  const homes = new Int32Array(inner.count).fill(-1);
  return inner.codes.every(
    (code, row) =>
      (homes[code] < 0 ? (homes[code] = outer.codes[row]) : homes[code]) === outer.codes[row],
  );
}

/** A column as groups, on the rows that a design uses. */
export function groupsOfColumn(
  frame: Frame,
  name: string,
  { rowNumbers }: Pick<Design, 'rowNumbers'>,
): Grouping {
  const { codes, levels } = toFactor(
    takeCells(
      getColumn(frame, name),
      rowNumbers.map((row) => row - 1),
    ),
  );
  const gap = codes.indexOf(-1);
  if (gap >= 0)
    throw badOption('cluster', `names ${name}, which is missing in row ${rowNumbers[gap]}`);
  return { codes, count: levels.length, labels: levels };
}

/** The rows that stay together: by a column, else by `cluster()` or the outermost random term. Undefined: none do. */
export function unitsOf(
  design: Design,
  frame: Frame,
  column: string | undefined,
): Grouping | undefined {
  if (column !== undefined) return groupsOfColumn(frame, column, design);
  if (design.cluster) return design.cluster;
  const groupings = design.random.map(({ groups }) => groups);
  const outermost = groupings.find((outer) => groupings.every((inner) => isNested(inner, outer)));
  if (groupings.length > 0 && !outermost)
    throw badOption(
      'cluster',
      'is needed, since the random terms are crossed and none holds the others',
    );
  return outermost;
}

export function eachRow(count: number): Groups {
  return { codes: sequence(count), count };
}

/** Rows that were drawn, and for each the number of the draw that brought its unit. */
export interface Drawn {
  rows: Int32Array;
  draws: Int32Array;
}

/** The rows of each unit, and the units of each stratum. */
export interface Pools {
  rows: ReturnType<typeof bucketRows>;
  units: ReturnType<typeof bucketRows>;
}

/** Draws stay within strata, unless some unit spans two. */
export function poolsOf(units: Groups, strata: Groups | undefined): Pools {
  const within = strata && isNested(units, strata) ? strata : undefined;
  const homes = new Int32Array(units.count);
  if (within) units.codes.forEach((unit, row) => (homes[unit] = within.codes[row]));
  return {
    rows: bucketRows(units.codes, units.count),
    units: bucketRows(homes, within?.count ?? 1),
  };
}

export function rowsOfUnits({ rows: { order, starts } }: Pools, chosen: Int32Array): Drawn {
  let size = 0;
  for (let draw = 0; draw < chosen.length; draw++)
    size += starts[chosen[draw] + 1] - starts[chosen[draw]];
  const [rows, draws] = [new Int32Array(size), new Int32Array(size)];
  for (let draw = 0, next = 0; draw < chosen.length; draw++) {
    for (let place = starts[chosen[draw]]; place < starts[chosen[draw] + 1]; place++, next++) {
      rows[next] = order[place];
      draws[next] = draw;
    }
  }
  return { rows, draws };
}

/** How many times each row's unit was chosen. */
export function countsOfUnits({ codes, count }: Groups, chosen: Int32Array): Float64Array {
  const [byUnit, counts] = [new Int32Array(count), new Float64Array(codes.length)];
  for (let draw = 0; draw < chosen.length; draw++) byUnit[chosen[draw]]++;
  for (let row = 0; row < codes.length; row++) counts[row] = byUnit[codes[row]];
  return counts;
}

/** As many units as each stratum has, with replacement. */
export function drawUnits(pools: Pools, random: Random): Int32Array {
  const { order, starts } = pools.units;
  const chosen = new Int32Array(order.length);
  for (let stratum = 0; stratum < starts.length - 1; stratum++) {
    const size = starts[stratum + 1] - starts[stratum];
    for (let place = starts[stratum]; place < starts[stratum + 1]; place++)
      chosen[place] = order[starts[stratum] + random.integer(size)];
  }
  return chosen;
}
