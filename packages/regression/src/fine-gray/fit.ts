import { type FitContext, maximizeLikelihood } from '@surv/core';
import { AMPLE_DF, clusterSandwich } from '@surv/core/authoring';
import {
  type CompetingFollowUp,
  CoxLikelihood,
  groupingMatters,
  HEAVY_TIES,
  invertInformation,
  modelColumns,
  prepareProblem,
  type Problem,
  reportedCombinations,
  subdistributionScores,
  SubdistributionSweep,
  tiedness,
  timingAt,
  warnOfUnfitted,
  withSlack,
} from '@surv/core/hazards';
import { maximize } from '@surv/core/optimize';
import type { FineGrayDesign, FineGrayOptions } from './options';

function asGrouped(problem: Problem): Problem {
  const likelihood = new CoxLikelihood({ ...problem.likelihood.data, ties: 'grouped' });
  return {
    ...problem,
    likelihood,
    atZero: likelihood.evaluate(new Float64Array(problem.columns.length)),
  };
}

/** The problem under the option `ties`, from that under Breslow's rule. */
function chooseTies(usual: Problem, { ties, classical }: FineGrayOptions, { choose }: FitContext) {
  if (ties === 'grouped') return asGrouped(usual);
  if (ties === 'breslow' || classical) return usual;
  const { likelihood, atZero, basis } = usual;
  const { heavy, smallSets } = tiedness(likelihood.data.sweep.sets);
  if (heavy && !smallSets) {
    const { estimate, at, converged } = maximize(
      likelihood.evaluate,
      new Float64Array(atZero.score.length),
      { first: atZero },
    );
    const grouped = asGrouped(usual);
    if (
      converged &&
      groupingMatters(grouped.likelihood.evaluate(estimate), invertInformation(at.information), {
        basis,
      })
    ) {
      choose({ ties: 'grouped' }, HEAVY_TIES);
      return grouped;
    }
  }
  choose({ ties: 'breslow' });
  return usual;
}

/** Maximises the pseudo-likelihood, and forms the sandwich. */
export function fitFineGray(
  design: FineGrayDesign,
  followUp: CompetingFollowUp,
  options: FineGrayOptions,
  context: FitContext,
) {
  const { cluster, offset, n } = design;
  const timeTransform = withSlack(options.timeTransform, design.outcome.tolerance);
  const { x, names, terms, periods } = modelColumns(design, timeTransform);
  const sweep = new SubdistributionSweep(followUp);
  const timing = timingAt(sweep.sets.times, periods, timeTransform);
  const problem = chooseTies(
    prepareProblem({ sweep, x, offset, ties: 'breslow', timing }),
    options,
    context,
  );
  const { likelihood, columns, atZero } = problem;
  warnOfUnfitted(names, columns, context.warn);
  const settings = {
    names: columns.map((j) => names[j]),
    x: likelihood.data.x,
    maxIterations: options.maxIterations,
    first: atZero,
  };
  const maximum = maximizeLikelihood(
    likelihood.evaluate,
    new Float64Array(columns.length),
    settings,
    context,
  );
  const {
    estimate,
    at: { information },
  } = maximum;
  const inverse = invertInformation(information);
  const mayBeFew = !options.classical && (cluster !== undefined || n < AMPLE_DF);
  const sandwich = clusterSandwich({
    scores: subdistributionScores(sweep, likelihood, estimate),
    information,
    inverse,
    cluster,
    shares: mayBeFew ? likelihood.informationShares(estimate) : undefined,
    reported: reportedCombinations(problem),
  });
  return { ...maximum, problem, names, terms, timeTransform, inverse, sandwich };
}
