// When mixed-aft leaves Laplace's approximation for the exact likelihood.
import { badOption, type FitContext } from '@surv/core';
import { sum } from '@surv/core/linalg';
import {
  FEW_EVENTS_REASON,
  hasFewEvents,
  isOpen,
  MANY_CLUSTERS,
  nestingOf,
} from '../marginal/choice';
import type { ModelFrame } from '../model/frame';
import { isSharedFrailty } from '../model/options';
import type { ExactFit } from './exact';
import type { AftDesign, LogTimes } from './likelihood';

export const FAR_OFF_REASON =
  "Most clusters have few events, and most rows are censored or enter late. Laplace's approximation then shrinks the slopes and variances, and no exact likelihood could be maximised, so there are no intervals. Keep to (1 | id), (1 | site/id), or (1 + x | id) with x centred.";

interface Asked {
  criterion?: string;
  positive: boolean;
  classical: boolean;
}

/** Whether Laplace's approximation is open to doubt, and whether it is then far off. */
export function faultOfLaplace(design: AftDesign, frame: ModelFrame, { entries }: LogTimes) {
  // Without censoring or late entry it is exact.
  const { outcome, n } = design;
  const isComplete = outcome.kind === 'right' && outcome.status.every(Boolean);
  // Censored rows skew a cluster's likelihood, which then takes more events to become normal.
  const isMostlyCensored = 2 * sum(frame.events) < n;
  const enough = isMostlyCensored && outcome.kind !== 'counting' ? 10 : undefined;
  const isDoubtful = !isComplete && hasFewEvents(frame, enough);
  const late = entries?.filter(Number.isFinite).length ?? 0;
  return { isComplete, isDoubtful, isFarOff: isDoubtful && (isMostlyCensored || 2 * late > n) };
}

export function checkMarginal({ random }: AftDesign, { criterion, positive }: Asked): void {
  if (criterion !== 'marginal' || isSharedFrailty(random)) return;
  if (!nestingOf(random))
    throw badOption(
      'criterion',
      'is marginal, which needs random terms such as (1 | id), (1 + x | id) or (1 | site/id)',
    );
  if (positive) throw badOption('positive', 'needs one variance where criterion is marginal');
}

/** The fit by the exact likelihood, if that was asked for or suits the data. */
export function chooseExact(
  { random }: AftDesign,
  options: Asked,
  context: FitContext,
  { isComplete, isDoubtful, isFarOff }: ReturnType<typeof faultOfLaplace>,
  usual: string,
  fitExact: () => ExactFit,
): ExactFit | undefined {
  if (options.criterion === 'marginal') return fitExact();
  const nesting = options.positive ? undefined : nestingOf(random);
  if (!isOpen(options, context) || isComplete || !(nesting ?? isSharedFrailty(random)))
    return undefined;
  // Maximum likelihood leaves the variance of a few outer clusters low, which is worth it only for a large bias.
  const pays = isDoubtful && (isFarOff || !nesting || nesting.parents.count >= MANY_CLUSTERS);
  const fit = pays ? fitExact() : undefined;
  if (nesting && fit?.top.converged === false) return undefined;
  context.choose({ criterion: fit ? 'marginal' : usual }, fit && FEW_EVENTS_REASON);
  return fit;
}
