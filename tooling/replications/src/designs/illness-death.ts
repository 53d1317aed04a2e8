import type { Random } from '@surv/core/random';
import { bernoulli, gammaFrailty, observe, weibull } from '../draw';

/** One subject, with a gamma frailty of variance 1. */
export function illnessDeath(id: number, random: Random) {
  const [x, shared, censoring] = [
    bernoulli(random),
    gammaFrailty(random, 1),
    1 + 4 * random.uniform(),
  ];
  const wait = (effect: number) => weibull(random, shared * Math.exp(effect * x));
  const first = observe(censoring, wait(-0.5), 2 * wait(0.5));
  const last = first.status === 1 ? observe(censoring, first.time + wait(0.3)) : first;
  return {
    id,
    x,
    t1: first.time,
    d1: Number(first.status === 1),
    t2: last.time,
    d2: Math.sign(last.status),
  };
}
