// A shared frailty of any log-concave law (Kusi Appiah 2020, 3.17 to 3.23). Q is diagonal, so with
// the V, a and c of laplace.ts the score is a sum over the clusters i:
//
//   dp/dtheta = sum_i (dl_2i/dtheta - V_ii (dQ_ii/dtheta) / 2 + a_i d2 l_2i/dv dtheta) + dc/dtheta
//
// `positive` adds the log of the variance to p (Morris 2006). `jeffreys` adds the root of one
// frailty's information to the score (Kusi Appiah 2020, 2.21).
import type { RandomTerm } from '@surv/core';
import { sum } from '@surv/core/linalg';
import { positive } from '@surv/core/mixed';
import { emptyTerms, type Law } from '../laws/law';
import {
  type Correction,
  type Density,
  NO_LINKS,
  type Order,
  type Prior,
  scaleJacobian,
  sphericalDensity,
  type Structure,
} from './structure';

/** Nearer 0, the terms of the score cancel to rounding error. */
const FLOOR = 1e-3;

interface SharedSettings {
  law: Law;
  /** The events of each cluster. */
  events: Float64Array;
  /** The first variance tried. */
  start: number;
  /** Holds the variance. */
  variance?: number;
}

/** The law's derivatives for every cluster, as arrays. */
function tabulate(law: Law, theta: number, effects: Float64Array) {
  const column = () => new Float64Array(effects.length);
  const table = {
    logDensity: column(),
    score: column(),
    curvature: column(),
    curvatureSlope: column(),
    dispersionScore: column(),
    mixed: column(),
    curvatureDispersionSlope: column(),
  };
  const [evaluate, terms] = [law.at(theta), emptyTerms()];
  for (let i = 0; i < effects.length; i++) {
    evaluate(effects[i], terms);
    table.logDensity[i] = terms.logDensity;
    table.score[i] = terms.score;
    table.curvature[i] = terms.curvature;
    table.curvatureSlope[i] = terms.curvatureSlope;
    table.dispersionScore[i] = terms.dispersionScore;
    table.mixed[i] = terms.mixed;
    table.curvatureDispersionSlope[i] = terms.curvatureDispersionSlope;
  }
  return table;
}

function lawDensity({ law, events }: SharedSettings, sd: number, effects: Float64Array): Density {
  const theta = law.dispersion.of(sd);
  const table = tabulate(law, theta, effects);
  const correction = (order: Order): Correction | undefined =>
    order === 1 ? undefined : law.correction?.(order, theta, effects, events);
  return {
    value: sum(table.logDensity),
    score: table.score,
    diagonal: table.curvature,
    diagonalSlopes: table.curvatureSlope,
    links: new Float64Array(0),
    correction,
    dispersionScore({ variances, adjoint }, method) {
      let score = correction(method.order)?.score ?? 0;
      for (let i = 0; i < effects.length; i++) {
        score +=
          table.dispersionScore[i] -
          0.5 * variances[i] * table.curvatureDispersionSlope[i] +
          adjoint[i] * table.mixed[i];
      }
      if (method.jeffreys) score += law.rootInformation?.(theta) ?? NaN;
      return Float64Array.of(score * law.dispersion.slope(sd) + (method.positive ? 2 / sd : 0));
    },
  };
}

/** `(1 | g)` with any law. Its parameter is the root of the law's variance. */
export function sharedFrailty(
  { name, groups }: Pick<RandomTerm, 'name' | 'groups'>,
  settings: SharedSettings,
): Structure {
  const { law, start, variance } = settings;
  const sdOf = (theta: Float64Array) => (variance === undefined ? theta[0] : Math.sqrt(variance));
  const ones = [new Float64Array(groups.codes.length).fill(1)];
  const none = () => new Float64Array(0);
  const absent = (): Prior => ({
    loadings: [new Float64Array(groups.codes.length)],
    root: [Float64Array.of(0)],
    logJacobian: scaleJacobian(0, groups.count),
    at: (effects) => ({ ...sphericalDensity(effects, 0), dispersionScore: none }),
  });
  const present = (sd: number): Prior => ({
    loadings: ones,
    root: [Float64Array.of(1)],
    logJacobian: 0,
    at(effects) {
      const density = lawDensity(settings, sd, effects);
      return variance === undefined ? density : { ...density, dispersionScore: none };
    },
  });
  return {
    size: groups.count,
    effects: [groups.codes],
    links: NO_LINKS,
    parameters:
      variance === undefined ? [{ kind: 'scale', start: Math.sqrt(start), floor: FLOOR }] : [],
    at: (theta) => (sdOf(theta) === 0 ? absent() : present(sdOf(theta))),
    natural: (theta) => Array.from(theta, law.dispersion.of),
    report(theta) {
      const sd = sdOf(theta);
      const own = positive(`${name}/${law.dispersion.name}`, law.dispersion.of(sd));
      const total = positive(`${name}/variance`, variance ?? sd * sd);
      return own.term === total.term ? [total] : [own, total];
    },
    carry(effects, from, to) {
      const ratio = sdOf(from) > 0 ? sdOf(to) / sdOf(from) : 0;
      for (let i = 0; i < effects.length; i++) effects[i] *= ratio;
    },
  };
}
