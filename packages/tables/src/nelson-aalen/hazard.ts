import { divide } from '@surv/core/linalg';
import { runningSums } from '@surv/core/risk-sets';
import type { Counts } from '../curves/counts';
import { influenceOf } from '../curves/influence';
import { runningVariances } from '../curves/running-variances';

interface Jumps {
  hazard: Float64Array;
  variance: Float64Array;
}

function breslowJumps({ failing, atRisk }: Counts): Jumps {
  const hazard = divide(failing, atRisk);
  return { hazard, variance: divide(hazard, atRisk) };
}

/** One step for each tied row, each taking their mean weight off the risk set (Fleming and Harrington 1984). */
function efronJumps({ sample, sets, stops, failing, survivors }: Counts): Jumps {
  const tied = new Int32Array(sets.count);
  for (let row = 0; row < stops.length; row++) if (sample.status[row] > 0) tied[stops[row]]++;
  const [hazard, variance] = [0, 1].map(() => new Float64Array(sets.count));
  for (let k = 0; k < sets.count; k++) {
    const weight = failing[k] / tied[k];
    for (let left = tied[k]; left > 0; left--) {
      const atRisk = survivors[k] + left * weight;
      hazard[k] += weight / atRisk;
      variance[k] += weight / (atRisk * atRisk);
    }
  }
  return { hazard, variance };
}

export function estimateHazard(counts: Counts, ties: 'breslow' | 'efron', robust: boolean) {
  const { sets, atRisk } = counts;
  const jumps = ties === 'efron' ? efronJumps(counts) : breslowJumps(counts);
  const variance = robust
    ? runningVariances(counts)(
        influenceOf(counts, divide(new Float64Array(sets.count).fill(1), atRisk)),
      )
    : runningSums(sets, jumps.variance);
  return { cumulativeHazard: runningSums(sets, jumps.hazard), se: variance.map(Math.sqrt) };
}
