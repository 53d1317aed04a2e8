import { PartialLikelihood } from '@surv/core/hazards';
import {
  addProduct,
  cholesky,
  dot,
  invertCholesky,
  type Matrix,
  standardize,
  sum,
} from '@surv/core/linalg';
import { infiniteEstimates, maximize } from '@surv/core/optimize';
import { createSweep, type FollowUp, type Groups, riskSets } from '@surv/core/risk-sets';
import { fitSubdistribution } from './subdistribution';

/** A regression of the outcome on predictions. */
export interface Recalibration {
  slope: number;
  slopeSe: number;
  /** The risk by the end of follow-up for rows with these columns. */
  risks(x: Matrix): Float64Array;
}

export interface Sample extends FollowUp {
  competing?: Uint8Array;
  strata?: Groups;
}

function riskFunction(
  coefficients: Float64Array,
  origin: number,
  hazard: number,
): Recalibration['risks'] {
  return (x) =>
    addProduct(new Float64Array(x[0].length), x, coefficients).map(
      (linear) => -Math.expm1(-hazard * Math.exp(linear - origin)),
    );
}

function byCox(sample: Sample, columns: Matrix): Recalibration | undefined {
  const { x, centers, scales } = standardize(columns);
  const likelihood = new PartialLikelihood({
    sweep: createSweep(riskSets(sample, sample)),
    x,
    ties: 'efron',
  });
  const { estimate, at, converged } = maximize(likelihood.evaluate, new Float64Array(x.length));
  if (!converged || infiniteEstimates(at).length > 0) return undefined;
  const coefficients = estimate.map((value, j) => value / scales[j]);
  const state = likelihood.at(estimate);
  return {
    slope: coefficients[0],
    slopeSe: Math.sqrt(invertCholesky(cholesky(at.information))[0][0]) / scales[0],
    risks: riskFunction(
      coefficients,
      dot(centers, coefficients) + state.shifts[0],
      sum(state.jumps()),
    ),
  };
}

function byFineGray(sample: Sample, x: Matrix): Recalibration | undefined {
  const { coefficients, covariance, converged, columns, baseline } = fitSubdistribution({
    ...sample,
    x,
  });
  if (!converged || columns.length < x.length) return undefined;
  const origin = dot(baseline.centers, coefficients) + baseline.shift;
  return {
    slope: coefficients[0],
    slopeSe: Math.sqrt(covariance[0][0]),
    risks: riskFunction(coefficients, origin, baseline.cumulativeHazard.at(-1) ?? 0),
  };
}

/** By Cox's model, or with competing causes by Fine and Gray's. Undefined if there is no finite fit. */
export function recalibrate(sample: Sample, x: Matrix): Recalibration | undefined {
  if (
    !sample.status.includes(1) ||
    x.some((column) => column.every((value) => value === column[0]))
  )
    return undefined;
  return (sample.competing ? byFineGray : byCox)(sample, x);
}
