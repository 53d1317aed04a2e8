import {
  type Coefficient,
  type RandomTerm,
  type SimulateRequest,
  SurvError,
  type Warn,
} from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import { drawLogGammaFrailty } from '@surv/core/mixed';
import { linearValues, type PredictorState } from './predictor';

export interface VarianceEstimate {
  variance: number;
  /** True if the user gave it. */
  isHeld: boolean;
  /** The standard error of its log, where the fit has one. */
  logSe?: number;
}

/** The row of `parameters`, with intervals on the log scale. A frailty that the model implies has no `term`. */
export function varianceRow(
  term: RandomTerm | undefined,
  { variance, isHeld, logSe }: VarianceEstimate,
  level: number,
  warn: Warn,
): Coefficient {
  const row = { term: term ? `${term.name}/variance` : 'variance', estimate: variance };
  if (variance === 0 && !isHeld)
    warn(
      'boundary-variance',
      `On the boundary: ${row.term} is 0, so the fit is the one without that term.`,
    );
  if (logSe === undefined) return row;
  const factor = Math.exp(criticalValue(level) * logSe);
  return { ...row, se: variance * logSe, lower: variance / factor, upper: variance * factor };
}

/** A variance cannot be told from a single cluster. */
export function requireClusters({ name }: RandomTerm, clusters: number): void {
  if (clusters < 2)
    throw new SurvError(
      'one-level',
      `The random term of ${name} has only one level in the training rows.`,
      { column: name },
    );
}

/** The linear predictor of the rows to simulate. Effects that have no variance are always the fitted ones. */
export function simulatedValues(
  state: PredictorState & { variance?: number },
  { rows, random, randomEffects }: SimulateRequest,
): Float64Array {
  const { variance } = state;
  if (randomEffects === 'fitted' || variance === undefined)
    return linearValues(state, rows, 'fitted');
  const values = linearValues(state, rows, 'zero');
  if (variance === 0) return values;
  const { codes, count } = rows.random[0].ownGroups;
  const effects = new Float64Array(count).map(() => drawLogGammaFrailty(variance, random));
  return values.map((value, row) => value + effects[codes[row]]);
}
