import { type ChiSquareTest, quadraticTest } from '@surv/core';
import { justBefore, productLimit } from '@surv/core/hazards';
import { addScaled, gram, multiplyInPlace, zeros } from '@surv/core/linalg';
import {
  createSweep,
  type Groups,
  riskSets,
  type RiskSets,
  runningSums,
} from '@surv/core/risk-sets';
import type { Sample } from '../curves/sample';
import { complement } from '../curves/survival-limits';

/** One group at each time at which its stratum has an event of any cause. */
interface GroupCounts {
  atRisk: Float64Array;
  failing: Float64Array;
  survival: Float64Array;
  before: Float64Array;
  /** Gray's h: the size that the group would have without its events. 0 once it is gone. */
  size: Float64Array;
}

export interface GrayData {
  sample: Sample;
  sets: RiskSets;
  groups: GroupCounts[];
  /** Every group's `size`, time after time. */
  sizes: Float64Array;
}

/** 0 where there is nothing to divide. */
function quotients(counts: Float64Array, sizes: Float64Array): Float64Array {
  const shares = new Float64Array(counts.length);
  for (let k = 0; k < shares.length; k++) if (counts[k] > 0) shares[k] = counts[k] / sizes[k];
  return shares;
}

export function countGroups(sample: Sample, strata?: Groups): GrayData {
  const sets = riskSets(sample, { strata });
  const sweep = createSweep(sets);
  const member = new Float64Array(sample.time.length);
  const groups = sample.groups.labels.map((_, group) => {
    for (let row = 0; row < member.length; row++)
      member[row] = sample.groups.codes[row] === group ? 1 : 0;
    const sums = sweep.gather(member);
    const atRisk = totalOf([sums.survivors, sums.failing]);
    const survival = productLimit(sets, sums);
    const before = justBefore(sets, survival);
    return {
      atRisk,
      failing: sums.failing,
      survival,
      before,
      size: quotients(atRisk, before),
    };
  });
  const sizes = new Float64Array(sets.count * groups.length);
  groups.forEach(({ size }, group) => {
    for (let k = 0; k < size.length; k++) sizes[k * groups.length + group] = size[k];
  });
  return { sample, sets, groups, sizes };
}

function totalOf(columns: readonly Float64Array[]): Float64Array {
  const total = new Float64Array(columns[0].length);
  for (const column of columns) addScaled(total, 1, column);
  return total;
}

/** For one cause: each group's events, and Gray's D, H, F0 and L of the groups together. */
function pool({ sample, sets, groups }: GrayData, status: number, rho: number) {
  const events = zeros(sets.count, groups.length);
  for (let row = 0; row < sample.status.length; row++)
    if (sample.status[row] === status) events[sample.groups.codes[row]][sets.failsAt[row]]++;
  const [allEvents, allSize] = [totalOf(events), totalOf(groups.map(({ size }) => size))];
  const free = complement(runningSums(sets, quotients(allEvents, allSize)));
  const freeBefore = justBefore(sets, free);
  return {
    events,
    allEvents,
    allSize,
    free,
    freeBefore,
    weights: freeBefore.map((share) => share ** rho),
  };
}

type Pooled = ReturnType<typeof pool>;

/** Each group's events less those expected from its share of the subdistribution's risk set. */
function scores({ sets, groups }: GrayData, { events, allEvents, weights }: Pooled): Float64Array {
  const risks = groups.map(({ size }, group) => {
    const free = complement(runningSums(sets, quotients(events[group], size)));
    return multiplyInPlace(justBefore(sets, free), size);
  });
  const allRisk = totalOf(risks);
  return Float64Array.from(risks, (risk, group) => {
    let score = 0;
    for (let k = 0; k < risk.length; k++)
      if (allEvents[k] > 0)
        score += weights[k] * (events[group][k] - (allEvents[k] * risk[k]) / allRisk[k]);
    return score;
  });
}

/** Not a power of two, so that a block's columns fall on different cache lines. */
const BLOCK = 456;

/** A weighted sum of outer products. They are gathered in blocks, for `gram` to multiply. */
class OuterProducts {
  private readonly total: Float64Array[];
  private readonly block: Float64Array[];
  private readonly weights = new Float64Array(BLOCK);
  private filled = 0;

  constructor(size: number) {
    this.total = zeros(size, size);
    this.block = zeros(BLOCK, size);
  }

  add(weight: number, vector: Float64Array): void {
    if (this.filled === BLOCK) this.sum();
    for (let j = 0; j < vector.length; j++) this.block[j][this.filled] = vector[j];
    this.weights[this.filled++] = weight;
  }

  sum(): Float64Array[] {
    const used = (column: Float64Array) => column.subarray(0, this.filled);
    gram(this.block.map(used), used(this.weights)).forEach((column, j) =>
      addScaled(this.total[j], 1, column),
    );
    this.filled = 0;
    return this.total;
  }
}

/** Adds the part of the covariance that comes from the errors of one group's curves in one stratum. */
function addGroupVariance(
  covariance: OuterProducts,
  { groups, sizes }: GrayData,
  pooled: Pooled,
  group: number,
  [first, end]: Int32Array,
): void {
  const { allEvents, allSize, free, freeBefore, weights } = pooled;
  const { atRisk, failing, survival, before, size } = groups[group];
  const events = pooled.events[group];
  // Backward in time, so that `later` (Gray's c) holds the sum over the times to come.
  const [later, both] = zeros(groups.length, 2);
  for (let k = end - 1; k >= first; k--) {
    if (atRisk[k] === 0) continue;
    const ratio = survival[k] > 0 ? free[k] / survival[k] : 0;
    const others = failing[k] - events[k];
    if (others > 0) {
      const ties = others > 1 ? 1 - (others - 1) / (atRisk[k] - 1) : 1;
      covariance.add(ties * others * (ratio / size[k]) ** 2, later);
    }
    if (allEvents[k] === 0) continue;
    const scale = (weights[k] * size[k]) / allSize[k];
    const hazard = allEvents[k] / (allSize[k] * freeBefore[k]);
    for (let other = 0; other < both.length; other++) {
      const now = scale * ((other === group ? allSize[k] : 0) - sizes[k * both.length + other]);
      both[other] = now + (1 - ratio) * later[other];
      later[other] += hazard * now;
    }
    const ties = allEvents[k] > 1 ? 1 - (allEvents[k] - 1) / (allSize[k] * before[k] - 1) : 1;
    covariance.add((ties * allEvents[k]) / (allSize[k] * size[k]), both);
  }
}

/** Gray's (1988) test for one cause, with the treatment of ties of R's cmprsk. */
export function grayTest(data: GrayData, status: number, rho: number): ChiSquareTest {
  const { sets, groups } = data;
  const pooled = pool(data, status, rho);
  const products = new OuterProducts(groups.length);
  for (let stratum = 0; stratum < sets.stratumStarts.length - 1; stratum++)
    for (let group = 0; group < groups.length; group++)
      addGroupVariance(products, data, pooled, group, sets.stratumStarts.subarray(stratum));
  const covariance = products.sum();
  const isSound = covariance.every(
    (column, group) => column[group] >= 0 && column.every(Number.isFinite),
  );
  return isSound
    ? quadraticTest(scores(data, pooled), covariance)
    : { chisq: NaN, df: groups.length - 1, p: NaN };
}
