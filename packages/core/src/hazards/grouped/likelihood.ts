// The likelihood of Prentice and Gloeckler (1978) for times that are grouped. With a jump L at each event
// time, and m = L exp(x'beta) for a row,
//
//   logLik = sum over events of w log(1 - exp(-m))  -  sum over the others at risk of w m.
//
// In its linear predictor an event has the slope g = m / (exp(m) - 1) and the curvature h = g (g + m - 1);
// the others have -m and m. Each jump is profiled out, which centres x on its mean under those curvatures.
import type { ResidentRows } from '../partial-likelihood/resident-rows';
import type { RowArrays } from '../partial-likelihood/shapes';

const MAX_ITERATIONS = 200;

/** One set's events, with their risks, and the risk of its survivors. */
interface TiedSet {
  from: number;
  to: number;
  risks: Float64Array;
  surviving: number;
}

/** Newton's method from `jump`. It leaves each event's w g and w h, and gives the sum of all the curvatures. */
function solveJump(arrays: RowArrays, { from, to, risks, surviving }: TiedSet, jump: number) {
  const { eventWeights, eventSlopes, eventBends } = arrays;
  for (let iteration = 1; ; iteration++) {
    let [score, information] = [-jump * surviving, jump * surviving];
    for (let i = from; i < to; i++) {
      const m = jump * risks[i];
      const slope = m > 0 ? m / Math.expm1(m) : 1;
      score += eventSlopes[i] = eventWeights[i] * slope;
      information += eventBends[i] = eventSlopes[i] * (slope + m - 1);
    }
    if (!(Math.abs(score / information) > 1e-13) || iteration === MAX_ITERATIONS)
      return { jump, information };
    jump *= 1 + score / information;
  }
}

function eventPart({ eventWeights }: RowArrays, { from, to, risks }: TiedSet, jump: number) {
  let total = 0;
  for (let i = from; i < to; i++)
    total += eventWeights[i] * Math.log(-Math.expm1(-jump * risks[i]));
  return total;
}

/**
 * Turns Efron's steps into those that give this likelihood's derivatives, jumps, variances and means. A
 * time at which every row fails tells nothing of beta, and has a jump of 0 here; the steps there are left
 * as Efron's, unless they are `forDerivatives`.
 */
export function profileJumps(
  rows: ResidentRows,
  forDerivatives: boolean,
  multipliers?: Float64Array,
) {
  const { arrays } = rows;
  const { starts, survivors, failing, setEvents, eventBends, eventShares } = arrays;
  const jumps = new Float64Array(setEvents.length);
  const risks = arrays.curvatures;
  rows.exponentiate(risks);
  let logLik = 0;
  for (let k = 0; k < jumps.length; k++) {
    const [slot, times] = [2 * (jumps.length - k) - 1, multipliers ? multipliers[k] : 1];
    const [from, to] = [starts[slot], starts[slot + 1]];
    if (!(survivors[k] > 0 && setEvents[k] * times > 0)) {
      for (const own of [arrays.eventSlopes, eventBends]) own.fill(0, from, to);
      eventShares.set(arrays.risks.subarray(from, to), from);
      if (forDerivatives) arrays.first[k] = arrays.firstTied[k] = arrays.second[k] = 0;
      continue;
    }
    const set = { from, to, risks, surviving: times * survivors[k] };
    // The score is convex and falling in L, so Newton's steps from 0 never overshoot. This is the first.
    const start = setEvents[k] / (times * (survivors[k] + failing[k] / 2));
    const { jump, information } = solveJump(arrays, set, start);
    logLik += eventPart(arrays, set, jump) - jump * set.surviving;
    eventShares.set(eventBends.subarray(from, to), from);
    arrays.total[k] = 1;
    arrays.first[k] = jumps[k] = times * jump;
    arrays.firstTied[k] = 0;
    arrays.secondTied[k] = jumps[k] / information;
    arrays.second[k] = jumps[k] * arrays.secondTied[k];
  }
  return { logLik, jumps };
}
