import { addScaled, sum, zeros } from '@surv/core/linalg';
import { runningSums } from '@surv/core/risk-sets';
import { type Counts, ofGroup } from '../curves/counts';
import { type Influence, influenceOf, summaryVariances } from '../curves/influence';
import { runningVariances } from '../curves/running-variances';
import type { Incidence, Slopes } from './incidence';

/** A way to find the variance of an incidence. */
export interface VarianceMethod {
  /** Of one summary of each group. */
  totals(incidence: Incidence, slopes: Slopes): ArrayLike<number>;
  /** Of the part of a summary that has gathered by each time. */
  running(incidence: Incidence, slopes: Slopes): Float64Array;
}

function influence({ counts, status, before }: Incidence, { own, later }: Slopes): Influence {
  const { survivors, atRisk } = counts;
  const [ofOthers, perEvent] = zeros(own.length, 2);
  for (let k = 0; k < own.length; k++) {
    if (survivors[k] > 0) ofOthers[k] = -later[k] / survivors[k];
    perEvent[k] = (own[k] * before[k]) / atRisk[k] + ofOthers[k];
  }
  return influenceOf(counts, ofOthers, { status, perEvent });
}

/** The infinitesimal jackknife, as in R's survival. */
function jackknife(counts: Counts): VarianceMethod {
  const running = runningVariances(counts);
  return {
    totals: (incidence, slopes) => summaryVariances(counts, influence(incidence, slopes)).own,
    running: (incidence, slopes) => running(influence(incidence, slopes)),
  };
}

function aalenTerms(
  { counts, events, survival, before }: Incidence,
  { own, later }: Slopes,
): Float64Array {
  return events.map((count, k) => {
    const n = counts.atRisk[k];
    const spread = (d: number) => (d > 1 ? (d * (n - d)) / (n - 1) : d) * (before[k] / n) ** 2;
    const ratio = survival[k] > 0 ? later[k] / survival[k] : 0;
    return (own[k] - ratio) ** 2 * spread(count) + ratio ** 2 * spread(counts.failing[k] - count);
  });
}

/** Aalen's (1978) estimate, with the correction for ties of R's cmprsk. */
function aalen({ sample, sets }: Counts): VarianceMethod {
  return {
    totals(incidence, slopes) {
      const terms = aalenTerms(incidence, slopes);
      return sample.groups.labels.map((_, group) => sum(ofGroup(sets, terms, group)));
    },
    running: (incidence, slopes) => runningSums(sets, aalenTerms(incidence, slopes)),
  };
}

export const VARIANCE_METHODS = { jackknife, aalen };

/**
 * With G the incidence still to come, the estimate at t has the slopes 1 and G - G(t) at earlier
 * times. Its variance is thus a quadratic in G(t), which three running variances determine at every t.
 */
export function incidenceSe(incidence: Incidence, method: VarianceMethod): Float64Array {
  const { estimate, remaining } = incidence;
  const own = new Float64Array(estimate.length).fill(1);
  const [atZero, atHalf, atOne] = [0, 0.5, 1].map((rest) => {
    const later = remaining.slice();
    addScaled(later, -rest, own);
    return method.running(incidence, { own, later });
  });
  const se = new Float64Array(estimate.length);
  for (let k = 0; k < se.length; k++) {
    const rest = remaining[k];
    const variance =
      (1 - rest) * (1 - 2 * rest) * atZero[k] +
      4 * rest * (1 - rest) * atHalf[k] +
      rest * (2 * rest - 1) * atOne[k];
    if (estimate[k] > 0) se[k] = Math.sqrt(Math.max(variance, 0));
  }
  return se;
}
