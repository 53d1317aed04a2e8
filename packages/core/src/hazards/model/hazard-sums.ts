import type { Rows } from '../../design/design';
import type { Matrix } from '../../linalg';
import type { Curves, HazardPart } from '../../prediction/curves';
import { countAtMost } from '../../risk-sets';
import type { Baseline } from './baseline';

export type RunningErrors = Required<
  Pick<Curves, 'variance' | 'errorChange' | 'fill' | 'sharedVariance'>
>;

/**
 * The cumulative hazards of new rows. With r a row's risk, H = sum r dH has the variance
 * sum r^2 var(dH) + q'Vq, where q = sum r (x - xbar) dH (Tsiatis 1981; Link 1984).
 */
export interface HazardSums {
  cumulativeHazard(row: number, time: number): number;
  /** For a sum of parts: adds its q to `gradient`, and returns the rest of its variance. */
  differentiate(parts: readonly HazardPart[], gradient: Float64Array): number;
  /** Where a row's hazard is its risk times its stratum's running sum: each row's risk. */
  risks?: Float64Array;
  /** There, as in `Curves`, given the covariance of the coefficients. */
  errors?(covariance: Matrix): RunningErrors;
}

/** New rows with their columns centred. */
export type CenteredRows = Pick<Rows, 'n' | 'offset' | 'strata'> & { x: Matrix };

/** Where each new row's stratum lies in a baseline. */
export function locate({ times, stratumStarts }: Baseline, { strata }: Pick<Rows, 'strata'>) {
  const stratumOf = (row: number) => (strata ? strata.codes[row] : 0);
  const firstSet = (row: number) => stratumStarts[stratumOf(row)];
  const endSet = (row: number) => stratumStarts[stratumOf(row) + 1];
  /** One past the last event time of the row's stratum that is at most `time`. */
  const setsUpTo = (row: number, time: number) =>
    countAtMost(times, time, firstSet(row), endSet(row));
  return { stratumOf, firstSet, endSet, setsUpTo };
}

const CACHED_CELLS = 2 ** 22;

/** Remembers whole curves of `cells` numbers at most, as many as fit in a bounded memory. */
export function rowCache<Curve>(cells: number, make: (row: number) => Curve) {
  const curves = new Map<number, Curve>();
  return (row: number): Curve => {
    let curve = curves.get(row);
    if (curve) return curve;
    if (curves.size * (cells + 100) > CACHED_CELLS) curves.clear();
    curves.set(row, (curve = make(row)));
    return curve;
  };
}
