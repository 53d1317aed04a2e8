/**
 * Step halving: the first of `pointAt(t)`, `pointAt(t/2)`, `pointAt(t/4)`, ... that is accepted, where t is
 * `length`. Undefined if none of the first `tries` is.
 */
export function halveStep<Point>(
  pointAt: (length: number) => Point,
  accepts: (point: Point, length: number) => boolean,
  { length = 1, tries = 60 } = {},
): Point | undefined {
  for (; tries > 0; tries--, length /= 2) {
    const point = pointAt(length);
    if (accepts(point, length)) return point;
  }
  return undefined;
}
