const GOLDEN = (3 - Math.sqrt(5)) / 2;

interface Evaluated {
  x: number;
  value: number;
}

/** The step from `best` to the top of the parabola through three points. */
function parabolicStep(best: Evaluated, second: Evaluated, third: Evaluated): number {
  const r = (best.x - second.x) * (best.value - third.value);
  const q = (best.x - third.x) * (best.value - second.value);
  return ((best.x - second.x) * r - (best.x - third.x) * q) / (2 * (q - r));
}

/** A local maximum of `f` between two points, to within `tolerance`: Brent's (1973) method. */
export function maximizeBetween(
  f: (x: number) => number,
  from: number,
  to: number,
  tolerance: number,
): Evaluated {
  let [low, high] = [Math.min(from, to), Math.max(from, to)];
  const at = (x: number) => ({ x, value: f(x) });
  let best = at(low + GOLDEN * (high - low));
  let [second, third, step, earlierStep] = [best, best, 0, 0];
  const least = tolerance / 2;
  while (Math.max(best.x - low, high - best.x) > tolerance) {
    const wider = (best.x < (low + high) / 2 ? high : low) - best.x;
    const parabolic = parabolicStep(best, second, third);
    const target = best.x + parabolic;
    if (Math.abs(parabolic) < Math.abs(earlierStep) / 2 && target > low && target < high) {
      const nearEnd = Math.min(target - low, high - target) < tolerance;
      [earlierStep, step] = [step, nearEnd ? Math.sign(wider) * least : parabolic];
    } else [earlierStep, step] = [wider, GOLDEN * wider];
    const next = at(best.x + (Math.abs(step) >= least ? step : (Math.sign(step) || 1) * least));
    const improves = next.value >= best.value;
    const worse = improves ? best : next;
    if (worse.x < (improves ? next : best).x) low = worse.x;
    else high = worse.x;
    if (improves) [third, second, best] = [second, best, next];
    else if (next.value >= second.value || second === best) [third, second] = [second, next];
    else if (next.value >= third.value || third === best || third === second) third = next;
  }
  return best;
}
