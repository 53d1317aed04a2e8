import { aliasedColumns } from '../design/aliasing';
import type { Design } from '../design/design';
import { checkEvents } from '../design/outcome';
import { SurvError, type Warning } from '../errors';
import type { Coefficient } from '../model/result';
import type { AnyEstimatorDeclaration } from './declaration';
import { createContext, readCall } from './prepare';
import { type Control, finish, type TaskRunner } from './tasks';

/** All that a refit reports. */
export interface Estimates {
  converged: boolean;
  coefficients: readonly Coefficient[];
  parameters: readonly Coefficient[];
  warnings: readonly Warning[];
}

/** Fits a design that was made from another by taking rows, so it may have lost events or a level. */
export function refit(
  declaration: AnyEstimatorDeclaration,
  runner: TaskRunner,
  design: Design,
  inputs: unknown,
  control: Control,
): Estimates {
  const { request, options, given } = readCall(declaration, '', inputs);
  checkEvents(design.outcomes, request);
  const aliased = aliasedColumns(design, request.rules);
  if (aliased.length > 0)
    throw new SurvError('aliased', `In these rows there is no estimate for ${aliased.join(', ')}.`);
  const { context, warnings } = createContext(declaration.id, options.seed, given, control);
  const work = declaration.fit(design, options, { ...context, estimatesOnly: true });
  const { converged = true, coefficients = [], parameters = [] } = finish(work, runner, control);
  return { converged, coefficients, parameters, warnings };
}

/** The same for rows that are counted. Undefined wherever the estimator's `fitCounts` is. */
export function refitCounts(declaration: AnyEstimatorDeclaration, design: Design, inputs: unknown) {
  const fit = declaration.fitCounts?.(design, readCall(declaration, '', inputs).options);
  if (!fit) return undefined;
  return (counts: Float64Array): Estimates | undefined => {
    const found = fit(counts);
    if (!found) return undefined;
    const { coefficients = [], parameters = [] } = found;
    return { converged: true, coefficients, parameters, warnings: [] };
  };
}
