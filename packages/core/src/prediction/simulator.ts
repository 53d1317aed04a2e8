import type { Rows } from '../design/design';
import type { Column } from '../frame/frame';
import { findPositiveRoot } from '../optimize';
import type { Random } from '../random';
import { firstStepReaching, typicalTime } from './curve-reading';
import type { Curves } from './curves';
import type { Training } from './predictor';

/** Event times before censoring. Infinity is an event that the model cannot place. */
export interface DrawnTimes {
  time: Float64Array;
  /** Positions among the causes; 0 by default. */
  cause?: Int32Array;
  /** Where several rows are one subject: for each, the row whose censoring time it shares. */
  leaders?: Int32Array;
  /** When another drawn event, such as death, ends each row's follow-up for this one. */
  censoredAt?: Float64Array;
}

/** The columns of a response that is not a time: `y`, or `yes` and `no`. */
export interface DrawnValues {
  values: Float64Array[];
}

export interface SimulateRequest {
  /** The complete rows. */
  readonly rows: Rows;
  readonly random: Random;
  readonly randomEffects: 'new' | 'fitted';
  /** For (start, stop] rows: each is known to be free of the event at this time. */
  readonly start?: Float64Array;
  readonly training: Training;
  /** For a response `cbind(yes, no)`, by its position: the sum of the two in each row. */
  readonly trials: (response: number) => Float64Array;
  /** The cells of `rows` in any column of the data, for an option that names one. */
  readonly column: (name: string) => Column;
}

/** Draws each response of the left side. `core` censors the times and names the columns. */
export type Simulator<State> = (
  state: State,
  request: SimulateRequest,
) => (DrawnTimes | DrawnValues)[];

/** Draws each row's time by inverting its curve. A simulator can call this given its frailties. */
export function drawFromCurves(
  curves: Curves,
  { rows, random, start, training }: SimulateRequest,
): DrawnTimes {
  const time = new Float64Array(rows.n);
  const cause = new Int32Array(rows.n);
  const shares = new Float64Array(training.causes.length);
  for (let row = 0; row < rows.n; row++) {
    const target = random.exponential() + (start ? curves.cumulativeHazard(row, start[row]) : 0);
    const steps = curves.steps?.(row);
    let before: number;
    if (steps) {
      const step = target < Infinity ? firstStepReaching(curves, row, steps, target) : steps.length;
      time[row] = steps[step] ?? Infinity;
      before = steps[step - 1] ?? -Infinity;
    } else {
      time[row] = findPositiveRoot(
        (t) => curves.cumulativeHazard(row, t) - target,
        typicalTime(training.lastTime(row)),
      );
      before = time[row] * (1 - 1e-6);
    }
    if (!curves.incidence || time[row] === Infinity) continue;
    for (let k = 0; k < shares.length; k++) {
      shares[k] =
        (k > 0 ? shares[k - 1] : 0) -
        (curves.incidence(row, before, k) - curves.incidence(row, time[row], k));
    }
    const draw = random.uniform() * shares[shares.length - 1];
    while (cause[row] < shares.length - 1 && shares[cause[row]] < draw) cause[row]++;
  }
  return { time, cause };
}
