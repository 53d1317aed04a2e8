import { labelColumn, type Table } from '@surv/core';
import { joinFloats } from '@surv/core/linalg';
import { type Counts, lastAtOrBefore } from './counts';
import { atRiskAt, type Sample } from './sample';

/** Each cell, from its own start up to the next. */
function repeatUpTo<Cell>(cells: readonly Cell[], starts: ArrayLike<number>): Cell[] {
  const column = new Array<Cell>(starts[cells.length]);
  cells.forEach((cell, index) => column.fill(cell, starts[index], starts[index + 1]));
  return column;
}

/** The columns that say where each row of a `curve` lies, with its weighted counts. */
export function countColumns(counts: Counts) {
  const { sets, sample, atRisk, failing, censored } = counts;
  return {
    stratum: repeatUpTo(sample.groups.labels, sets.stratumStarts),
    time: sets.times,
    atRisk,
    events: failing,
    censored,
  };
}

/** Under late entry, the table `entries`: `curve` has the numbers at risk at its own times alone. */
export function entryTables({ start, groups, weights }: Sample) {
  if (!start) return undefined;
  return {
    entries: () => ({
      stratum: labelColumn(groups.codes, groups.labels),
      time: start.slice(),
      weight: weights.slice(),
    }),
  };
}

export interface Point {
  group: number;
  stratum: string;
  time: number;
  atRisk: number;
  /** The position of the group's last time up to this one, or -1. */
  set: number;
}

/** For each group, the rows of a table `at`. */
export function pointsAt({ sample, sets }: Counts, times: readonly number[]): Point[][] {
  const atRisk = atRiskAt(sample, times);
  return sample.groups.labels.map((stratum, group) =>
    times.map((time, index) => ({
      group,
      stratum,
      time,
      atRisk: atRisk[index][group],
      set: lastAtOrBefore(sets, group, time + sample.tolerance),
    })),
  );
}

/** One table from parts that have the same columns. A cell that is no array stands for a whole column. */
export function stackTables<Part extends Record<string, Float64Array | number | string>>(
  parts: readonly Part[],
): { [Name in keyof Part]: Part[Name] extends Float64Array ? Float64Array : Part[Name][] };
export function stackTables(
  parts: readonly Record<string, Float64Array | number | string>[],
): Table {
  const lengths = parts.map(
    (part) => Object.values(part).find((cells) => typeof cells === 'object')?.length ?? 1,
  );
  const starts = [0];
  for (const length of lengths) starts.push(starts[starts.length - 1] + length);
  const columns = Object.keys(parts[0]).map((name) => {
    const cells = parts.map((part) => part[name]);
    return [
      name,
      typeof cells[0] === 'object'
        ? joinFloats(cells as Float64Array[])
        : repeatUpTo(cells as (number | string)[], starts),
    ] as const;
  });
  return Object.fromEntries(columns);
}
