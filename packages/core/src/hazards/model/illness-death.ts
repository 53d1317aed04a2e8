import type { Design, Outcome } from '../../design/design';
import { counted, SurvError, type Warn } from '../../errors';
import { take } from '../../linalg';
import { sequence } from '../../risk-sets';

/** Rows whose two outcomes are an illness and death, which censors it. */
export type IllnessDeath = Pick<Design<'right'>, 'outcomes' | 'rowNumbers' | 'n'>;

/** The rows that are ever at risk of a transition, and their follow-up for it. */
export interface Transition {
  label: number;
  rows: Int32Array;
  start?: Float64Array;
  time: Float64Array;
  status: Int32Array;
}

/** The rounding error within which a time of illness and one of death are equal. */
export const slackOf = ({ outcomes }: IllnessDeath) =>
  Math.max(outcomes[0].tolerance, outcomes[1].tolerance);

function checkOrder({ outcomes: [illness, death], rowNumbers }: IllnessDeath, slack: number): void {
  const gap = (row: number) => death.time[row] - illness.time[row];
  const index = illness.status.findIndex(
    (ill, row) => gap(row) < -slack || (!ill && gap(row) > slack),
  );
  if (index < 0) return;
  const [first, second] = [illness, death].map(
    ({ labels, time }) => `${labels[0]} = ${time[index]}`,
  );
  const row = rowNumbers[index];
  const message =
    gap(index) < 0
      ? `In row ${row} the time of the illness (${first}) is after that of death (${second}).`
      : `In row ${row} there is no illness, so its time (${first}) must equal that of death or censoring (${second}).`;
  throw new SurvError('inconsistent-rows', message, {
    column: illness.labels[0],
    row,
    value: illness.time[index],
  });
}

/** Illness, death without it, and death after it, all on the time since entry (Ha, Jeong and Lee 2017, 10.5 to 10.7). */
export function transitions(design: IllnessDeath, warn: Warn): Transition[] {
  const [illness, death] = design.outcomes;
  const slack = slackOf(design);
  checkOrder(design, slack);
  const everyone = sequence(design.n);
  const isTied = (row: number) => death.time[row] - illness.time[row] <= slack;
  const ill = everyone.filter(
    (row) => illness.status[row] > 0 && (death.status[row] > 0 || !isTied(row)),
  );
  const tied = ill.filter(isTied);
  if (tied.length > 0)
    warn(
      'tied-transition',
      `Illness and death are at one time in ${counted(tied.length, 'row')}, first row ${design.rowNumbers[tied[0]]}. Each is taken as ill just before its death.`,
    );
  const justBefore = (time: number) => time - Math.max(time * Number.EPSILON, Number.MIN_VALUE);
  // The two columns were merged apart, so an illness may lie a rounding error before another's death.
  const entry = (row: number) =>
    isTied(row) ? justBefore(death.time[row]) : illness.time[row] + slack;
  return [
    { label: 1, rows: everyone, time: illness.time, status: illness.status },
    {
      label: 2,
      rows: everyone,
      time: illness.time,
      status: death.status.map((died, row) => died * (1 - illness.status[row])),
    },
    {
      label: 3,
      rows: ill,
      start: Float64Array.from(ill, entry),
      time: take(death.time, ill),
      status: take(death.status, ill),
    },
  ];
}

/** The time to whichever of the two comes first. */
export function firstEvent(design: IllnessDeath): Outcome<'right'> {
  checkOrder(design, slackOf(design));
  const [illness, death] = design.outcomes;
  return { ...illness, status: illness.status.map((ill, row) => ill || death.status[row]) };
}
