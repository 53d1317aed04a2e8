// e^v is inverse Gaussian with mean 1 and variance theta (Kusi Appiah 2020, 2.22):
//
//   l_2 = -log(2 pi theta) / 2 - v / 2 - (cosh v - 1) / theta
//   E exp(-H e^v) = exp((1 - sqrt(1 + 2 theta H)) / theta)
import { LOG_TWO_PI, logistic } from '@surv/core/distributions';
import { type Law, VARIANCE } from './law';

export const inverseGaussian: Law = {
  dispersion: VARIANCE,
  at(theta) {
    const constant = -0.5 * (LOG_TWO_PI + Math.log(theta));
    return (v, out) => {
      const excess = (2 * Math.sinh(v / 2) ** 2) / theta;
      const slope = Math.sinh(v) / theta;
      out.logDensity = constant - v / 2 - excess;
      out.score = -0.5 - slope;
      out.curvature = 1 / theta + excess;
      out.curvatureSlope = slope;
      out.dispersionScore = (excess - 0.5) / theta;
      out.mixed = slope / theta;
      out.curvatureDispersionSlope = -out.curvature / theta;
    };
  },
  rootInformation: (theta) => Math.SQRT1_2 / theta,
  population: (theta) => (hazard) => (2 * hazard) / (1 + Math.sqrt(1 + 2 * theta * hazard)),
  /** Michael, Schucany and Haas (1976): 2 (cosh v - 1) / theta is chi-square, and a coin signs v. */
  draw(theta, random) {
    const size = 2 * Math.asinh((Math.sqrt(theta) * Math.abs(random.normal())) / 2);
    return random.uniform() < logistic(-size) ? size : -size;
  },
};
