import { type ChiSquareTest, quadraticTest } from '@surv/core';
import { justBefore, productLimit } from '@surv/core/hazards';
import { addOuter, addScaled, zeros } from '@surv/core/linalg';
import {
  createSweep,
  type Groups,
  riskSets,
  type RiskSets,
  runningSums,
} from '@surv/core/risk-sets';
import type { Sample } from '../curves/sample';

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
}

export function countGroups(sample: Sample, strata?: Groups): GrayData {
  const sets = riskSets(sample, { strata });
  const sweep = createSweep(sets);
  const member = new Float64Array(sample.time.length);
  const groups = sample.groups.labels.map((_, group) => {
    for (let row = 0; row < member.length; row++)
      member[row] = sample.groups.codes[row] === group ? 1 : 0;
    const sums = sweep.gather(member);
    const atRisk = sums.survivors.map((count, k) => count + sums.failing[k]);
    const survival = productLimit(sets, sums);
    const before = justBefore(sets, survival);
    return {
      atRisk,
      failing: sums.failing,
      survival,
      before,
      size: atRisk.map((n, k) => (n > 0 ? n / before[k] : 0)),
    };
  });
  return { sample, sets, groups };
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
  const free = runningSums(
    sets,
    allEvents.map((count, k) => count / allSize[k]),
  ).map((incidence) => 1 - incidence);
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
    const free = runningSums(
      sets,
      events[group].map((count, k) => (count > 0 ? count / size[k] : 0)),
    ).map((incidence) => 1 - incidence);
    return justBefore(sets, free).map((share, k) => share * size[k]);
  });
  const allRisk = totalOf(risks);
  return Float64Array.from(risks, (risk, group) =>
    allEvents.reduce(
      (total, count, k) =>
        count > 0
          ? total + weights[k] * (events[group][k] - (count * risk[k]) / allRisk[k])
          : total,
      0,
    ),
  );
}

/** Adds the part of the covariance that comes from the errors of one group's curves in one stratum. */
function addGroupVariance(
  covariance: Float64Array[],
  { groups }: GrayData,
  pooled: Pooled,
  group: number,
  [first, end]: Int32Array,
): void {
  const { allEvents, allSize, free, freeBefore, weights } = pooled;
  const { atRisk, failing, survival, before, size } = groups[group];
  const events = pooled.events[group];
  // Backward in time, so that `later` (Gray's c) holds the sum over the times to come.
  const [now, later, both] = zeros(groups.length, 3);
  for (let k = end - 1; k >= first; k--) {
    if (atRisk[k] === 0) continue;
    const ratio = survival[k] > 0 ? free[k] / survival[k] : 0;
    const others = failing[k] - events[k];
    if (others > 0) {
      const ties = others > 1 ? 1 - (others - 1) / (atRisk[k] - 1) : 1;
      addOuter(covariance, ties * others * (ratio / size[k]) ** 2, later);
    }
    if (allEvents[k] === 0) continue;
    for (let other = 0; other < groups.length; other++) {
      now[other] =
        (weights[k] * size[k] * ((other === group ? allSize[k] : 0) - groups[other].size[k])) /
        allSize[k];
      both[other] = now[other] + (1 - ratio) * later[other];
    }
    const ties = allEvents[k] > 1 ? 1 - (allEvents[k] - 1) / (allSize[k] * before[k] - 1) : 1;
    addOuter(covariance, (ties * allEvents[k]) / (allSize[k] * size[k]), both);
    addScaled(later, allEvents[k] / (allSize[k] * freeBefore[k]), now);
  }
}

/** Gray's (1988) test for one cause, with the treatment of ties of R's cmprsk. */
export function grayTest(data: GrayData, status: number, rho: number): ChiSquareTest {
  const { sets, groups } = data;
  const pooled = pool(data, status, rho);
  const covariance = zeros(groups.length, groups.length);
  for (let stratum = 0; stratum < sets.stratumStarts.length - 1; stratum++)
    for (let group = 0; group < groups.length; group++)
      addGroupVariance(covariance, data, pooled, group, sets.stratumStarts.subarray(stratum));
  const isSound = covariance.every(
    (column, group) => column[group] >= 0 && column.every(Number.isFinite),
  );
  return isSound
    ? quadraticTest(scores(data, pooled), covariance)
    : { chisq: NaN, df: groups.length - 1, p: NaN };
}
