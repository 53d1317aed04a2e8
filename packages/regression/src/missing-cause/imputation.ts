import type { TaskContext, Warning } from '@surv/core';
import { PartialLikelihood, type PartialLikelihoodData } from '@surv/core/hazards';
import {
  addMatrix,
  type Matrix,
  meanColumn,
  multiplyInPlace,
  sampleCovariance,
  take,
} from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { createSweep, type RiskSets, stratumOfSets } from '@surv/core/risk-sets';
import { type CauseFit, fitCause, type MethodFit } from './cause-fit';
import { type Failures, overRows, UNKNOWN } from './failures';

export interface ImputationData {
  sets: RiskSets;
  x: Matrix;
  offset?: Float64Array;
  ties: PartialLikelihoodData['ties'];
  failures: Failures;
  names: string[][];
  /** Each failure's probability of each cause. */
  shares: Matrix;
  /** The fits that the mean over ever more imputations tends to. */
  limits: CauseFit[];
}

function drawCauses({ failures, shares }: ImputationData, random: Random): Int32Array {
  const causes = failures.causes.slice();
  for (let index = 0; index < causes.length; index++) {
    if (causes[index] !== UNKNOWN) continue;
    let [cause, rest] = [0, random.uniform()];
    while (cause < shares.length - 1 && rest >= shares[cause][index])
      rest -= shares[cause++][index];
    causes[index] = cause;
  }
  return causes;
}

/** Draws every unknown cause, and fits each cause's Cox model. The baselines take the limits' shifts. */
export function fitImputed(shared: ImputationData, _: number, { random, progress }: TaskContext) {
  const { sets, x, offset, ties, failures, names, limits } = shared;
  const drawn = drawCauses(shared, random);
  const all = new PartialLikelihood({ sweep: createSweep(sets), x, offset, ties });
  const strata = stratumOfSets(sets);
  const warnings: Warning[] = [];
  const warn = (code: string, message: string) => void warnings.push({ code, message });
  const causes = limits.map(({ estimate, shifts, converged }, cause): CauseFit => {
    const eventWeights = overRows(failures, sets.exit.length, (i) => Number(drawn[i] === cause));
    const { fit } = fitCause(
      all,
      eventWeights,
      names[cause],
      { warn, progress },
      converged ? estimate : undefined,
    );
    const factors = shifts.map((shift, stratum) => Math.exp(shift - fit.shifts[stratum]));
    return { ...fit, shifts, hazard: multiplyInPlace(fit.hazard, take(factors, strata)) };
  });
  return { causes, warnings };
}

/**
 * The mean of the fits (Lu and Tsiatis 2001). Rubin's rule does not hold, as the cause model is not
 * redrawn: the variance is that of the limit plus the error of a mean of so few draws.
 */
export function poolImputations(limit: MethodFit, draws: readonly CauseFit[][]): MethodFit {
  const causes = limit.causes.map(({ shifts, converged }, cause) => ({
    estimate: meanColumn(draws.map((fits) => fits[cause].estimate)),
    hazard: meanColumn(draws.map((fits) => fits[cause].hazard)),
    shifts,
    converged: converged && draws.every((fits) => fits[cause].converged),
  }));
  const stacked = draws.map((fits) => Float64Array.from(fits.flatMap((fit) => [...fit.estimate])));
  const covariance = limit.covariance.map((column) => column.slice());
  addMatrix(covariance, 1 / draws.length, sampleCovariance(stacked));
  return { causes, covariance };
}
