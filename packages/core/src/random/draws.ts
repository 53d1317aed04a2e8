// Draws that the generator itself does not offer.
import type { Random } from './generator';

/** Larger counts are first cut down through an order statistic (Devroye 1986, chapter 10). */
const SMALL = 16;

/** A binomial count, in time logarithmic in the trials. */
export function drawBinomial(trials: number, probability: number, random: Random): number {
  let [count, left, share] = [0, trials, probability];
  while (left > SMALL) {
    const rank = Math.floor(left / 2) + 1;
    const below = random.gamma(rank);
    const middle = below / (below + random.gamma(left + 1 - rank));
    if (middle > share) [left, share] = [rank - 1, share / middle];
    else [count, left, share] = [count + rank, left - rank, (share - middle) / (1 - middle)];
  }
  for (; left > 0; left--) if (random.uniform() < share) count++;
  return count;
}

/** A Poisson count, in time logarithmic in the mean. */
export function drawPoisson(mean: number, random: Random): number {
  if (!Number.isFinite(mean)) return NaN;
  let [count, left] = [0, mean];
  while (left > SMALL) {
    const events = Math.floor(0.875 * left);
    const time = random.gamma(events);
    if (time > left) return count + drawBinomial(events - 1, left / time, random);
    [count, left] = [count + events, left - time];
  }
  while ((left -= random.exponential()) > 0) count++;
  return count;
}

/** The log of a gamma variable of unit scale. That of a small shape would underflow, if drawn first. */
export function drawLogGamma(shape: number, random: Random): number {
  return Math.log(random.gamma(shape + 1)) - random.exponential() / shape;
}
