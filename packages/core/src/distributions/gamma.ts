// The tails are ours, on the log scale: those of jstat are 2% wrong at z = 8, and 0 from z = 9.

/** log(2 pi). */
export const LOG_TWO_PI = Math.log(2 * Math.PI);
export const LOG_ROOT_TWO_PI = LOG_TWO_PI / 2;
const STIRLING_FROM = 15;

/** log gamma(x) minus Stirling's formula. */
export function stirlingError(x: number): number {
  if (x < STIRLING_FROM) return logGamma(x) - (x - 0.5) * Math.log(x) + x - LOG_ROOT_TWO_PI;
  const y = 1 / (x * x);
  return (1 / 12 - y * (1 / 360 - y * (1 / 1260 - y * (1 / 1680 - y / 1188)))) / x;
}

/** log gamma(x), for x > 0. */
export function logGamma(x: number): number {
  if (x === 1 || x === 2) return 0;
  let product = 1;
  for (; x < STIRLING_FROM; x++) product *= x;
  return (x - 0.5) * Math.log(x) - x + LOG_ROOT_TWO_PI + stirlingError(x) - Math.log(product);
}

/** log(x^a e^-x / gamma(a)). For a large shape its three terms cancel, so they are regrouped. */
function logPrefactor(a: number, x: number): number {
  if (a < STIRLING_FROM) return a * Math.log(x) - x - logGamma(a);
  const excess = (x - a) / a;
  const logRatio = excess > -0.5 ? Math.log1p(excess) : Math.log(x / a);
  return a * (logRatio - excess) + 0.5 * Math.log(a) - LOG_ROOT_TWO_PI - stirlingError(a);
}

/** The log density of a gamma variable of unit scale, at x > 0. */
export function gammaLogDensity(x: number, shape: number): number {
  return logPrefactor(shape, x) - Math.log(x);
}

function logLowerBySeries(a: number, x: number): number {
  let total = 1;
  for (let term = 1, k = 1; term > total * 1e-17; k++) {
    term *= x / (a + k);
    total += term;
  }
  return logPrefactor(a, x) + Math.log(total / a);
}

/** Legendre's continued fraction, evaluated forward by Lentz's method. */
function logUpperByFraction(a: number, x: number): number {
  let denominator = x + 1 - a;
  let [fraction, ahead, behind] = [denominator, denominator, 0];
  // Near the largest number, reciprocals lose digits and the loop would never settle. Nor is it needed.
  for (let k = 1, change = x > 1e300 ? 1 : 0; Math.abs(change - 1) > 4e-16; k++) {
    const numerator = k * (a - k);
    denominator += 2;
    behind = 1 / (denominator + numerator * behind);
    ahead = denominator + numerator / ahead;
    change = ahead * behind;
    fraction *= change;
  }
  return logPrefactor(a, x) - Math.log(fraction);
}

/** log(1 - e^x), for x <= 0, accurate at both ends. */
export function logOneMinusExp(x: number): number {
  return x > -Math.LN2 ? Math.log(-Math.expm1(x)) : Math.log1p(-Math.exp(x));
}

/** log P(X > x) for a gamma variable of unit scale. */
export function gammaLogUpper(x: number, shape: number): number {
  if (x <= 0) return 0;
  if (x === Infinity) return -Infinity;
  return x > shape + 1 ? logUpperByFraction(shape, x) : logOneMinusExp(logLowerBySeries(shape, x));
}

/** log P(X <= x) for a gamma variable of unit scale. */
export function gammaLogLower(x: number, shape: number): number {
  if (x <= 0) return -Infinity;
  return x > shape + 1 ? logOneMinusExp(gammaLogUpper(x, shape)) : logLowerBySeries(shape, x);
}

/** P(X > x) for a chi-square variable: a true upper tail, right down to 1e-300. */
export function chiSquareUpper(x: number, df: number): number {
  return df === 0 ? 1 : Math.exp(gammaLogUpper(x / 2, df / 2));
}
