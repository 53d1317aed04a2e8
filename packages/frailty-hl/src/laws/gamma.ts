// e^v is gamma with mean 1 and variance theta (Ha, Jeong and Lee 2017, chapter 4). For a = 1/theta,
//
//   l_2 = a (v - e^v) + a log a - log gamma(a)        E exp(-H e^v) = (1 + theta H)^-a
import { digammaMinusLog, LOG_TWO_PI, stirlingError, trigamma } from '@surv/core/distributions';
import { largestSize } from '@surv/core/linalg';
import { drawLogGammaFrailty, gammaMarginalHazard } from '@surv/core/mixed';
import { groupSizes } from '@surv/core/risk-sets';
import type { Order } from '../structures/structure';
import { type Law, VARIANCE } from './law';

/** log gamma(x) - x log x + x, whose terms cancel for a large x. Its slope is `digammaMinusLog`. */
function logGammaRest(x: number): number {
  return 0.5 * (LOG_TWO_PI - Math.log(x)) + stirlingError(x);
}

/**
 * The exact marginal likelihood adds `logGammaRest` of a = 1/theta + events to h. Orders 2 and 4 add
 * the next terms of its Stirling series to Laplace's (Ha, Jeong and Lee 2017, 4.29 and 10.22), and
 * `whole` all that remains of it.
 */
function clusterTerm(order: Order): { value: (a: number) => number; slope: (a: number) => number } {
  if (order === 'exact') return { value: logGammaRest, slope: digammaMinusLog };
  if (order === 'whole')
    return { value: stirlingError, slope: (a) => digammaMinusLog(a) + 0.5 / a };
  const fourth = order === 4 ? 1 : 0;
  return {
    value: (a) => (1 / 12 - fourth / (360 * a * a)) / a,
    slope: (a) => (fourth / (120 * a * a) - 1 / 12) / (a * a),
  };
}

/** How many clusters have each number of events. */
function clustersByEvents(events: Float64Array): Int32Array {
  return groupSizes({ codes: Int32Array.from(events), count: largestSize(events) + 1 });
}

export const gamma: Law = {
  dispersion: VARIANCE,
  at(theta) {
    const shape = 1 / theta;
    const [rest, restSlope] = [logGammaRest(shape), digammaMinusLog(shape)];
    return (v, out) => {
      const excess = Math.expm1(v);
      out.logDensity = -shape * (excess - v) - rest;
      out.score = -shape * excess;
      out.curvature = out.curvatureSlope = shape * Math.exp(v);
      out.dispersionScore = shape * shape * (excess - v + restSlope);
      out.mixed = shape * shape * excess;
      out.curvatureDispersionSlope = -shape * out.curvature;
    };
  },
  rootInformation: (theta) =>
    Math.sqrt(
      theta < 0.01
        ? 1 / (2 * theta * theta) + 1 / (6 * theta) - theta / 30
        : (trigamma(1 / theta) - theta) / theta ** 4,
    ),
  correction(order, theta, effects, events) {
    const term = clusterTerm(order);
    let [value, slope] = [0, 0];
    clustersByEvents(events).forEach((clusters, count) => {
      if (clusters === 0) return;
      value += clusters * term.value(1 / theta + count);
      slope += clusters * term.slope(1 / theta + count);
    });
    return {
      value,
      effectSlopes: new Float64Array(effects.length),
      score: -slope / (theta * theta),
    };
  },
  population: (theta) => (hazard) => gammaMarginalHazard(hazard, theta),
  draw: drawLogGammaFrailty,
};
