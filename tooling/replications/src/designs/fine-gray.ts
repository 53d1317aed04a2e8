import type { Random } from '@surv/core/random';
import { bernoulli } from '../draw';

/** Fine and Gray's (1999) design, in which 60% of those with a linear predictor of 0 meet the first cause. */
export function subdistribution(linear: number, random: Random): number[] {
  const risk = Math.exp(linear);
  const limit = 1 - 0.4 ** risk;
  if (!bernoulli(random, limit)) return [Infinity, random.exponential()];
  return [-Math.log(1 - (1 - (1 - limit * random.uniform()) ** (1 / risk)) / 0.6)];
}
