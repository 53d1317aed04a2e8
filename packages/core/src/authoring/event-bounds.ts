import type { Outcome } from '../design/design';

/** The event is in (left, right], or at `left` if they are equal. `right` is infinite if it was not seen. */
export type Bounds = Pick<Outcome<'interval'>, 'left' | 'right'>;

/** The ends of the interval that holds each row's event, for any form of time. */
export function eventBounds(outcome: Outcome<'right' | 'counting' | 'interval'>): Bounds {
  if (outcome.kind === 'interval') return outcome;
  const { time, status } = outcome;
  return { left: time, right: time.map((end, row) => (status[row] > 0 ? end : Infinity)) };
}
