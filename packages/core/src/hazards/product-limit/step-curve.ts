/** A curve this close to the level of a quantile rests on it. */
export const LEVEL_TOLERANCE = 2 ** -26;

/**
 * The first time at which a step curve is at or below 1 - `prob`, or NaN. If it rests on that very
 * level, the middle of the flat stretch, which without a further drop runs to `lastTime`.
 */
export function stepQuantile(
  times: Float64Array,
  valueAt: (step: number) => number,
  prob: number,
  lastTime: number,
): number {
  const target = 1 - prob;
  for (let step = 0; step < times.length; step++) {
    const value = valueAt(step);
    if (!(value <= target + LEVEL_TOLERANCE)) continue;
    if (value < target - LEVEL_TOLERANCE) return times[step];
    let drop = step + 1;
    while (drop < times.length && !(valueAt(drop) < value)) drop++;
    return (times[step] + (times[drop] ?? lastTime)) / 2;
  }
  return NaN;
}

/** The area from `from` to `to` under a step curve that starts at 1 and keeps its last value. */
export function stepArea(
  times: Float64Array,
  valueAt: (step: number) => number,
  from: number,
  to: number,
): number {
  let [area, height, edge] = [0, 1, from];
  for (let step = 0; step < times.length && times[step] < to; step++) {
    const time = Math.max(times[step], from);
    area += height * (time - edge);
    height = valueAt(step);
    edge = time;
  }
  return area + height * (to - edge);
}
