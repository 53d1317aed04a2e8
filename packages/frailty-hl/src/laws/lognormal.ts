// v is normal with mean 0 and variance theta: l_2 = -log(2 pi theta) / 2 - v^2 / (2 theta).
//
// At order 2 (Ha, Jeong and Lee 2017, 4.11) a cluster with b expected events, and a = b + 1/theta,
// adds (5 b^2 / a^3 - 3 b / a^2) / 24 to Laplace's approximation.
import { once } from '@surv/core';
import { LOG_TWO_PI } from '@surv/core/distributions';
import { gaussHermite, type Rule, trapezoid } from '@surv/core/quadrature';
import { type Law, mixedHazard, VARIANCE } from './law';

const hermite = once(() => gaussHermite(48));

/** For the mean of a survival curve over `sd` times a standard normal, to about 1e-9. */
export function normalRule(sd: number): Rule {
  // Under a wide law the curve falls between two Gauss-Hermite nodes.
  return sd <= 1 ? hermite() : trapezoid((z) => Math.exp(-0.5 * z * z), 8, 0.4 / sd);
}

export const lognormal: Law = {
  dispersion: VARIANCE,
  at(theta) {
    const constant = -0.5 * (LOG_TWO_PI + Math.log(theta));
    return (v, out) => {
      const ratio = v / theta;
      out.logDensity = constant - 0.5 * v * ratio;
      out.score = -ratio;
      out.curvature = 1 / theta;
      out.curvatureSlope = 0;
      out.dispersionScore = 0.5 * (ratio * ratio - 1 / theta);
      out.mixed = ratio / theta;
      out.curvatureDispersionSlope = -1 / (theta * theta);
    };
  },
  rootInformation: (theta) => Math.SQRT1_2 / theta,
  /** Ha, Jeong and Lee (2017), 4.11. A cluster's expected events b move as e^v, the baseline frozen. */
  correction(_, theta, effects, events) {
    const effectSlopes = new Float64Array(effects.length);
    let [value, score] = [0, 0];
    for (let i = 0; i < effects.length; i++) {
      const b = events[i] - effects[i] / theta;
      const a = b + 1 / theta;
      const share = b / a;
      const slopeInA = (share * (6 - 15 * share)) / (24 * a * a);
      value += (share * (5 * share - 3)) / (24 * a);
      effectSlopes[i] = b * (slopeInA + (10 * share - 3) / (24 * a * a));
      score -= slopeInA / (theta * theta);
    }
    return { value, effectSlopes, score };
  },
  population: (theta) => mixedHazard(normalRule(Math.sqrt(theta)), (z) => Math.sqrt(theta) * z),
  draw: (theta, random) => Math.sqrt(theta) * random.normal(),
};
