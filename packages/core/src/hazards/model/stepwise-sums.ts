import { zeros } from '../../linalg';
import { linearPredictor } from '../../prediction/linear';
import type { Timing } from '../partial-likelihood/timing';
import type { Equation } from './baseline';
import { type CenteredRows, type HazardSums, locate, rowCache } from './hazard-sums';

/**
 * For rows whose curve is no multiple of the baseline, under a smooth `tt()` or proportional odds.
 * A row's sums are then made jump by jump; element i of each is over the first i of its stratum.
 */
export function stepwiseSums(equation: Equation, rows: CenteredRows, timing?: Timing): HazardSums {
  const { coefficients, baseline } = equation;
  const { shifts, form, hazard, ownVariance, meanHazards } = baseline;
  const { stratumOf, firstSet, endSet, setsUpTo } = locate(baseline, rows);
  const changes = (j: number) => (timing?.columnPeriods[j] ?? 0) > 0;
  const fixed = linearPredictor(
    rows,
    coefficients.map((value, j) => (changes(j) ? 0 : value)),
  );
  const trends = linearPredictor(
    { n: rows.n, x: rows.x },
    coefficients.map((value, j) => (changes(j) ? value : 0)),
  );
  const factors = timing?.factors;

  /** `slopes` tell how each of the row's jumps moves with the baseline's. */
  const curveOf = rowCache(2 * hazard.length, (row) => {
    const first = firstSet(row);
    const [sums, slopes] = zeros(endSet(row) - first + 1, 2);
    const linear = fixed[row] - shifts[stratumOf(row)];
    const constant = Math.exp(linear);
    for (let i = 0; i + 1 < sums.length; i++) {
      const risk = factors ? Math.exp(linear + trends[row] * factors[first + i]) : constant;
      const product = risk * hazard[first + i];
      sums[i + 1] = sums[i] + (form === 'odds' ? Math.log1p(product) : product);
      slopes[i] = form === 'odds' ? risk / (1 + product) : risk;
    }
    return { sums, slopes };
  });

  const derivativesOf = rowCache((coefficients.length + 1) * hazard.length, (row) => {
    const first = firstSet(row);
    const { slopes } = curveOf(row);
    const [own, ...gradients] = zeros(slopes.length, coefficients.length + 1);
    for (let i = 0; i + 1 < own.length; i++)
      own[i + 1] = own[i] + slopes[i] * slopes[i] * ownVariance[first + i];
    gradients.forEach((sums, j) => {
      const [value, means, factor] = [
        rows.x[j][row],
        meanHazards[j],
        changes(j) ? factors : undefined,
      ];
      for (let i = 0, k = first; i + 1 < sums.length && k < means.length; i++, k++)
        sums[i + 1] =
          sums[i] + slopes[i] * (value * (factor ? factor[k] : 1) * hazard[k] - means[k]);
    });
    return { own, gradients };
  });

  const place = (row: number, time: number) => setsUpTo(row, time) - firstSet(row);
  const loads = new Float64Array(hazard.length);
  return {
    cumulativeHazard: (row, time) => curveOf(row).sums[place(row, time)],
    differentiate(parts, gradient) {
      if (parts.length !== 1) loads.fill(0);
      for (const { row, weight, from, to } of parts) {
        if (weight === 0) continue;
        const [low, high] = [place(row, from), place(row, to)];
        const { own, gradients } = derivativesOf(row);
        gradients.forEach((sums, j) => (gradient[j] += weight * (sums[high] - sums[low])));
        if (parts.length === 1) return weight * weight * (own[high] - own[low]);
        const [{ slopes }, first] = [curveOf(row), firstSet(row)];
        for (let i = low; i < high; i++) loads[first + i] += weight * slopes[i];
      }
      let variance = 0;
      if (parts.length > 1)
        for (let k = 0; k < loads.length; k++) variance += loads[k] * loads[k] * ownVariance[k];
      return variance;
    },
  };
}
