import {
  gammaLogDensity,
  gammaLogLower,
  gammaLogUpper,
  logGamma,
  logOneMinusExp,
  normalTail,
} from '@surv/core/distributions';
import { intoTail, type Law, normal } from '../parametric/laws';

/** The Taylor coefficients of c0, c1 and c2 in Temme's (1979) expansion (DLMF 8.12). */
const TEMME = [
  [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777600, 1 / 25515, -571 / 261273600],
  [-1 / 540, -1 / 288, 1 / 378, -77 / 77760, 1 / 4860],
  [25 / 6048, -139 / 51840, 1 / 1296],
];

function polynomial(coefficients: readonly number[], x: number): number {
  let total = 0;
  for (let power = coefficients.length - 1; power >= 0; power--)
    total = total * x + coefficients[power];
  return total;
}

/** (e^x - 1 - x) / x^2, which is 1/2 at 0. */
function expRemainder(x: number): number {
  if (Math.abs(x) > 0.5) return (Math.expm1(x) - x) / (x * x);
  let total = 1;
  for (let order = 17; order > 2; order--) total = 1 + (total * x) / order;
  return total / 2;
}

/** Near the normal the gamma's shape is huge, and its own series would be slow and inexact. */
function logUpperNearNormal(z: number, shape: number): number {
  const deviate = z * Math.sqrt(2 * expRemainder(shape * z));
  const [eta, square] = [shape * deviate, shape * shape];
  const series =
    polynomial(TEMME[0], eta) +
    square * (polynomial(TEMME[1], eta) + square * polynomial(TEMME[2], eta));
  const { logUpper, hazard } = normalTail(deviate);
  return logUpper + Math.log1p(shape * series * hazard);
}

function logUpper(z: number, shape: number): number {
  if (Math.abs(shape) < 0.05 && Math.abs(shape * z) < 0.2) return logUpperNearNormal(z, shape);
  const k = 1 / (shape * shape);
  const logU = Math.log(k) + shape * z;
  if (logU > -700) return (shape > 0 ? gammaLogUpper : gammaLogLower)(Math.exp(logU), k);
  // u underflows, and yet u^k may be far from 0.
  const logLower = k * logU - logGamma(k + 1);
  return shape > 0 ? logOneMinusExp(logLower) : logLower;
}

/**
 * Prentice's (1974) law: with k = 1/Q^2 for the shape Q, k exp(Q e) is gamma with shape k. It is
 * the extreme value at Q = 1, and passes smoothly through the normal at Q = 0.
 */
export function generalizedGamma(shape: number): Law {
  if (Math.abs(shape) < 1e-9) return normal;
  const k = 1 / (shape * shape);
  const peak = 0.5 * Math.log(k) + gammaLogDensity(k, k);
  const density: Law['density'] = (z, out) => {
    const growth = Math.expm1(shape * z);
    return out.set(peak - z * z * expRemainder(shape * z), -growth / shape, -1 - growth);
  };
  return {
    density,
    upper: (z, out) => intoTail(density(z, out), logUpper(z, shape), -1),
    logLower: (z) => logUpper(-z, -shape),
    logMoment(power) {
      if (power * shape <= -1) return Infinity;
      // log of gamma(k + a) / (gamma(k) k^a), arranged so that nothing large cancels.
      const a = power / shape;
      return (
        (k + a - 1) * Math.log1p(power * shape) -
        a +
        gammaLogDensity(k, k) -
        gammaLogDensity(k + a, k + a)
      );
    },
  };
}
