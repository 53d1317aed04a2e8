import type { FitContext } from '@surv/core';
import type { Objective } from '@surv/core/optimize';
import { type ExactFit, heldRefits } from '../engine/exact';
import { inferVariance } from './few-clusters';
import type { GammaEffects } from './gamma-effects';
import type { LinearModel } from './linear-model';
import { fittedVariance } from './variance';

/**
 * The profile of a variance that `objective` reads from `sweeps`, and the `errors` that few clusters call for.
 * It leaves the sweeps at the fit, and tells them the variance for the effects' limits.
 */
export function profileGamma(
  objective: Objective,
  linear: LinearModel | undefined,
  sweeps: { heldVariance: number | undefined; gamma: GammaEffects },
  { estimate, logSe, logLik }: Pick<ExactFit, 'estimate' | 'logLik'> & { logSe?: number },
  level: number,
  context: Pick<FitContext, 'progress'>,
) {
  const { gamma } = sweeps;
  const { variance } = gamma;
  const coefficients = estimate.slice(0, linear?.x.length ?? 0);
  const objectiveAt = (held: number) => {
    sweeps.heldVariance = held;
    return objective;
  };
  const {
    term: { groups },
    observed,
  } = gamma;
  const { profile, limitVariance, errors } = inferVariance(
    heldRefits(objectiveAt, coefficients, groups.codes.length, context),
    fittedVariance(variance, logSe, logLik),
    { linear, groups, observed },
    level,
  );
  gamma.limitVariance = limitVariance;
  objectiveAt(variance)(coefficients, coefficients.slice());
  return { profile, errors };
}
