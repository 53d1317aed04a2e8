import { clusterSandwich } from '@surv/core/authoring';
import {
  coefficientsOnDataScale,
  type CompetingFollowUp,
  covarianceOnDataScale,
  invertInformation,
  spreadOver,
  standardLikelihood,
  subdistributionScores,
  SubdistributionSweep,
} from '@surv/core/hazards';
import type { Matrix } from '@surv/core/linalg';
import { infiniteEstimates, maximize } from '@surv/core/optimize';
import { type Groups, runningSums } from '@surv/core/risk-sets';

export interface SubdistributionData extends CompetingFollowUp {
  x: Matrix;
  offset?: Float64Array;
  cluster?: Groups;
}

/** On the data's scale. A column that tells nothing has a coefficient and a variance of 0. */
export interface SubdistributionFit {
  coefficients: Float64Array;
  /** The sandwich. */
  covariance: Matrix;
  /** The inverse of the information. */
  naiveCovariance: Matrix;
  /** The columns that were fitted. */
  columns: number[];
  logLik: number;
  /** False also when an estimate is infinite. */
  converged: boolean;
  /** A row's incidence is 1 - exp(-cumulativeHazard exp((x - centers)'beta + offset - shift)). */
  baseline: {
    times: Float64Array;
    cumulativeHazard: Float64Array;
    centers: Float64Array;
    shift: number;
  };
}

/** The regression of Fine and Gray (1999), arrays in and arrays out. It needs an event. */
export function fitSubdistribution(data: SubdistributionData): SubdistributionFit {
  const sweep = new SubdistributionSweep(data);
  const likelihood = standardLikelihood({ sweep, x: data.x, offset: data.offset, ties: 'breslow' });
  const { scaling, atZero } = likelihood;
  const { columns } = scaling;
  const { estimate, at, converged } = maximize(
    likelihood.evaluate,
    new Float64Array(columns.length),
    { first: atZero },
  );
  const inverse = invertInformation(at.information);
  const scores = subdistributionScores(sweep, likelihood, estimate);
  const sandwich = clusterSandwich({
    scores,
    information: at.information,
    inverse,
    cluster: data.cluster,
  }).covariance;
  const { hazard, shifts } = likelihood.jumps(estimate);
  return {
    coefficients: coefficientsOnDataScale(estimate, scaling),
    covariance: covarianceOnDataScale(sandwich, scaling),
    naiveCovariance: covarianceOnDataScale(inverse, scaling),
    columns,
    logLik: at.value,
    converged: converged && infiniteEstimates(at).length === 0,
    baseline: {
      times: sweep.sets.times,
      cumulativeHazard: runningSums(sweep.sets, hazard),
      centers: spreadOver(scaling.centers, scaling),
      shift: shifts[0],
    },
  };
}
