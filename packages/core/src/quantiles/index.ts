// An entry of its own, so that only what needs one of these quantiles loads jstat.
import jStat from 'jstat';
import { normalQuantile } from '../distributions';

/** Beyond this shape jstat's time grows with the shape, and the expansion is right to 12 digits. */
const LARGE_SHAPE = 2000;

/** The expansion of Cornish and Fisher (1938), in powers of 1 / sqrt(shape). */
function cornishFisher(z: number, shape: number): number {
  const terms = [
    z,
    (z ** 2 - 1) / 3,
    (z ** 3 - 7 * z) / 36,
    -(3 * z ** 4 + 7 * z ** 2 - 16) / 810,
    (9 * z ** 5 + 256 * z ** 3 - 433 * z) / 38880,
    (12 * z ** 6 - 243 * z ** 4 - 923 * z ** 2 + 1472) / 204120,
  ];
  return terms.reduce((total, term, k) => total + term * shape ** ((1 - k) / 2), shape);
}

/** The quantile of a gamma variable of unit scale. */
export function gammaQuantile(probability: number, shape: number): number {
  if (probability === 1) return Infinity;
  // The quantile is about probability^(1 / shape); where that underflows, jstat gives NaN.
  if (Math.log(probability) / shape < -700) return 0;
  if (shape > LARGE_SHAPE) return cornishFisher(normalQuantile(probability), shape);
  return jStat.gamma.inv(probability, shape, 1);
}

/** The chi-square value with this probability below it. */
export function chiSquareQuantile(probability: number, df: number): number {
  return 2 * gammaQuantile(probability, df / 2);
}
