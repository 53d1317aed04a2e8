// The tail is ours, as the gamma's is. So is the quantile, which spares a small bundle all of jstat.
import { findPositiveRoot } from '../optimize/root';
import { gammaLogDensity, logGamma, logOneMinusExp } from './gamma';
import { logistic, softplus } from './logistic';

/** log B(a, 1/2). Written through the gamma density, so that nothing large cancels for a large a. */
function logBetaHalf(a: number): number {
  const b = a + 0.5;
  const logRatio =
    (a - 0.5) * Math.log1p(0.5 / a) +
    0.5 * Math.log(a) -
    0.5 +
    gammaLogDensity(a, a) -
    gammaLogDensity(b, b);
  return logGamma(0.5) - logRatio;
}

/** I_x(a, b) is x^a (1 - x)^b / (a B(a, b)) over this continued fraction (DLMF 8.17.22). */
function betaFraction(x: number, a: number, b: number): number {
  let [fraction, ahead, behind] = [1, 1, 0];
  for (let k = 1, settled = 0; settled < 2; k++) {
    const m = k >> 1;
    const top = k % 2 === 0 ? m * (b - m) : -(a + m) * (a + b + m);
    const numerator = (top * x) / ((a + k - 1) * (a + k));
    behind = 1 / (1 + numerator * behind);
    ahead = 1 + numerator / ahead;
    fraction *= ahead * behind;
    settled = Math.abs(ahead * behind - 1) > 1e-15 ? 0 : settled + 1;
  }
  return fraction;
}

/** The logs of I_x(a, b) and of its slope in u = logit x, given log B(a, b). */
function logIncompleteBeta(u: number, a: number, b: number, logWhole: number) {
  const [x, rest] = [logistic(u), logistic(-u)];
  const slope = -a * softplus(-u) - b * softplus(u) - logWhole;
  const value =
    x < (a + 1) / (a + b + 2)
      ? slope - Math.log(a * betaFraction(x, a, b))
      : logOneMinusExp(slope - Math.log(b * betaFraction(rest, b, a)));
  return { value, slope };
}

/** log(1 + t^2 / df), also where the square overflows. */
function logSpread(t: number, df: number): number {
  return Math.abs(t) < 1e100 ? Math.log1p((t * t) / df) : 2 * Math.log(Math.abs(t)) - Math.log(df);
}

/** The log density of Student's t. */
export function studentLogDensity(t: number, df: number): number {
  return -0.5 * (df + 1) * logSpread(t, df) - 0.5 * Math.log(df) - logBetaHalf(df / 2);
}

/** log P(T > t) for Student's t, right far beyond the point where the probability underflows. */
export function studentLogUpper(t: number, df: number): number {
  // Both tails are I_x(df / 2, 1 / 2), at x = df / (df + t^2).
  const u = Math.log(df) - 2 * Math.log(Math.abs(t));
  const logTail = logIncompleteBeta(u, df / 2, 0.5, logBetaHalf(df / 2)).value - Math.LN2;
  return t >= 0 ? logTail : logOneMinusExp(logTail);
}

/** The value of Student's t with this probability below it. */
export function studentQuantile(probability: number, df: number): number {
  if (probability > 0.5) return -studentQuantile(1 - probability, df);
  if (probability === 0.5) return 0;
  if (probability === 0) return -Infinity;
  return -findPositiveRoot((t) => Math.log(probability) - studentLogUpper(t, df), 1);
}

const logBeta = (a: number, b: number) => logGamma(a) + logGamma(b) - logGamma(a + b);

/** P(F > f) for Fisher's F on these degrees of freedom. */
export function fisherUpper(f: number, numerator: number, denominator: number): number {
  if (!(f > 0 && f < Infinity)) return Math.exp(-f);
  const [a, b] = [denominator / 2, numerator / 2];
  return Math.exp(logIncompleteBeta(Math.log(a / (b * f)), a, b, logBeta(a, b)).value);
}

/** The logit of a beta variable has a concave log tail, so Newton's steps reach its quantile from any start. */
function betaLogit(probability: number, a: number, b: number): number {
  if (probability > 0.5) return -betaLogit(1 - probability, b, a);
  const [target, logWhole] = [Math.log(probability), logBeta(a, b)];
  let u = Math.log(a / b) - Math.sqrt(-target * (1 / a + 1 / b));
  for (let step = Infinity, count = 0; Math.abs(step) > 1e-8 && count < 50; u += step, count++) {
    const { value, slope } = logIncompleteBeta(u, a, b, logWhole);
    // A tail that is lost in rounding can be followed no farther.
    step = (target - value) * Math.exp(value - slope) || 0;
  }
  return u;
}

/** The value of Beta(a, b) with this probability below it. */
export function betaQuantile(probability: number, a: number, b: number): number {
  // So small a shape leaves all but none of the mass at one end.
  if (Math.min(a, b) < 1e-7) return b <= a ? 1 : 0;
  return b === 1 ? probability ** (1 / a) : logistic(betaLogit(probability, a, b));
}
