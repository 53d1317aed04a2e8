import type { Rows } from '../../design/design';
import { zeros } from '../../linalg';
import type { Curves } from '../../prediction/curves';
import { countAtMost } from '../../risk-sets';
import type { Equation } from './baseline';
import { type HazardSums, rowCache } from './hazard-sums';
import { stepsOf } from './predict';

/**
 * The incidences that follow from cause-specific hazards. At each time, S (1 - exp(-dH)) is shared
 * among the causes by their jumps: unlike a product of 1 - dH, that keeps every curve in [0, 1].
 */
export function competingIncidence(
  equations: readonly Equation[],
  sums: readonly HazardSums[],
  rows: Rows,
): Required<Pick<Curves, 'steps' | 'incidence'>> {
  const ownSteps = equations.map(({ baseline }) => stepsOf(baseline, rows));
  const byStratum: (Float64Array | undefined)[] = [];
  const steps = (row: number) =>
    (byStratum[rows.strata?.codes[row] ?? 0] ??= Float64Array.from(
      new Set(ownSteps.flatMap((own) => [...own(row)])),
    ).sort());

  const allTimes = equations.reduce((count, { baseline }) => count + baseline.times.length, 0);
  const [hazards, jumps] = zeros(sums.length, 2);
  const curvesOf = rowCache(allTimes * sums.length, (row) => {
    const times = steps(row);
    const curves = zeros(times.length + 1, sums.length);
    hazards.fill(0);
    for (let step = 0, before = 0; step < times.length; step++) {
      let jump = 0;
      for (let k = 0; k < sums.length; k++) {
        const hazard = sums[k].cumulativeHazard(row, times[step]);
        jump += jumps[k] = hazard - hazards[k];
        hazards[k] = hazard;
      }
      const share = Math.abs(jump) > 0 ? (-Math.exp(-before) * Math.expm1(-jump)) / jump : 0;
      for (let k = 0; k < sums.length; k++)
        curves[k][step + 1] = curves[k][step] + share * jumps[k];
      before += jump;
    }
    return curves;
  });
  return {
    steps,
    incidence: (row, time, cause) => curvesOf(row)[cause][countAtMost(steps(row), time)],
  };
}
