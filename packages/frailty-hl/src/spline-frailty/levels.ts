import { type Coefficient, type RandomTerm, SurvError, type Warn } from '@surv/core';
import { parameterRow, positive, warnOfBoundaries } from '@surv/core/mixed';
import { type Matrix, zeros } from '@surv/core/linalg';
import type { TermEffects } from '../model/effects';
import { isSharedFrailty } from '../model/options';
import type { SplineFit } from './fit';
import { innerMode, outerMode } from './integrals';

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
  { groups }: RandomTerm,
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
    const pull = theta * exposure * Math.exp(effect);
    found[0][1][j] = theta / (1 + pull) + (pull / (1 + pull)) ** 2 * outerVariance;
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
