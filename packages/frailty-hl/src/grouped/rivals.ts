// Where causes compete, their m in the interval of an event add up to M, and the event gives
// (m / M) (1 - exp(-M)). That ties rows of different strata together, which the routes cannot follow.
// But with u(M) = 1 / M - 1 / (exp(M) - 1), the mean time of the event as a share of its interval, the
// score is the same at a given fit if
//
//   each rival is exposed for u(M) of the interval
//   the event alone has the expectation x at which x u(x) = m u(M)
//
// So the exposures are held at those of an earlier fit, and a few such rounds settle them.
import { findRoot } from '@surv/core/optimize';
import type { Rival } from './exposure';

/** How the copies of rows are exposed to the jump of their set. */
export interface Exposures {
  /** What each one's row is exposed by, less 1. */
  readonly shares: Float64Array;
  /** For an event, what multiplies its m. */
  readonly parts: Float64Array;
  /** Makes the likelihood's value the true one at the earlier fit. */
  readonly constant: number;
}

const meanTime = (M: number) => (M < 1e-5 ? 0.5 - M / 12 : 1 / M - 1 / Math.expm1(M));
const logChance = (M: number) => Math.log(-Math.expm1(-M));

/** `expected` has each copy's m over a whole interval, and `copyOf` the copy of each event's row. */
export function settleRivals(
  earlier: Exposures,
  rivals: readonly Rival[],
  copyOf: ReadonlyMap<number, number>,
  expected: Float64Array,
): Exposures {
  const [shares, parts] = [earlier.shares.slice(), earlier.parts.slice()];
  const others = new Float64Array(expected.length);
  const events = rivals.map(({ event }) => copyOf.get(event) ?? NaN);
  rivals.forEach(({ adjustment }, j) => (others[events[j]] += expected[adjustment]));
  rivals.forEach(({ adjustment }, j) => {
    shares[adjustment] = meanTime(expected[events[j]] + others[events[j]]) - 1;
  });
  let constant = 0;
  others.forEach((rest, c) => {
    const m = expected[c];
    if (!(rest > 1e-8 * m && m > 0)) return;
    const time = meanTime(m + rest);
    const x = findRoot((own) => own * meanTime(own) - m * time, 0, m, 1e-10 * m);
    parts[c] = x / m;
    constant += Math.log(m / (m + rest)) + logChance(m + rest) - logChance(x) + rest * time;
  });
  return { shares, parts, constant };
}
