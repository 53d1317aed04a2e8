import * as z from 'zod/mini';
import { option } from '../../estimator/option';
import { badOption } from '../../estimator/resolve-options';
import { countAtMost } from '../../risk-sets';
import type { Timing } from '../partial-likelihood/timing';

const SMOOTH = { log: Math.log, identity: (time: number) => time, sqrt: Math.sqrt };

const isRising = (values: number[]) => values.every((value, k) => k === 0 || value > values[k - 1]);

export const timeTransformSchema = z.union([
  z.enum(['log', 'identity', 'sqrt']),
  z.strictObject({ breaks: z.array(z.number()).check(z.minLength(1), z.refine(isRising)) }),
]);

export type TimeTransform = z.infer<typeof timeTransformSchema>;

export const timeTransformOption = option.custom(
  timeTransformSchema,
  'log',
  'The function of time in tt(), or the ends of periods in which its effect is constant',
  '"log", "identity", "sqrt", or rising breaks such as {"breaks": [730, 1826]}',
);

export function breaksOf(transform: TimeTransform): readonly number[] | undefined {
  return typeof transform === 'object' ? transform.breaks : undefined;
}

/** Moves the breaks on a little, so that a time that equals one but for rounding ends its period. */
export function withSlack(transform: TimeTransform, tolerance: number): TimeTransform {
  const breaks = breaksOf(transform);
  return breaks ? { breaks: breaks.map((time) => time + tolerance) } : transform;
}

/** A smooth function at each time. `option` is the one to blame where it does not exist. */
export function transformTimes(name: keyof typeof SMOOTH, times: Float64Array, option: string) {
  const values = times.map(SMOOTH[name]);
  const bad = values.findIndex((value) => !Number.isFinite(value));
  if (bad < 0) return values;
  throw badOption(option, `needs the ${name} of the time ${times[bad]}, which is not finite`);
}

/** How columns of these periods change over these times; undefined if none does. */
export function timingAt(
  times: Float64Array,
  columnPeriods: readonly number[],
  transform: TimeTransform,
  option = 'timeTransform',
): Timing | undefined {
  if (!columnPeriods.some((period) => period > 0)) return undefined;
  if (typeof transform === 'string') {
    const setPeriods = new Int32Array(times.length).fill(1);
    return { columnPeriods, setPeriods, factors: transformTimes(transform, times, option) };
  }
  const { breaks } = transform;
  const periodOf = (time: number) => {
    const passed = countAtMost(breaks, time);
    return breaks[passed - 1] === time ? passed - 1 : passed;
  };
  return { columnPeriods, setPeriods: Int32Array.from(times, periodOf) };
}
