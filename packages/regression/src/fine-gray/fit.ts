import { type FitContext, maximizeLikelihood } from '@surv/core';
import { AMPLE_DF, clusterSandwich } from '@surv/core/authoring';
import {
  type CompetingFollowUp,
  groupingMatters,
  invertInformation,
  modelColumns,
  type PartialLikelihood,
  reportedCombinations,
  settleTies,
  standardLikelihood,
  subdistributionScores,
  SubdistributionSweep,
  timingAt,
  warnOfUnfitted,
  withSlack,
} from '@surv/core/hazards';
import { maximize } from '@surv/core/optimize';
import type { FineGrayDesign, FineGrayOptions } from './options';

/** The likelihood under the option `ties`, from that under Breslow's rule. */
function chooseTies(usual: PartialLikelihood, options: FineGrayOptions, context: FitContext) {
  const grouped = usual.with({ ties: 'grouped' });
  const moves = () => {
    const { atZero, scaling } = usual;
    const start = new Float64Array(atZero.score.length);
    const { estimate, at, converged } = maximize(usual.evaluate, start, { first: atZero });
    return (
      converged &&
      groupingMatters(grouped.evaluate(estimate), invertInformation(at.information), scaling)
    );
  };
  const ties = settleTies(options, context, { sets: () => usual.data.sweep.sets, moves });
  return ties === 'grouped' ? grouped : usual;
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
  const likelihood = chooseTies(
    standardLikelihood({ sweep, x, offset, ties: 'breslow', timing }),
    options,
    context,
  );
  const { scaling, atZero, reach } = likelihood;
  const { columns } = scaling;
  warnOfUnfitted(names, columns, context.warn);
  const settings = {
    names: columns.map((j) => names[j]),
    reach,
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
    reported: reportedCombinations(scaling),
  });
  return { ...maximum, likelihood, names, terms, timeTransform, inverse, sandwich };
}
