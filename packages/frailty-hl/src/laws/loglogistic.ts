// v is logistic with location 0 and scale theta (Kusi Appiah 2020, chapter 3). For r = v / theta,
//
//   l_2 = -r - log theta - 2 log(1 + e^-r)
import { softplus } from '@surv/core/distributions';
import { trapezoid } from '@surv/core/quadrature';
import { type Law, mixedHazard } from './law';

const SCALE_OF_UNIT_SD = Math.sqrt(3) / Math.PI;

function logisticDensity(r: number): number {
  const tail = Math.exp(-Math.abs(r));
  return tail / (1 + tail) ** 2;
}

export const loglogistic: Law = {
  dispersion: { name: 'scale', of: (sd) => sd * SCALE_OF_UNIT_SD, slope: () => SCALE_OF_UNIT_SD },
  at(theta) {
    const [logScale, square, cube] = [Math.log(theta), theta ** 2, theta ** 3];
    return (v, out) => {
      const r = v / theta;
      const w = logisticDensity(r);
      const tanh = Math.tanh(r / 2);
      out.logDensity = -r - logScale - 2 * softplus(-r);
      out.score = -tanh / theta;
      out.curvature = (2 * w) / square;
      out.curvatureSlope = (-2 * w * tanh) / cube;
      out.dispersionScore = (r * tanh - 1) / theta;
      out.mixed = (tanh + 2 * r * w) / square;
      out.curvatureDispersionSlope = (2 * w * (r * tanh - 2)) / cube;
    };
  },
  rootInformation: (theta) => Math.sqrt(Math.PI ** 2 + 3) / (3 * theta),
  // Gauss-Hermite does not suit exponential tails.
  population: (theta) =>
    mixedHazard(trapezoid(logisticDensity, 30, 0.1 / Math.max(1, theta)), (r) => theta * r),
  draw(theta, random) {
    const share = random.uniform();
    return theta * Math.log(share / (1 - share));
  },
};
