// A p-value already needs the tail of z^2 / 2, so an interval uses it too, and a bundle holds one tail.
import { gammaLogUpper, LOG_ROOT_TWO_PI } from './gamma';

/** The standard normal value with this probability below it. */
export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  if (probability === 0.5) return 0;
  if (probability === 0) return -Infinity;
  // The log tail is concave, so Newton's steps fall steadily to the root from this upper bound.
  const target = Math.log(probability);
  let z = Math.sqrt(-2 * target);
  for (let step = Infinity; step > 1e-9 * Math.max(1, z); z -= step) {
    const logTail = gammaLogUpper(0.5 * z * z, 0.5) - Math.LN2;
    step = (target - logTail) * Math.exp(logTail + (0.5 * z * z + LOG_ROOT_TWO_PI));
  }
  return -z;
}
