import type { ActiveFactor } from './factor';
import type { Penalty } from './penalty';

/**
 * Minimises the penalised quadratic over the factor's columns, none of which may change its sign under a lasso; one that
 * is 0 takes that of its slope. It moves until a coefficient reaches 0, drops it, and solves again.
 */
export function stepWithinSigns(
  factor: ActiveFactor,
  coefficients: Float64Array,
  slopes: Float64Array,
  { lasso, ridge }: Penalty,
): Float64Array {
  const { columns } = factor;
  const target = coefficients.slice();
  const signs = columns.map((j) => (lasso > 0 ? Math.sign(coefficients[j] || slopes[j]) : 0));
  const pulls = columns.map(
    (j, place) => slopes[j] - ridge * coefficients[j] - lasso * signs[place],
  );
  for (let length = 0; length < 1 && columns.length > 0;) {
    const step = factor.solve(pulls);
    const reach = (place: number) =>
      step[place] * signs[place] < 0 ? -target[columns[place]] / step[place] : Infinity;
    length = 1;
    for (let place = 0; place < columns.length; place++) length = Math.min(length, reach(place));
    for (let place = columns.length - 1; place >= 0; place--) {
      if (reach(place) > length) {
        target[columns[place]] += length * step[place];
        pulls[place] *= 1 - length;
        continue;
      }
      target[columns[place]] = 0;
      factor.remove(place);
      signs.splice(place, 1);
      pulls.splice(place, 1);
    }
  }
  return target;
}
