// When the rules of Efron and Breslow give way to a likelihood for grouped times.
import type { FitContext } from '../../estimator/declaration';
import { diagonal, type Matrix } from '../../linalg';
import { type Evaluation, newtonStep } from '../../optimize';
import { createSweep, type RiskSets, type SetSums } from '../../risk-sets';
import { type Basis, standardCoefficients, standardCovariance } from '../model/basis';

/** In simulations, the figure that is compared with this tracked the bias, in standard errors. */
const LEAST_BIAS = 0.02;
/** A coefficient must move by this share of its standard error. */
const LEAST_MOVE = 0.25;
/** A free jump at each time biases beta by about the mean of 1 / n over the events. */
const SMALL_SETS = 0.1;
/** In simulated strata of 2 to 50 rows, the marginal likelihood overstated beta by about 2.5 times this figure. */
const CROWDED = 0.03;

export const HEAVY_TIES =
  'The ties are heavy enough to bias the usual rule, so the times are taken as grouped.';

export interface Tiedness {
  /** Whether sum d ((d - 1) / n)^2 / sqrt(sum d) reaches 0.02, with d events among n at risk. */
  heavy: boolean;
  /** Whether the risk sets are too small for a jump each, as those of matched pairs are. */
  smallSets: boolean;
  /** Whether the mean of (d - 1) / n^2 over the events reaches 0.03. Then no rule gives a right hazard ratio. */
  crowded: boolean;
}

/** `copies` are weights that count rows. It costs one pass over the rows. */
export function tiedness(sets: RiskSets, copies?: Float64Array): Tiedness {
  return tiednessOf(createSweep(sets).gather(copies ?? new Float64Array(sets.exit.length).fill(1)));
}

/** The same from the counts of each set's rows. */
export function tiednessOf({ survivors, failing }: SetSums): Tiedness {
  let events = 0,
    bias = 0,
    smallness = 0,
    crowding = 0;
  for (let k = 0; k < failing.length; k++) {
    const size = survivors[k] + failing[k];
    const share = (failing[k] - 1) / size;
    events += failing[k];
    bias += failing[k] * share * share;
    smallness += failing[k] / size;
    crowding += (failing[k] * share) / size;
  }
  return {
    heavy: bias >= LEAST_BIAS * Math.sqrt(events),
    smallSets: smallness > SMALL_SETS * events,
    crowded: crowding >= CROWDED * events,
  };
}

/** Whether a coefficient of this variance has moved by over a quarter of its error. */
export const isMaterialMove = (move: number, variance: number) =>
  Math.abs(move) > LEAST_MOVE * Math.sqrt(variance);

/**
 * Whether one Newton step of the grouped likelihood, evaluated `at` the usual estimate, moves some
 * coefficient by over a quarter of its error. `scale` multiplies the usual fit's `covariance`.
 */
export function groupingMatters(
  at: Evaluation,
  covariance: Matrix,
  { basis, scale = 1 }: { basis?: Basis; scale?: number } = {},
): boolean {
  const variances = diagonal(standardCovariance(covariance, { basis }));
  return standardCoefficients(newtonStep(at), { basis }).some((move, j) =>
    isMaterialMove(move, scale * variances[j]),
  );
}

/** What a model is asked, in this order, and only as far as need be. */
interface TiesEvidence {
  sets: () => RiskSets;
  /** A model's own reason to group, where ties that are not heavy bias it too. */
  isSensitive?: () => boolean;
  /** Whether grouping moves the fit materially. Without errors to measure a move by, heavy ties are reason enough. */
  moves?: () => boolean;
}

/** Settles `tiesOption`, and records an automatic choice. */
export function settleTies(
  { ties, classical }: { ties: 'auto' | 'breslow' | 'grouped'; classical: boolean },
  { choose }: Pick<FitContext, 'choose'>,
  { sets, isSensitive, moves = () => true }: TiesEvidence,
): 'breslow' | 'grouped' {
  if (ties !== 'auto') return ties;
  if (classical) return 'breslow';
  const { heavy, smallSets } = tiedness(sets());
  const isGrouped = ((heavy && !smallSets) || isSensitive?.()) && moves();
  const chosen = isGrouped ? 'grouped' : 'breslow';
  choose({ ties: chosen }, isGrouped ? HEAVY_TIES : undefined);
  return chosen;
}
