import { badOption, type Column, SurvError } from '@surv/core';
import { quote, toFactor } from '@surv/core/authoring';
import { bucketRows, sortedOrder } from '@surv/core/risk-sets';
import type { CurveDesign } from '../curves/sample';

/** The states, and each row's as positions among them. */
export interface Histories {
  /** Those that nobody enters come first. */
  states: (number | string)[];
  from: Int32Array;
  /** The state after the row's stop: `from` again, if it is censored. */
  to: Int32Array;
}

function readStates(column: Column, { status, causes }: CurveDesign['outcome']): Histories {
  const { codes, levels } = toFactor(
    column.type === 'text' ? column : { type: 'number', values: column.values },
  );
  const entered = causes.map(String);
  const initial = levels.filter((level) => !entered.includes(level));
  const labels = [...initial, ...entered];
  const places = levels.map((level) => labels.indexOf(level));
  const from = codes.map((code) => places[code]);
  return {
    states: [...(column.type === 'text' ? initial : initial.map(Number)), ...causes],
    from,
    to: status.map((cause, row) => (cause > 0 ? initial.length + cause - 1 : from[row])),
  };
}

/** A subject is in one state at a time. After a gap it may be found in any. */
function checkSubjects(
  { outcome, cluster, rowNumbers }: CurveDesign,
  { states, from, to }: Histories,
  column: string,
): void {
  if (!cluster) return;
  const { start, time } = outcome;
  const { order } = bucketRows(cluster.codes, cluster.count, sortedOrder(start ?? time));
  for (let place = 1; place < order.length; place++) {
    const earlier = order[place - 1];
    const index = order[place];
    if (cluster.codes[earlier] !== cluster.codes[index]) continue;
    const gap = start ? start[index] - time[earlier] : -1;
    if (gap > 0 || (gap === 0 && from[index] === to[earlier])) continue;
    const [id, row] = [cluster.labels[cluster.codes[index]], rowNumbers[index]];
    const fault =
      gap < 0
        ? `overlaps row ${rowNumbers[earlier]}, which stops at ${time[earlier]}`
        : `has the fromState (${column}) ${quote(states[from[index]])}, and row ${rowNumbers[earlier]} left it in ${quote(states[to[earlier]])}`;
    throw new SurvError('bad-path', `For the id ${quote(id)}, row ${row} ${fault}.`, {
      column: gap < 0 ? outcome.labels[0] : column,
      row,
      value: id,
    });
  }
}

const MAX_STATES = 100;

export function readHistories(design: CurveDesign, name: string | undefined): Histories {
  const column = design.optionColumns.fromState;
  if (!column || name === undefined)
    throw badOption(
      'fromState',
      'is needed: the column that holds the state occupied during each row',
    );
  const histories = readStates(column, design.outcome);
  if (histories.states.length > MAX_STATES)
    throw new SurvError(
      'too-many-levels',
      `There are ${histories.states.length} states in ${name} and the status, over the limit of ${MAX_STATES}.`,
      { column: name },
    );
  checkSubjects(design, histories, name);
  return histories;
}
