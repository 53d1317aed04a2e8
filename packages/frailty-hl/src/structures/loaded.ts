// One normal effect that several equations share (Ha, Jeong and Lee 2017, 6.7.2 and chapter 9).
// Equation k has theta_k b for a standard normal b, so the variance is theta_0^2 and the loadings are
// theta_k / theta_0. As theta is in Z and not in Q, its score sums those of the rows' loadings.
import { addProduct, dot } from '@surv/core/linalg';
import type { Term } from '../model/options';
import {
  NO_LINKS,
  NORMAL_SCALE,
  scaleJacobian,
  sphericalDensity,
  type Structure,
} from './structure';

interface LoadedSettings {
  /** The equation of each column after the first. */
  labels: readonly (number | string)[];
  /** Each column's multiplier of a standard normal effect, at the start. None may be 0. */
  start: readonly number[];
  /** What 1 in the first equation's linear predictor is on the data's scale. */
  unit?: number;
}

/**
 * One normal effect for each level, which enters every later equation times a loading. The columns
 * of the term mark the equations' rows.
 */
export function loadedEffect(
  { name, x, groups }: Term,
  { labels, start, unit = 1 }: LoadedSettings,
): Structure {
  const loadingsOf = (theta: Float64Array) =>
    labels.map((_, k) => theta[k + 1] / (theta[0] * unit));
  return {
    size: groups.count,
    effects: [groups.codes],
    links: NO_LINKS,
    parameters: start.map((value, k) =>
      k === 0
        ? { ...NORMAL_SCALE, start: value, below: labels.length }
        : { kind: 'free', start: value },
    ),
    at: (theta) => ({
      loadings: [addProduct(new Float64Array(groups.codes.length), x, theta)],
      root: [theta.map((value, k) => (k === 0 ? value * unit : value))],
      logJacobian: scaleJacobian(theta[0] * unit, groups.count),
      at: (effects) => ({
        ...sphericalDensity(effects, 0),
        dispersionScore({ rows }, { positive }) {
          const scores = rows().loadings();
          return Float64Array.from(
            x,
            (column, k) => dot(column, scores) + (positive && k === 0 ? 2 / theta[0] : 0),
          );
        },
      }),
    }),
    natural: (theta) => [theta[0] ** 2, ...loadingsOf(theta)],
    report: (theta) => [
      { term: `${name}/variance`, estimate: (theta[0] * unit) ** 2, scale: 'log' },
      ...loadingsOf(theta).map((estimate, k) => ({
        term: `${name}/${labels[k]}/loading`,
        estimate,
        scale: 'plain' as const,
      })),
    ],
  };
}
