// When a fit by h-likelihood leaves Breslow's rule for the likelihood of grouped times.
import type { FitContext } from '@surv/core';
import { HEAVY_TIES, isMaterialMove, tiedness } from '@surv/core/hazards';
import { dispersions } from '../engine/dispersion-errors';
import type { Start } from '../engine/h-likelihood';
import { reportedAt } from '../engine/refits';
import { fixedEffects } from '../model/effects';
import { type Estimate, estimate, setUp } from '../model/estimate';
import type { ModelFrame } from '../model/frame';
import type { ModelOptions, RouteOptions, TiesOptions } from '../model/options';
import type { Likelihood } from '../risks/likelihood';
import type { Method } from '../structures/structure';
import { GroupedTimes } from './likelihood';

type TiesAsked = Pick<TiesOptions, 'ties' | 'classical'>;

/** Whether the option leaves the ties open, and they may bias Breslow's rule. */
export function hasHeavyTies({ likelihood }: ModelFrame, { ties, classical }: TiesAsked): boolean {
  const sets = likelihood.riskRows?.sets;
  if (!sets || ties !== 'auto' || classical) return false;
  const { heavy, smallSets } = tiedness(sets);
  return heavy && !smallSets;
}

/** Each refit of competing causes leaves about a tenth of the error of the last; see rivals.ts. */
const REFITS = 3;

/** Makes `fit` with the frame's likelihood under this rule. It is given any earlier fit to start from. */
export function fitWithTies(
  frame: ModelFrame,
  ties: TiesAsked['ties'],
  fit: (frame: ModelFrame, nearby?: Start) => Estimate,
): Estimate {
  const { likelihood, linkage, aroundHazards = (hazards) => hazards } = frame;
  if (ties !== 'grouped' || !likelihood.riskRows) return fit(frame);
  const under = (hazards: Likelihood) => ({ ...frame, likelihood: aroundHazards(hazards) });
  let found = fit(under(new GroupedTimes(likelihood.riskRows, linkage)));
  for (let refits = 0; refits < REFITS && found.fit.status === 'converged'; refits++) {
    const { laplace, searched } = found.fit;
    const settled = laplace.mode.conditional.grouped?.settled();
    if (!settled) break;
    found = fit(under(settled), searched);
  }
  return found;
}

function record(isGrouped: boolean, { ties, classical }: TiesAsked, { choose }: FitContext) {
  if (ties !== 'auto' || classical) return ties;
  const chosen = isGrouped ? 'grouped' : 'breslow';
  choose({ ties: chosen }, isGrouped ? HEAVY_TIES : undefined);
  return chosen;
}

/** For the many fits of a penalty or an imputation, which have no one estimate to compare. */
export function chooseTies(frame: ModelFrame, options: TiesAsked, context: FitContext) {
  return record(hasHeavyTies(frame, options), options, context);
}

function groupingMatters(usual: Estimate, grouped: Estimate): boolean {
  const [before, after] = [usual, grouped].map(({ fit }) => fit.status === 'converged');
  if (!before || !after) return after;
  const { coefficients, covariance } = fixedEffects(usual);
  const from = reportedAt(usual.fit.model, usual.fit.laplace.mode.theta);
  return (
    fixedEffects(grouped).coefficients.some((own, j) =>
      isMaterialMove(own - coefficients[j], covariance[j][j]),
    ) ||
    dispersions(grouped.fit, grouped.counter.onIteration).some(({ estimate, se }, j) =>
      isMaterialMove(estimate - from[j].estimate, (se ?? Infinity) ** 2),
    )
  );
}

/** `setup` is that of Breslow's rule. */
export function estimateWithTies(
  setup: ReturnType<typeof setUp>,
  method: Method,
  options: TiesAsked & RouteOptions & Pick<ModelOptions, 'distribution'>,
  context: FitContext,
): Estimate {
  const { frame, model } = setup;
  const fitGrouped = () =>
    fitWithTies(frame, 'grouped', (own, nearby) =>
      estimate(setUp(own, model.structures, options, context), method, options, nearby),
    );
  if (options.ties === 'grouped') return fitGrouped();
  const usual = estimate(setup, method, options);
  // The closed form of the gamma law is that of exact times.
  const mayGroup = method.order !== 'exact' && hasHeavyTies(frame, options);
  const grouped = mayGroup ? fitGrouped() : undefined;
  const found = grouped && groupingMatters(usual, grouped) ? grouped : usual;
  if (frame.likelihood.riskRows) record(found === grouped, options, context);
  return found;
}
