// v is skew-normal with mean 0, standard deviation theta and shape s (Kusi Appiah 2020, 4.2). For
// m = s sqrt(2 / (pi (1 + s^2))), k = sqrt(1 - m^2) / theta and z = k v + m,
//
//   l_2 = log(2 k) + log phi(z) + log Phi(s z)
import { normalLogDensity, normalTail, normalUpper } from '@surv/core/distributions';
import { trapezoid } from '@surv/core/quadrature';
import { type Law, mixedHazard } from './law';

/** The mean of a skew-normal variable with location 0 and scale 1. */
const meanOf = (shape: number) => (Math.sqrt(2 / Math.PI) * shape) / Math.hypot(1, shape);

export function skewness(shape: number): number {
  const mean = meanOf(shape);
  return (2 - Math.PI / 2) * (mean / Math.sqrt(1 - mean * mean)) ** 3;
}

export function skewNormal(shape: number): Law {
  const mean = meanOf(shape);
  const spread = Math.sqrt(1 - mean * mean);
  return {
    dispersion: { name: 'sd', of: (sd) => sd, slope: () => 1 },
    at(theta) {
      const k = spread / theta;
      const [constant, cube] = [Math.log(2 * k), (k * shape) ** 3];
      return (v, out) => {
        const z = k * v + mean;
        const { logUpper, hazard, slope, curvature } = normalTail(-shape * z);
        out.logDensity = constant + normalLogDensity(z) + logUpper;
        out.score = k * (shape * hazard - z);
        out.curvature = k * k * (1 + shape * shape * slope);
        out.curvatureSlope = -cube * curvature;
        out.dispersionScore = -(1 + v * out.score) / theta;
        out.mixed = (v * out.curvature - out.score) / theta;
        out.curvatureDispersionSlope = -(2 * out.curvature + v * out.curvatureSlope) / theta;
      };
    },
    population(theta) {
      // Gauss-Hermite does not suit the steep side.
      const density = (z: number) => Math.exp(-0.5 * z * z) * normalUpper(-shape * z);
      const step = 0.25 / Math.max(1, Math.abs(shape), theta / spread);
      return mixedHazard(trapezoid(density, 8, step), (z) => (theta * (z - mean)) / spread);
    },
    draw(theta, random) {
      const z = (shape * Math.abs(random.normal()) + random.normal()) / Math.hypot(1, shape);
      return (theta * (z - mean)) / spread;
    },
  };
}
