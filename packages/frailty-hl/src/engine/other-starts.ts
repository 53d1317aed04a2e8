import { type OtherStart, searchOtherStarts } from '@surv/core/mixed';
import { isAtBound, type Solution } from './dispersion-search';
import { type Fit, fitModel, type FitSettings, parametersOf } from './fit';
import { isLikelihood, Refits, unlessSingular } from './refits';

/** For each dispersion, whether its term has one on the boundary. */
export function inBoundedTerm({ model, searched }: Fit): boolean[] {
  const parameters = parametersOf(model);
  const terms = model.structures.flatMap((own, term) => own.parameters.map(() => term));
  const bounded = terms.filter((_, j) => isAtBound(parameters, searched.theta, j));
  return terms.map((term) => bounded.includes(term));
}

/** The fit's dispersions, with those of each term on the boundary moved to a start. */
export function offBoundary(fit: Fit, { variance, correlation }: OtherStart): Float64Array {
  const bounded = inBoundedTerm(fit);
  return Float64Array.from(parametersOf(fit.model), (parameter, j) => {
    if (!bounded[j]) return fit.searched.theta[j];
    if (parameter.kind === 'scale') return Math.sqrt(variance);
    if (parameter.kind === 'free') return parameter.start;
    return correlation * (correlation < 0 ? -parameter.lower : parameter.upper);
  });
}

/** The fit, or if it is on the boundary a better one that another start leads to. */
export function bestOfStarts(fit: Fit, settings: Omit<FitSettings, 'start'>): Fit {
  if (fit.status !== 'converged' || !inBoundedTerm(fit).includes(true)) return fit;
  const { model, method, searched } = fit;
  const refits = new Refits(fit, settings.onIteration);
  const first = refits.at(searched.theta);
  const isLone = searched.theta.length === 1;
  const searchFrom = (theta: Float64Array): Solution | undefined => {
    if (!isLone) return new Refits(fit, settings.onIteration).search(theta);
    // One variance that is worse here, and falling, is on its way back to 0 or to an earlier start.
    const there = refits.at(theta, 0.01);
    const isPromising = there.score()[0] > 0 || refits.deviance(there) < refits.deviance(first);
    return isPromising ? new Refits(fit, settings.onIteration).search(theta) : undefined;
  };
  const { fit: best, severalRoots } = searchOtherStarts(first, {
    fitFrom: (start) => unlessSingular(() => searchFrom(offBoundary(fit, start))),
    deviance: (laplace) => refits.deviance(laplace),
    isLikelihood: isLikelihood(method),
  });
  if (best === first) return { ...fit, severalRoots };
  const better = fitModel(model, method, { ...settings, start: best.mode });
  return better.status === 'converged' ? better : fit;
}
