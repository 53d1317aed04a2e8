// Terms in the variances alone that are added to the likelihood. With few clusters, maximum likelihood
// leaves a variance too low, since it takes the fixed terms as known. The restricted criterion adds
// -log det(S) / 2 (Cox and Reid 1987), for S the information about the intercept and the coefficients.
// With each row's expected events m held at those of the fit by maximum likelihood, and the effects of one
// level of variance theta eliminated, a cluster with M = sum of m and g = sum of m x takes
//
//   g g' theta / (1 + theta M)
//
// from S = X' diag(m) X, and passes g and M, over 1 + theta M, on to the level above.
import {
  addMatrix,
  addProduct,
  addScaled,
  cholesky,
  divide,
  gram,
  logDeterminant,
  multiplyInPlace,
  sumByGroup,
  take,
} from '@surv/core/linalg';
import { jacobianByDifferences } from '@surv/core/optimize';
import type { Groups } from '@surv/core/risk-sets';
import type { TermEffects } from '../model/effects';
import type { MarginalLikelihood, SplineRows } from './likelihood';

/** A function of the variances of some levels. Any other level's is 0. */
export type Adjustment = (variances: ReadonlyMap<Groups, number>) => number;

/** In the log of a variance. */
const STEP = 1e-3;

/** `effects` has the inner level first, and is of the fit whose parameters are `estimate`. */
export function restriction(
  { columns, eventSlopes, offset, status }: SplineRows,
  estimate: Float64Array,
  effects: readonly TermEffects[],
): Adjustment {
  const levels = effects.map(({ term }) => term.groups);
  const linear = addProduct(offset?.slice() ?? new Float64Array(status.length), columns, estimate);
  effects.forEach(({ estimates }, k) => addScaled(linear, 1, take(estimates[0], levels[k].codes)));
  const expected = linear.map(Math.exp);
  const x = [expected.map(() => 1), ...columns.slice(eventSlopes.length)];
  const whole = gram(x, expected);
  const [inner] = levels;
  const first = x.map((column) =>
    sumByGroup(multiplyInPlace(column.slice(), expected), inner.codes, inner.count),
  );
  const parents = new Int32Array(inner.count);
  levels.at(1)?.codes.forEach((code, row) => (parents[inner.codes[row]] = code));
  return (variances) => {
    const information = whole.map((column) => column.slice());
    let totals = first;
    levels.forEach((groups, k) => {
      if (k > 0) totals = totals.map((column) => sumByGroup(column, parents, groups.count));
      const variance = variances.get(groups) ?? 0;
      const growth = totals[0].map((total) => 1 + variance * total);
      addMatrix(
        information,
        -variance,
        gram(
          totals,
          growth.map((own) => 1 / own),
        ),
      );
      totals = totals.map((column) => divide(column, growth));
    });
    return -0.5 * logDeterminant(cholesky(information));
  };
}

/** Adds the log of each variance, which keeps it off 0 (Morris 2006). */
export function keptPositive(other?: Adjustment): Adjustment {
  return (variances) =>
    [...variances.values()].reduce((total, own) => total + Math.log(own), other?.(variances) ?? 0);
}

/** Adds the adjustment, in place, to a likelihood whose last parameters are the `logs` of the levels' variances. */
export function adjust(
  at: MarginalLikelihood,
  adjustment: Adjustment,
  levels: readonly Groups[],
  logs: Float64Array,
): MarginalLikelihood {
  const valueAt = (own: Float64Array) =>
    Float64Array.of(adjustment(new Map(levels.map((groups, k) => [groups, Math.exp(own[k])]))));
  const slopesAt = (own: Float64Array) =>
    Float64Array.from(
      jacobianByDifferences(valueAt, own, () => STEP),
      ([slope]) => slope,
    );
  const first = at.score.length - logs.length;
  addScaled(at.score.subarray(first), 1, slopesAt(logs));
  jacobianByDifferences(slopesAt, logs, () => STEP).forEach((column, k) =>
    addScaled(at.information[first + k].subarray(first), -1, column),
  );
  return { ...at, value: at.value + valueAt(logs)[0] };
}
