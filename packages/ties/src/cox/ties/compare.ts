import { maximizeLikelihood } from '@surv/core';
import {
  invertInformation,
  type PartialLikelihood,
  standardCoefficients,
  standardCovariance,
} from '@surv/core/hazards';
import { divide, largestSize, type Matrix, shifted } from '@surv/core/linalg';
import { exact } from './exact';
import { marginal } from './marginal';
import type { TiedLikelihood, TiesCall } from './method';

interface Estimate {
  estimate: Float64Array;
  information: Matrix;
}

/** The other four methods, measured against the Poisson-binomial fit (Cho, Hong and Du 2025, section 6). */
export function compareTies(
  likelihood: PartialLikelihood,
  call: TiesCall,
  own: Estimate,
  accurateLogLik: (estimate: Float64Array) => number,
) {
  const { names, context } = call;
  const { scaling, reach } = likelihood;
  const { scales } = scaling;
  const others: Record<string, Pick<TiedLikelihood, 'evaluate' | 'start'>> = {
    breslow: likelihood.with({ ties: 'breslow' }),
    efron: likelihood,
    exact: exact.likelihood(likelihood, call),
    marginal: marginal.likelihood(likelihood, call),
  };
  const fits = Object.entries(others).map(([method, other]) => {
    const { estimate, at } = maximizeLikelihood(
      other.evaluate,
      other.start?.() ?? new Float64Array(names.length),
      { names, reach },
      {
        ...context,
        warn: (code, message) => context.warn(code, `With ties "${method}": ${message}`),
      },
    );
    return { method, estimate, information: at.information };
  });
  fits.push({ method: 'poisson-binomial', ...own });
  const slopes = (estimate: Float64Array) =>
    divide(standardCoefficients(estimate, scaling), scales);
  const gap = (estimate: Float64Array) => largestSize(slopes(shifted(estimate, own.estimate, -1)));
  return {
    ties: fits.map(({ method, estimate }) => ({
      method,
      discrepancy: Math.expm1(gap(estimate)),
      accurateLogLik: accurateLogLik(estimate),
    })),
    tiesCoefficients: fits.flatMap(({ method, estimate, information }) =>
      standardCovariance(invertInformation(information), scaling).map((column, j) => ({
        method,
        term: names[j],
        estimate: slopes(estimate)[j],
        se: Math.sqrt(column[j]) / scales[j],
      })),
    ),
  };
}
