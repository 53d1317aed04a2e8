import { invertInformation, type PartialLikelihood } from '@surv/core/hazards';
import {
  addScaled,
  blockDiagonal,
  gram,
  type Matrix,
  multiplyInPlace,
  product,
  sandwich,
  take,
} from '@surv/core/linalg';
import { fitCause, type MethodFit, type Reporting, type SolvedCause } from './cause-fit';
import { type Failures, overRows, UNKNOWN } from './failures';
import { estimationEffect, type LogitModel } from './logit-models';
import type { MissingCauseOptions } from './options';
import { predictableVariation, scoreParts } from './variance';

/** All that a method starts from. */
export interface Setup {
  /** Its `weights` are set where the failures of unknown cause are left out of the risk sets. */
  likelihood: PartialLikelihood;
  failures: Failures;
  /** The terms of each cause. */
  names: string[][];
  /** For each failure: 0 if its cause is unknown, and otherwise 1 over the chance of knowing it. */
  inverseChances: Float64Array;
  missingModel?: LogitModel;
  causeModel?: LogitModel;
}

export function inverseChancesOf({ causes }: Failures, missingModel?: LogitModel): Float64Array {
  const weights = new Float64Array(causes.length);
  for (let index = 0; index < causes.length; index++)
    if (causes[index] !== UNKNOWN) weights[index] = 1 / (missingModel?.shares[1][index] ?? 1);
  return weights;
}

/** y w + (1 - w) pi, with w the inverse chance and pi the cause's probability (Tang 2012, 9.4 and 10.2). */
function eventWeightsOf(
  { likelihood, failures, inverseChances, causeModel }: Setup,
  cause: number,
) {
  const shares = causeModel?.shares[cause];
  return overRows(failures, likelihood.data.sweep.sets.exit.length, (index) => {
    const weight = inverseChances[index];
    return (
      (failures.causes[index] === cause ? weight : 0) + (shares ? (1 - weight) * shares[index] : 0)
    );
  });
}

/** The score's derivative in each failure's log odds of a known cause. An inverse chance w has 1 - w. */
function missingSlopes(setup: Setup, cause: number, own: Float64Array, atRisk: Float64Array) {
  const { failures, inverseChances, causeModel } = setup;
  const shares = causeModel?.shares[cause];
  const slopes = new Float64Array(failures.rows.length);
  for (let index = 0; index < slopes.length; index++) {
    if (failures.causes[index] === UNKNOWN) continue;
    const row = failures.rows[index];
    const observed = failures.causes[index] === cause ? own[row] : 0;
    const rest = shares ? shares[index] * own[row] : atRisk[row];
    slopes[index] = (1 - inverseChances[index]) * (observed - rest);
  }
  return [slopes];
}

/** The derivatives of each failure's event weight in the log odds of each cause after the first. */
function causeSlopes({ inverseChances }: Setup, { shares }: LogitModel, cause: number): Matrix {
  return shares.slice(1).map((other, k) => {
    const slopes = new Float64Array(other.length);
    const same = Number(k + 1 === cause);
    for (let index = 0; index < slopes.length; index++)
      slopes[index] = (1 - inverseChances[index]) * shares[cause][index] * (same - other[index]);
    return slopes;
  });
}

/** For each column, the derivative of a cause's score in each row's case weight. */
function influences(setup: Setup, solved: SolvedCause, cause: number, withRiskSets: boolean) {
  const { failures, missingModel, causeModel } = setup;
  const { likelihood, state } = solved;
  const expected = state.expected();
  const slopes = causeModel ? causeSlopes(setup, causeModel, cause) : [];
  const { weights } = likelihood.data;
  return setup.likelihood.x.map((column) => {
    const { own, atRisk } = scoreParts(solved, column, expected);
    const effects = missingModel
      ? estimationEffect(missingModel, missingSlopes(setup, cause, own, atRisk))
      : [];
    if (causeModel) {
      const deviations = take(own, failures.rows);
      const ofScore = slopes.map((slope) => product(slope, deviations));
      effects.push(...estimationEffect(causeModel, ofScore));
    }
    const influence = multiplyInPlace(own, state.eventWeights);
    if (withRiskSets) addScaled(influence, -1, weights ? multiplyInPlace(atRisk, weights) : atRisk);
    for (const effect of effects)
      for (let index = 0; index < effect.length; index++)
        influence[failures.rows[index]] += effect[index];
    return influence;
  });
}

/** A weighted Cox fit for each cause: the complete-case, weighted and doubly robust estimators. */
export function fitByWeights(
  setup: Setup,
  { method, seMethod }: Pick<MissingCauseOptions, 'method' | 'seMethod'>,
  context: Reporting,
): MethodFit {
  const isPredictable = method === 'weighted' && seMethod === 'thesis';
  const needsInfluences = method !== 'complete-case' && !isPredictable;
  const fits = setup.names.map((names, cause) => {
    const solved = fitCause(setup.likelihood, eventWeightsOf(setup, cause), names, context);
    return {
      fit: solved.fit,
      inverse: invertInformation(solved.information),
      variation: isPredictable ? predictableVariation(solved) : [],
      influences: needsInfluences ? influences(setup, solved, cause, seMethod === 'sandwich') : [],
    };
  });
  const causes = fits.map(({ fit }) => fit);
  const inverse = blockDiagonal(fits.map((each) => each.inverse));
  if (method === 'complete-case') return { causes, covariance: inverse };
  const meat = isPredictable
    ? blockDiagonal(fits.map(({ variation }) => variation))
    : gram(fits.flatMap((each) => each.influences));
  return { causes, covariance: sandwich(inverse, meat) };
}
