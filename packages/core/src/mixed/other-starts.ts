// A criterion can fall away from a variance of 0 and rise to a higher peak further out, and a
// correlation has no score once its variance is 0. So a boundary is accepted only after other starts.
import type { Warn } from '../errors';

/** Variances are in units in which 1 is large, as for the log of a hazard. */
export interface OtherStart {
  readonly variance: number;
  readonly correlation: number;
}

const OTHER_STARTS: readonly OtherStart[] = [
  { variance: 0.5, correlation: 0.6 },
  { variance: 1.5, correlation: -0.6 },
  { variance: 4, correlation: 0.9 },
  { variance: 10, correlation: 0.3 },
];

/** Deviances that differ by less are those of one root. */
const SAME_ROOT = 1e-3;

interface Restarts<Fit> {
  /** Undefined if the search failed, or the start is not worth one. */
  fitFrom(start: OtherStart): Fit | undefined;
  deviance(fit: Fit): number;
  /** False where the equations maximise nothing, so that roots cannot be ranked. */
  readonly isLikelihood: boolean;
}

/** The best of a fit on the boundary and those from other starts. */
export function searchOtherStarts<Fit>(
  onBoundary: Fit,
  restarts: Restarts<Fit>,
): { fit: Fit; severalRoots: boolean } {
  let best = { fit: onBoundary, deviance: restarts.deviance(onBoundary) };
  for (const start of OTHER_STARTS) {
    const fit = restarts.fitFrom(start);
    if (fit === undefined) continue;
    const deviance = restarts.deviance(fit);
    if (!restarts.isLikelihood && Math.abs(deviance - best.deviance) > SAME_ROOT)
      return { fit: onBoundary, severalRoots: true };
    if (deviance < best.deviance - SAME_ROOT) best = { fit, deviance };
  }
  return { fit: best.fit, severalRoots: false };
}

export function warnOfSeveralRoots(warn: Warn): void {
  warn(
    'several-roots',
    'The equations of the variances have another root besides this one on the boundary, and they maximise no likelihood that could choose between the two. Fit by a criterion that is a likelihood.',
  );
}
