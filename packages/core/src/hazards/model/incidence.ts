import type { Rows } from '../../design/design';
import { joinFloats, sum } from '../../linalg';
import type { Curves } from '../../prediction/curves';
import { countAtMost, denseRanks } from '../../risk-sets';
import type { Equation } from './baseline';
import { type HazardSums, locate, rowCache } from './hazard-sums';
import { type AddIncidences, incidenceReader, jumpIncidences } from './jump-incidence';
import { stepsOf } from './predict';

/** The incidences that follow from the hazards of each cause's equation. */
export function competingIncidence(
  equations: readonly Equation[],
  sums: readonly HazardSums[],
  rows: Rows,
): Required<Pick<Curves, 'steps' | 'incidence'>> {
  const baselines = equations.map(({ baseline }) => baseline);
  const ownSteps = baselines.map((baseline) => stepsOf(baseline, rows));
  const { stratumOf } = locate(baselines[0], rows);
  const byStratum: (Float64Array | undefined)[] = [];
  const steps = (row: number) =>
    (byStratum[stratumOf(row)] ??= denseRanks(
      joinFloats(ownSteps.map((own) => own(row))),
    ).distinct);
  const along = (row: number, curves: number, hazard: (cause: number, time: number) => number) => {
    const times = joinFloats([Float64Array.of(-Infinity), steps(row)]);
    return jumpIncidences(
      sums.map((_, k) => times.map((time) => hazard(k, time))),
      curves,
    );
  };

  const sizes = new Int32Array(baselines[0].shifts.length);
  for (let row = 0; row < rows.n; row++) sizes[stratumOf(row)]++;
  const shared: (AddIncidences | undefined)[] = [];
  const ofStratum = (row: number) =>
    (shared[stratumOf(row)] ??= along(row, sizes[stratumOf(row)], (k, time) => {
      const count = countAtMost(ownSteps[k](row), time);
      return count && baselines[k].hazard[baselines[k].stratumStarts[stratumOf(row)] + count - 1];
    }));
  // A row whose risks change with time has hazards of its own.
  const ofRow = rowCache(sums.length * sum(baselines.map(({ times }) => times.length)), (row) =>
    along(row, 1, (k, time) => sums[k].cumulativeHazard(row, time)),
  );
  const isProportional = sums.every((own) => own.risks);
  const risks = new Float64Array(sums.length).fill(1);
  return incidenceReader(rows.n, sums.length, steps, (row, from, to, out) => {
    for (let k = 0; isProportional && k < sums.length; k++) risks[k] = sums[k].risks?.[row] ?? 1;
    (isProportional ? ofStratum : ofRow)(row)(risks, 1, from, to, out);
  });
}
