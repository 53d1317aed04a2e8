import { once } from '@surv/core';
import type { BaselineJumps } from '@surv/core/hazards';
import { zeros } from '@surv/core/linalg';
import { findRoot } from '@surv/core/optimize';
import type { FittedHazards } from '../method';
import { type CountedRows, risksAt } from './rows';
import { BY_HAZARD, BY_ODDS, type RowFunction, sumOverSet, sumOverTime } from './set-sums';
import { RiskSetWalk } from './walk';

/** The log of a set's intercept, for a linear predictor of 0, given the shift of its stratum. */
type Solver = (walk: RiskSetWalk, set: number, shift: number) => number;

/**
 * Gives each event time an intercept alpha, given the coefficients. With I the sum of the rows'
 * weights, e^alpha has the variance e^(2 alpha) / I, and moves with beta by their weighted mean of x.
 * Where all fail it is infinite.
 */
function estimateIntercepts(
  rows: CountedRows,
  estimate: Float64Array,
  weight: RowFunction,
  solve: Solver,
): BaselineJumps {
  const { sizes, events, strata, width } = rows;
  const { linear, shifts } = risksAt(rows, estimate);
  const [hazard, ownVariance, ...meanHazards] = zeros(sizes.length, width + 2);
  const sums = new Float64Array(width + 1);
  const walk = new RiskSetWalk(rows, 1);
  walk.each(linear, (set) => {
    if (sizes[set] === events[set]) return void (hazard[set] = Infinity);
    const intercept = solve(walk, set, shifts[strata[set]]);
    const information = sumOverSet(walk, set, weight, intercept, sums);
    hazard[set] = Math.exp(intercept + shifts[strata[set]]);
    ownVariance[set] = (hazard[set] * hazard[set]) / information;
    for (let j = 0; j < width; j++) meanHazards[j][set] = (hazard[set] * sums[j + 1]) / information;
  });
  return { shifts, hazard, ownVariance, meanHazards: () => meanHazards };
}

function fittedHazards(
  rows: CountedRows,
  estimate: Float64Array,
  chance: RowFunction,
  find: () => BaselineJumps,
): FittedHazards {
  const jumps = once(find);
  return {
    jumps,
    certain: [...rows.sizes.keys()].filter((set) => rows.sizes[set] === rows.events[set]),
    expected: () => sumOverTime(rows, chance, jumps().hazard, risksAt(rows, estimate).risk),
  };
}

export const oddsHazards = (rows: CountedRows, estimate: Float64Array) =>
  fittedHazards(rows, estimate, BY_ODDS.chance, () => oddsJumps(rows, estimate));

export const groupedHazards = (rows: CountedRows, estimate: Float64Array) =>
  fittedHazards(rows, estimate, BY_HAZARD.chance, () => groupedJumps(rows, estimate));

/** Under proportional odds: the intercept at which as many events are expected as were seen. */
function oddsJumps(rows: CountedRows, estimate: Float64Array): BaselineJumps {
  const wholeRisks = risksAt(rows, estimate).steps.total.slice();
  const out = new Float64Array(1);
  const jumps = estimateIntercepts(rows, estimate, BY_ODDS.weight, (walk, set, shift) => {
    const events = rows.events[set];
    // The expected count is concave in the odds, so Newton's steps from below never overshoot.
    let intercept = Math.log(events / wholeRisks[set]) - shift;
    for (let attempt = 0; attempt < 2000; attempt++) {
      const gap = events - sumOverSet(walk, set, BY_ODDS.chance, intercept, out);
      if (!(gap > 1e-14 * events)) break;
      const step = Math.log1p(gap / sumOverSet(walk, set, BY_ODDS.weight, intercept, out));
      intercept += step;
      if (step < 1e-8) break;
    }
    return intercept;
  });
  return { ...jumps, odds: true };
}

/** Under proportional hazards in grouped time: the jump solves sum_D r / expm1(jump r) = S - S_D. */
function groupedJumps(rows: CountedRows, estimate: Float64Array): BaselineJumps {
  const { order, starts } = rows.failing;
  const { risk, weightedRisk } = risksAt(rows, estimate);
  const { survivors, failing } = rows.sweep.gather(weightedRisk);
  function solve(set: number): number {
    const events = rows.events[set];
    if (starts[set + 1] - starts[set] === 1)
      return Math.log1p(failing[set] / survivors[set]) / risk[order[starts[set]]];
    const excess = (logJump: number) => {
      const jump = Math.exp(logJump);
      let total = 0;
      for (let place = starts[set]; place < starts[set + 1]; place++)
        total += weightedRisk[order[place]] / Math.expm1(jump * risk[order[place]]);
      return total - survivors[set];
    };
    const [low, high] = [events / (survivors[set] + failing[set]), events / survivors[set]];
    return Math.exp(findRoot(excess, Math.log(low) - 1e-6, Math.log(high) + 1e-6, 1e-13));
  }
  return estimateIntercepts(
    rows,
    estimate,
    BY_HAZARD.weight,
    (_, set, shift) => Math.log(solve(set)) - shift,
  );
}

/** The mean over event times of the mean squared chance of failing: it bounds the Poisson error. */
export function meanSquaredHazard(rows: CountedRows, estimate: Float64Array, hazard: Float64Array) {
  const { linear, shifts } = risksAt(rows, estimate);
  const walk = new RiskSetWalk(rows, 1);
  const out = new Float64Array(1);
  let total = 0;
  walk.each(linear, (set) => {
    const intercept = Math.log(hazard[set]) - shifts[rows.strata[set]];
    total += sumOverSet(walk, set, BY_HAZARD.squaredChance, intercept, out) / rows.sizes[set];
  });
  return total / hazard.length;
}
