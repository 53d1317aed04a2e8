/**
 * A root of `f` between two points at which its signs differ, or NaN if they do not.
 * Ridders' method (1979): superlinear, and never worse than bisection. Infinite values are allowed.
 */
export function findRoot(
  f: (x: number) => number,
  from: number,
  to: number,
  tolerance = 0,
): number {
  let [a, b, fa, fb] = [from, to, f(from), f(to)];
  if (fa === 0) return a;
  if (fb === 0) return b;
  if (Math.sign(fa) !== -Math.sign(fb)) return NaN;
  for (;;) {
    const middle = a + (b - a) / 2;
    if (middle === a || middle === b || Math.abs(b - a) <= tolerance) {
      return Math.abs(fa) < Math.abs(fb) ? a : b;
    }
    const fMiddle = f(middle);
    if (fMiddle === 0) return middle;
    if (Number.isNaN(fMiddle)) return NaN;
    const shift = (Math.sign(fa) * fMiddle) / Math.sqrt(fMiddle * fMiddle - fa * fb);
    const guess = middle + (middle - a) * shift;
    if (Math.sign(fMiddle) === Math.sign(fa)) [a, fa] = [middle, fMiddle];
    else [b, fb] = [middle, fMiddle];
    if (!(guess > Math.min(a, b) && guess < Math.max(a, b))) continue;
    const fGuess = f(guess);
    if (fGuess === 0) return guess;
    if (Number.isNaN(fGuess)) return NaN;
    if (Math.sign(fGuess) === Math.sign(fa)) [a, fa] = [guess, fGuess];
    else [b, fb] = [guess, fGuess];
  }
}

/**
 * The root of a rising function of a positive number, searched outward from `guess`.
 * Infinity if the function stays negative; 0 if it is never so.
 */
export function findPositiveRoot(f: (x: number) => number, guess: number): number {
  let [low, high] = [guess, guess];
  while (f(high) < 0) {
    [low, high] = [high, high * 4];
    if (high === Infinity) return Infinity;
  }
  while (f(low) > 0) {
    [low, high] = [low / 4, low];
    if (low === 0) return 0;
  }
  return findRoot(f, low, high, low * 1e-15);
}

/**
 * Newton's method for a root between `low` and `high`, which may be infinite. `stepAt(x)` is -f(x)/f'(x), or
 * any step that points to the root, and 0 where x is near enough. Each step narrows the bracket; one that
 * would leave it, or that swings back by over half of the last, gives way to bisection.
 * It returns the x at which it last called `stepAt`, or NaN if it fails.
 */
export function bracketedNewton(
  stepAt: (x: number) => number,
  start: number,
  low: number,
  high: number,
  longestStep = Infinity,
): number {
  for (let x = start, last = 0, steps = 0; steps < 1200 && Number.isFinite(x); steps++) {
    const step = Math.max(-longestStep, Math.min(stepAt(x), longestStep));
    if (x + step === x) return x;
    if (Number.isNaN(step)) break;
    if (step > 0) low = x;
    else high = x;
    const isSafe = x + step > low && x + step < high && step * last >= -0.5 * last * last;
    const next = isSafe ? x + step : (low + high) / 2;
    if (next === x) return x;
    last = next - x;
    x = next;
  }
  return NaN;
}
