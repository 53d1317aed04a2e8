import type { CountedFit } from '@surv/core';
import { countedFits } from '@surv/core/hazards';
import { fitCox, prepareLikelihood } from './fit';
import type { CoxDesign, GivenOptions } from './options';
import { coxColumns, type CoxState } from './state';
import { TIES } from './ties';

const QUIET = { warn: () => undefined, progress: () => undefined };

/** Replicates and folds of a plain fit to one kind of event, whose treatment of ties is settled. */
export function fitCounts(
  design: CoxDesign,
  given: GivenOptions,
): CountedFit<CoxState> | undefined {
  const ties = given.ties === 'auto' && given.classical ? 'efron' : given.ties;
  const { s, tt } = design.specials;
  const isPlain =
    !given.firth && !given.penalty && given.cause !== 'all' && s.length + tt.length === 0;
  if (!isPlain || ties === 'auto' || TIES[ties].rule.counted || given.maxIterations === 0)
    return undefined;
  const options = { ...given, ties };
  const layout = { byCause: false, timeTransform: options.timeTransform, knots: [] };
  const columns = coxColumns(design, layout);
  const likelihood = prepareLikelihood(design, columns, options, true);
  const whole = fitCox(design, columns, options, QUIET, likelihood);
  if (!whole.converged || whole.estimate.length < columns.x.length) return undefined;
  const fit = countedFits(likelihood, whole);
  return (counts) => {
    const equation = fit(counts);
    return (
      equation && {
        coefficients: columns.names.map((term, j) => ({
          term,
          estimate: equation.coefficients[j],
        })),
        get state() {
          return { ...layout, equations: [{ ...equation }] };
        },
      }
    );
  };
}
