import { badOption, SurvError } from '@surv/core';
import { quoteAll } from '@surv/core/authoring';
import { addScaled } from '@surv/core/linalg';
import { createSweep, riskSets, sequence, type Sweep } from '@surv/core/risk-sets';
import { type CurveDesign, groupsOf } from '../curves/sample';
import { type Tables, withBothGroups } from '../two-by-two/tables';

/** 3 * 0.2 exceeds 0.6 in floating point, so times this near, relatively, count as equal. */
export const SNAP = 1e-9;

/** A table for each risk set that is used. Group 1 of the tables is the second level of the data. */
export interface RiskTables {
  tables: Tables;
  sweep: Sweep;
  /** The risk set behind each table. */
  kept: Int32Array;
}

interface Choices {
  groupTimes?: number;
  censored: 'late' | 'early';
  minGroupSize: number;
}

export function checkTwoGroups(design: CurveDesign): void {
  const { variables = [], labels } = groupsOf(design);
  if (variables.length !== 1) {
    const found =
      variables.length > 1 ? `has ${variables.join(', ')}. For covariates, use cox` : 'has none';
    throw new SurvError(
      'bad-formula',
      `two-sample takes one variable, with two values, and the right side ${found}.`,
    );
  }
  if (labels.length !== 2)
    throw new SurvError(
      labels.length < 2 ? 'one-level' : 'too-many-levels',
      `The group ${variables[0]} must have exactly two values, and in the rows used it has ${quoteAll(labels)}.`,
      { column: variables[0] },
    );
}

/** An event moves up to the grid. A censoring moves to the next point after it, or to the last one up to it. */
function toGrid(
  { time, status }: CurveDesign['outcome'],
  width: number,
  censored: Choices['censored'],
): Float64Array {
  const grouped = new Float64Array(time.length);
  for (let row = 0; row < time.length; row++) {
    const exact = time[row] / width;
    const steps = Math.abs(exact - Math.round(exact)) <= SNAP * exact ? Math.round(exact) : exact;
    grouped[row] =
      width *
      (status[row] > 0 ? Math.ceil(steps) : Math.floor(steps) + (censored === 'late' ? 1 : 0));
  }
  return grouped;
}

export function riskTables(
  design: CurveDesign,
  { groupTimes, censored, minGroupSize }: Choices,
): RiskTables {
  const { outcome, strata } = design;
  if (groupTimes && outcome.start)
    throw badOption('groupTimes', 'needs a Surv(time, status) outcome, not (start, stop] rows');
  const sets = riskSets(
    groupTimes ? { ...outcome, time: toGrid(outcome, groupTimes, censored) } : outcome,
    { strata },
  );
  if (groupTimes) sets.times.set(sets.times.map((time) => Number(time.toPrecision(15))));
  const sweep = createSweep(sets);
  const { codes } = groupsOf(design);
  const member = new Float64Array(codes.length);
  const [first, second] = [1, 0].map((code) => {
    for (let row = 0; row < codes.length; row++) member[row] = codes[row] === code ? 1 : 0;
    const { survivors: size, failing: yes } = sweep.gather(member);
    addScaled(size, 1, yes);
    return { yes, size };
  });
  const { tables, kept = sequence(sets.count) } = withBothGroups(
    { yes1: first.yes, size1: first.size, yes2: second.yes, size2: second.size },
    minGroupSize,
  );
  if (kept.length === 0)
    throw new SurvError(
      'no-events',
      `There is no informative table: no events happen while both groups have at least ${minGroupSize} at risk.`,
    );
  return { tables, sweep, kept };
}
