import type { RiskSets, SetSums } from '../../risk-sets';

/** The estimate of Kaplan and Meier (1958) at each risk set, from the weights that fail and survive. */
export function productLimit(
  { stratumStarts }: Pick<RiskSets, 'stratumStarts'>,
  { survivors, failing }: SetSums,
): Float64Array {
  const survival = new Float64Array(survivors.length);
  for (let stratum = 0; stratum < stratumStarts.length - 1; stratum++) {
    let product = 1;
    for (let k = stratumStarts[stratum]; k < stratumStarts[stratum + 1]; k++) {
      if (failing[k] > 0) product *= survivors[k] / (survivors[k] + failing[k]);
      survival[k] = product;
    }
  }
  return survival;
}

/** A curve's value just before each set: 1 at the first of a stratum. */
export function justBefore(
  { stratumStarts }: Pick<RiskSets, 'stratumStarts'>,
  curve: Float64Array,
): Float64Array {
  const before = new Float64Array(curve.length);
  if (curve.length > 0) before.set(curve.subarray(0, -1), 1);
  for (const first of stratumStarts) if (first < before.length) before[first] = 1;
  return before;
}
