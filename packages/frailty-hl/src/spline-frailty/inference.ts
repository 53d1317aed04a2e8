// Standard errors for the model of likelihood.ts. Those of the parameters come from the inverse
// information. Those of the effects come from the curvature at their joint mode, with the parameters
// taken as known. For the inner and outer variances theta and tau, and M_j = A_j e^(h + p_j),
//
//   Var h   = 1 / (1 / tau + sum_j M_j / (1 + theta M_j))
//   Var p_j = theta / (1 + theta M_j) + (theta M_j / (1 + theta M_j))^2 Var h
import { type Coefficient, type RandomTerm, SurvError, type Warn } from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import {
  cholesky,
  identity,
  invertCholesky,
  largestSize,
  leadingBlock,
  type Matrix,
  multiply,
  rowQuadratics,
  sandwich,
  type Standardized,
  submatrix,
  zeros,
} from '@surv/core/linalg';
import { parameterRow, positive, warnOfBoundaries } from '@surv/core/mixed';
import type { Groups } from '@surv/core/risk-sets';
import type { TermEffects } from '../model/effects';
import { isSharedFrailty } from '../model/options';
import { logBaseline, type Spline } from './basis';
import type { SplineFit } from './fit';
import { innerMode, outerMode } from './likelihood';

/** The one or two random terms, the inner one first. */
export function nestedTerms(terms: readonly RandomTerm[]): RandomTerm[] {
  const refuse = (message: string) =>
    new SurvError('bad-random-term', `spline-frailty takes ${message}.`);
  if (!terms.every((term) => isSharedFrailty([term])))
    throw refuse('random intercepts alone, with no slope or ar1()');
  if (terms.length > 2) throw refuse('at most two nested levels');
  const sorted = terms.toSorted((a, b) => b.groups.count - a.groups.count);
  if (sorted.length < 2) return sorted;
  const [inner, outer] = sorted;
  const parents = new Int32Array(inner.groups.count);
  inner.groups.codes.forEach((code, row) => (parents[code] = outer.groups.codes[row]));
  const stray = inner.groups.codes.find((code, row) => parents[code] !== outer.groups.codes[row]);
  if (stray !== undefined)
    throw refuse(
      `nested groups, but ${inner.name} ${inner.groups.labels[stray]} lies in several levels of ${outer.name}. If its labels repeat, write (1 | ${outer.name}/${inner.name})`,
    );
  if (inner.groups.count === outer.groups.count)
    throw refuse(`nested groups that differ, but ${inner.name} and ${outer.name} are the same`);
  return sorted;
}

/** A term's variance, which is 0 if the fit left it out. */
export function varianceOf(
  { nesting: { levels }, estimate }: SplineFit,
  { groups }: { groups: Groups },
): { variance: number; place?: number } {
  const level = levels.indexOf(groups);
  const place = estimate.length - levels.length + level;
  return level < 0 ? { variance: 0 } : { variance: Math.exp(estimate[place]), place };
}

export function varianceRows(
  fit: SplineFit,
  terms: readonly RandomTerm[],
  covariance: Matrix,
  level: number,
  warn: Warn,
): Coefficient[] {
  const rows = terms.map((term) => {
    const { variance, place } = varianceOf(fit, term);
    const se = place === undefined ? undefined : variance * Math.sqrt(covariance[place][place]);
    return { ...positive(`${term.name}/variance`, variance), se };
  });
  warnOfBoundaries(rows, warn);
  return rows.map((row) => parameterRow(row, row.se, level));
}

/** The joint modes and their curvatures, with all parameters taken as known. */
export function modes(
  { nesting: { levels, members, inner }, estimate, at }: SplineFit,
  terms: readonly RandomTerm[],
): TermEffects[] {
  const { events, exposures } = at.totals;
  const [theta = 0, outerTheta = 0] = estimate
    .subarray(estimate.length - levels.length)
    .map(Math.exp);
  const found = levels.map(({ count }) => zeros(count, 2));
  const addInner = (j: number, h: number, outerVariance: number) => {
    const exposure = exposures[j] * Math.exp(h);
    const effect = (found[0][0][j] = innerMode(events[j], exposure, theta));
    const ratio = theta * exposure * Math.exp(effect);
    found[0][1][j] = theta / (1 + ratio) + (ratio / (1 + ratio)) ** 2 * outerVariance;
  };
  if (members) {
    for (let i = 0; i < levels[1].count; i++) {
      const own = members.order.subarray(members.starts[i], members.starts[i + 1]);
      const { effect, curvature } = outerMode(events, exposures, own, outerTheta, theta);
      [found[1][0][i], found[1][1][i]] = [effect, 1 / curvature];
      for (const j of own) addInner(j, effect, 1 / curvature);
    }
  } else if (levels.length > 0) for (let j = 0; j < inner.count; j++) addInner(j, 0, 0);
  return terms.map((term) => {
    const [estimates, variances] =
      found[levels.indexOf(term.groups)] ?? zeros(term.groups.count, 2);
    return { term, estimates: [estimates], variances: [variances] };
  });
}

/** The inverse information, with the gaps held at 0 taken as known. NaN if it is not positive definite. */
export function constrainedCovariance({ at, free, estimate }: SplineFit): Matrix {
  const covariance = zeros(estimate.length, estimate.length);
  const decomposition = cholesky(submatrix(at.information, free));
  if (free.length === 0 || decomposition.redundant.length > 0)
    return covariance.map((column) => column.fill(NaN));
  invertCholesky(decomposition).forEach((column, j) =>
    column.forEach((value, i) => (covariance[free[j]][free[i]] = value)),
  );
  return covariance;
}

/** Undoes the standardizing of the covariates, which follow the `size` gaps. The first gap takes up their means. */
export function onDataScale(
  estimate: Float64Array,
  covariance: Matrix,
  size: number,
  { centers, scales }: Standardized,
) {
  const map = identity(estimate.length);
  scales.forEach((scale, j) => {
    map[size + j][size + j] = 1 / scale;
    map[size + j][0] = -centers[j] / scale;
  });
  return {
    estimate: multiply(map, [estimate])[0],
    covariance: sandwich(map, covariance),
  };
}

export function checkConvergence(
  { converged, step, iterations }: SplineFit,
  size: number,
  { x }: Standardized,
  names: readonly string[],
  warn: Warn,
): boolean {
  // The likelihood has settled, yet the next step would still move some row.
  const infinite = names.filter(
    (_, j) => converged && Math.abs(step[size + j]) * largestSize(x[j]) > 0.01,
  );
  if (infinite.length > 0)
    warn(
      'monotone-likelihood',
      `The estimate of ${infinite.join(', ')} is infinite, as when a level has no events, so its value and interval mean nothing. Merge or remove that term.`,
    );
  if (!converged)
    warn(
      'not-converged',
      `The fit had not converged after ${iterations} iterations. Raise nodes, or use fewer knots.`,
    );
  return converged && infinite.length === 0;
}

/** The table `baseline`, with confidence intervals by the delta method on the log of the cumulative hazard. */
export function splineBaselineTable(
  state: { spline: Spline; gaps: Float64Array },
  covariance: Matrix,
  times: Float64Array,
  level: number,
) {
  return () => {
    const { values, cumulative, rate } = logBaseline(state, times);
    const variances = rowQuadratics(values, leadingBlock(covariance, values.length));
    const limit = (z: number) =>
      cumulative.map((value, k) => Math.exp(value + z * Math.sqrt(Math.max(variances[k], 0))));
    const z = criticalValue(level);
    return {
      time: times,
      hazard: rate.map(Math.exp),
      cumulativeHazard: cumulative.map(Math.exp),
      lower: limit(-z),
      upper: limit(z),
    };
  };
}
