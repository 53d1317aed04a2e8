import { type Column, SurvError } from '@surv/core';
import { quote } from '@surv/core/authoring';
import type { CompetingFollowUp } from '@surv/core/hazards';
import { denseRanks, type Groups } from '@surv/core/risk-sets';
import type { FineGrayDesign, FineGrayOptions } from './options';

function groupsOf(column: Column): Groups {
  if (column.type === 'text') return { codes: column.codes, count: column.levels.length };
  const { ranks, distinct } = denseRanks(column.values);
  return { codes: ranks, count: distinct.length };
}

/** The outcome as the event of interest against the others. `cause` is its position among all. */
export function readFollowUp(
  { outcome, optionColumns: { censoringGroup } }: FineGrayDesign,
  options: FineGrayOptions,
): { followUp: CompetingFollowUp; cause: number; events: number; competing: number } {
  const asked = String(options.cause ?? outcome.causes[0]);
  const cause = outcome.causes.findIndex((code) => String(code) === asked);
  const status = new Int32Array(outcome.status.length);
  const others = new Uint8Array(status.length);
  let [events, competing] = [0, 0];
  for (let row = 0; row < status.length; row++) {
    if (outcome.status[row] === cause + 1) events += status[row] = 1;
    else if (outcome.status[row] > 0) competing += others[row] = 1;
  }
  if (events === 0) {
    const message = `There are no events of the cause ${quote(outcome.causes[cause])} in the rows used.`;
    throw new SurvError('no-events', message, { option: 'cause', value: outcome.causes[cause] });
  }
  const censoringGroups = censoringGroup && groupsOf(censoringGroup);
  const followUp = { time: outcome.time, status, competing: others, censoringGroups };
  return { followUp, cause, events, competing };
}
