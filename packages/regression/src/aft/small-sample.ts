// Maximum likelihood underestimates the scale, as the root of RSS / n does that of a linear model. With few
// events we correct as least squares does: by c = sqrt(n / (n - p)), and by Student's t on n - p.
import { type Coefficient, wald } from '@surv/core';
import { AMPLE_DF, asLeastSquares, type SmallSample } from '@surv/core/authoring';
import { subjectWeights } from '@surv/core/hazards';
import { sum } from '@surv/core/linalg';
import type { Estimates } from '../parametric/inference';
import { type ParametricDesign, RIGHT } from '../parametric/observations';
import type { AftProblem } from './fit';

/** Undefined where the rule does not apply: a fixed scale has no such bias, and a sandwich has its own rule. */
export function smallSample(
  { outcome, weights, x, n }: ParametricDesign,
  { options, scale, observations: { kinds } }: AftProblem,
  { robustCovariance }: Estimates,
): SmallSample | undefined {
  if (options.classical || scale !== undefined || robustCovariance) return undefined;
  let events = 0;
  for (let row = 0; row < n && events < AMPLE_DF; row++)
    if (kinds[row] !== RIGHT) events += weights ? weights[row] : 1;
  if (events >= AMPLE_DF) return undefined;
  const rows = weights ? sum(weights) : n;
  const subjects = outcome.kind === 'counting' ? sum(subjectWeights(outcome, { weights })) : rows;
  return asLeastSquares(subjects, x.length);
}

export function widen({ estimate, covariance }: Estimates, { factor, df }: SmallSample): Estimates {
  return {
    estimate,
    covariance: covariance.map((column) => column.map((value) => value * factor ** 2)),
    df: estimate.map(() => df),
  };
}

/** A scale's interval is centred on c times it, and its test of 1 with it. */
export function recenterScales(
  rows: Coefficient[],
  small: SmallSample | undefined,
  level: number,
): Coefficient[] {
  return rows.map((row) => {
    if (!small || !row.term.endsWith('logScale')) return row;
    const center = (row.estimate ?? NaN) + Math.log(small.factor);
    return { ...row, ...wald(center, row.se ?? NaN, level, small.df), estimate: row.estimate };
  });
}

export function describeSmallSample({ factor }: SmallSample): string {
  return `With under ${AMPLE_DF} events the scale comes out low, so errors are multiplied by ${factor.toFixed(3)}, and intervals use Student's t.`;
}
