import type { Rows } from '../../design/design';
import { joinFloats, sum } from '../../linalg';
import type { Curves } from '../../prediction/curves';
import { countAtMost, denseRanks } from '../../risk-sets';
import type { Equation } from './baseline';
import { type HazardSums, locate, rowCache } from './hazard-sums';
import { type AddIncidences, incidenceReader, jumpIncidences } from './jump-incidence';
import { stepsOf } from './predict';

/** The incidences, and the areas under survival, that follow from the hazards of each cause's equation. */
export function competingIncidence(
  equations: readonly Equation[],
  sums: readonly HazardSums[],
  rows: Rows,
): Required<Pick<Curves, 'steps' | 'incidence'>> & Pick<Curves, 'areas'> {
  const baselines = equations.map(({ baseline }) => baseline);
  const ownSteps = baselines.map((baseline) => stepsOf(baseline, rows));
  const { stratumOf } = locate(baselines[0], rows);
  const byStratum: (Float64Array | undefined)[] = [];
  const steps = (row: number) =>
    (byStratum[stratumOf(row)] ??= denseRanks(
      joinFloats(ownSteps.map((own) => own(row))),
    ).distinct);
  const along = (
    row: number,
    curves: number,
    hazard: (cause: number, time: number) => number,
    tau?: number,
  ) => {
    // A last step, of no height, ends the last stretch of time.
    const times = joinFloats([Float64Array.of(-Infinity), steps(row), Float64Array.of(Infinity)]);
    const hazards = sums.map((_, k) => times.map((time) => hazard(k, time)));
    if (tau === undefined) return jumpIncidences(hazards, curves);
    const edges = times.map((time) => Math.min(Math.max(time, 0), tau));
    return jumpIncidences(
      hazards,
      curves,
      edges.subarray(1).map((edge, step) => edge - edges[step]),
    );
  };

  const sizes = new Int32Array(baselines[0].shifts.length);
  for (let row = 0; row < rows.n; row++) sizes[stratumOf(row)]++;
  function ofStrata(tau?: number) {
    const shared: (AddIncidences | undefined)[] = [];
    const hazardOf = (row: number) => (k: number, time: number) => {
      const count = countAtMost(ownSteps[k](row), time);
      return count && baselines[k].hazard[baselines[k].stratumStarts[stratumOf(row)] + count - 1];
    };
    return (row: number) =>
      (shared[stratumOf(row)] ??= along(row, sizes[stratumOf(row)], hazardOf(row), tau));
  }
  // A row whose risks change with time has hazards of its own.
  const ofRow = rowCache(sums.length * sum(baselines.map(({ times }) => times.length)), (row) =>
    along(row, 1, (k, time) => sums[k].cumulativeHazard(row, time)),
  );
  const isProportional = sums.every((own) => own.risks);
  const risks = new Float64Array(sums.length).fill(1);
  function risksOf(row: number): Float64Array {
    for (let k = 0; isProportional && k < sums.length; k++) risks[k] = sums[k].risks?.[row] ?? 1;
    return risks;
  }
  function areas(tau: number): Float64Array {
    const [upToTau, out] = [ofStrata(tau), new Float64Array(sums.length + 1)];
    return new Float64Array(rows.n).map((_, row) => {
      upToTau(row)(risksOf(row), 1, 0, countAtMost(steps(row), tau) + 1, out.fill(0));
      return out[sums.length];
    });
  }
  const adderOf = isProportional ? ofStrata() : ofRow;
  return {
    ...incidenceReader(rows.n, sums.length, steps, (row, from, to, out) =>
      adderOf(row)(risksOf(row), 1, from, to, out),
    ),
    areas: isProportional ? areas : undefined,
  };
}
