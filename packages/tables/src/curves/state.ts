import { type Curves, floats, integers, type PredictOptions, type Rows } from '@surv/core';
import { joinFloats } from '@surv/core/linalg';
import * as z from 'zod/mini';
import { lastAtOrBefore, ofGroup, type TimeGrid } from './counts';
import { limitReader } from './survival-limits';

export const gridFields = { times: floats, stratumStarts: integers };

/** What corrects the intervals; see `SurvivalSteps`. */
export const limitFields = { early: z.optional(z.array(floats)), df: z.optional(floats) };

/** Turnbull's curve has no `se`. */
export const survivalSchema = z.object({
  ...gridFields,
  survival: floats,
  se: z.optional(floats),
  ...limitFields,
});

/** The grid of each group's times. */
export function gridOf(groups: readonly Float64Array[]): TimeGrid {
  const stratumStarts = new Int32Array(groups.length + 1);
  groups.forEach(
    (times, group) => (stratumStarts[group + 1] = stratumStarts[group] + times.length),
  );
  return { times: joinFloats(groups), stratumStarts };
}

/** Each new row gets the curve of its group: its steps, and any column there, which starts at `before`. */
export function groupReader(grid: TimeGrid, rows: Rows) {
  const groupOf = (row: number) => (rows.groups ? rows.groups.codes[row] : 0);
  const steps = Array.from(grid.stratumStarts.subarray(1), (_, group) =>
    ofGroup(grid, grid.times, group),
  );
  return {
    groupOf,
    steps: (row: number) => steps[groupOf(row)],
    read: (column: Float64Array, row: number, time: number, before = 0) => {
      const set = lastAtOrBefore(grid, groupOf(row), time);
      return set < 0 ? before : column[set];
    },
  };
}

export function groupCurves(
  state: z.infer<typeof survivalSchema>,
  rows: Rows,
  options: PredictOptions,
): Curves {
  const { survival, se, early, df } = state;
  const { steps, read, groupOf } = groupReader(state, rows);
  const limit = se && (early || df) && limitReader({ ...state, se }, options);
  const hazard = (row: number, time: number) => 0 - Math.log(read(survival, row, time, 1));
  return {
    limit: limit && ((row, time, z) => limit(groupOf(row), time, Math.sign(z))),
    steps,
    cumulativeHazard: hazard,
    proportional: { family: groupOf, hazard, equal: true },
    variance: se && ((row, time) => (read(se, row, time) / read(survival, row, time, 1)) ** 2),
  };
}
