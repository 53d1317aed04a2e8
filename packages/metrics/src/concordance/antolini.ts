import { addScaled } from '@surv/core/linalg';
import type { RiskSets } from '@surv/core/risk-sets';
import type { Forecast } from '../shared/forecast';
import { countPairs, type PairCounts, type PairLayout } from './pairs';

/** Antolini et al. (2005) compare the two rows of a pair by their predicted risks at the time of the event. */
export function countByCurves(
  layout: PairLayout,
  { times }: RiskSets,
  forecast: Forecast,
): PairCounts {
  if (forecast.isLinear) return countOneByOne(layout, times, forecast);
  // Step curves change their order only at the columns, so there is one sweep for each.
  const columnOfSet = Array.from(times, (time) => forecast.locate(time).before);
  const blank = new Float64Array(layout.caseAt.length);
  const counts = { concordant: blank.slice(), tied: blank.slice(), total: blank.slice() };
  for (const column of new Set(columnOfSet)) {
    const caseAt = layout.caseAt.map((set) => (set >= 0 && columnOfSet[set] === column ? set : -1));
    const own = countPairs([{ ...layout, caseAt }], column ?? blank);
    for (const kind of ['concordant', 'tied', 'total'] as const)
      addScaled(counts[kind], 1, own[kind]);
  }
  return counts;
}

function countOneByOne(
  { caseAt, from, to, caseWeights, controlWeights }: PairLayout,
  times: Float64Array,
  forecast: Forecast,
): PairCounts {
  const [concordant, tied, total] = [0, 1, 2].map(() => new Float64Array(caseAt.length));
  for (let event = 0; event < caseAt.length; event++) {
    const set = caseAt[event];
    if (set < 0) continue;
    const place = forecast.locate(times[set]);
    const risk = forecast.risk(event, place);
    for (let other = 0; other < caseAt.length; other++) {
      if (set < from[other] || set >= to[other]) continue;
      const weight =
        (caseWeights ? caseWeights[event] : 1) * (controlWeights ? controlWeights[other] : 1);
      const otherRisk = forecast.risk(other, place);
      addPair(total, event, other, weight);
      if (risk >= otherRisk) addPair(risk > otherRisk ? concordant : tied, event, other, weight);
    }
  }
  return { concordant, tied, total };
}

function addPair(byRow: Float64Array, first: number, second: number, weight: number): void {
  byRow[first] += weight;
  byRow[second] += weight;
}
