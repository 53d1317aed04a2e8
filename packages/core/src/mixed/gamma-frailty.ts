// A frailty u that is gamma with mean 1 and variance theta, and is 1 itself when theta is 0. Given D events
// where M are expected at u = 1, it is gamma with shape D + 1/theta and rate M + 1/theta (Klein 1992).
import type { Random } from '../random';

/** -log E exp(-u H) = log(1 + theta H) / theta: a cumulative hazard H with the frailty integrated out. */
export function gammaMarginalHazard(hazard: number, variance: number): number {
  return variance > 0 ? Math.log1p(variance * hazard) / variance : hazard;
}

/** -(D + 1/theta) log(1 + theta M): the part of log E u^D exp(-u M) that depends on M. */
export function gammaLogMarginal(observed: number, expected: number, variance: number): number {
  return -(1 + variance * observed) * gammaMarginalHazard(expected, variance);
}

/** E(u | D, M) = (1 + theta D) / (1 + theta M). */
export function gammaPosteriorMean(observed: number, expected: number, variance: number): number {
  return (1 + variance * observed) / (1 + variance * expected);
}

export function drawLogGammaFrailty(variance: number, random: Random): number {
  return variance > 0 ? Math.log(variance * random.gamma(1 / variance)) : 0;
}
