import { type FitContext, once } from '@surv/core';
import type { Matrix } from '@surv/core/linalg';
import { warnOfSeveralRoots } from '@surv/core/mixed';
import { coldStart, type Fit, fitModel, LARGEST_VARIANCE } from '../engine/fit';
import type { MixedModel, Start } from '../engine/h-likelihood';
import { createLayout } from '../engine/layout';
import type { NullFit } from '../engine/null-fit';
import { bestOfStarts } from '../engine/other-starts';
import { chooseRoute } from '../routes/choose';
import type { TuningValues } from '../selection/penalized';
import type { Method, Structure } from '../structures/structure';
import { type Columns, type ModelFrame, prepare } from './frame';
import type { ModelOptions, RouteOptions } from './options';
import { checkConfounding } from './terms';

/** A gamma search at order 2 that passes this variance will find no root. */
const RUNAWAY_VARIANCE = 20;

export type Context = Pick<FitContext, 'warn' | 'progress'>;

/** Counts the evaluations of the equations, which are also where a fit can be aborted. */
interface Counter {
  readonly onIteration: () => void;
  readonly iterations: () => number;
}

export function countIterations({ progress }: Context): Counter {
  let iterations = 0;
  return { onIteration: () => progress('iterations', iterations++), iterations: () => iterations };
}

/** A model frame made ready for the engine. */
export interface Setup {
  readonly frame: ModelFrame;
  readonly columns: Columns;
  readonly model: MixedModel;
  readonly nullFit?: NullFit;
  readonly counter: Counter;
}

export interface Estimate extends Setup {
  readonly fit: Fit;
  /** After a penalty, `columns` are those that it kept. */
  readonly selection?: {
    readonly covariance: Matrix;
    readonly statistics: TuningValues & { bic: number; penalizedDf: number };
    readonly path: readonly (TuningValues &
      Record<'bic' | 'penalizedDf' | 'nonzero', number | null>)[];
  };
}

export function assemble(
  columns: Columns,
  structures: readonly Structure[],
  options: RouteOptions,
): MixedModel {
  const layout = createLayout(structures, columns.likelihood.copies);
  const routes = chooseRoute(layout, columns.likelihood.riskRows, options);
  return { ...columns, structures, layout, ridge: new Float64Array(columns.x.length), ...routes };
}

export function setUp(
  frame: ModelFrame,
  structures: readonly Structure[],
  options: RouteOptions,
  context: Context,
): Setup & { nullFit: NullFit } {
  const { columns, nullFit } = prepare(frame, context);
  if (structures.some(({ parameters }) => parameters.length > 0))
    checkConfounding(frame.terms, columns, nullFit.at);
  // The exact likelihood has no use for it.
  const model = once(() => ({ ...assemble(columns, structures, options), ridge: nullFit.ridge }));
  return {
    frame,
    columns,
    get model() {
      return model();
    },
    nullFit,
    counter: countIterations(context),
  };
}

/**
 * The second-order term of a gamma cluster without events grows with the variance for ever, so its
 * score may have no root. The fourth-order one does (Ha, Jeong and Lee 2017, Remark 10.1).
 */
export function raisingOrder<Result extends { fit: Fit }>(
  method: Method,
  { distribution }: Pick<ModelOptions, 'distribution'>,
  attempt: (method: Method, largestVariance?: number) => Result,
): Result {
  if (distribution !== 'gamma' || method.order !== 2) return attempt(method);
  const second = attempt(method, RUNAWAY_VARIANCE);
  if (second.fit.status !== 'unbounded') return second;
  const fourth = attempt({ ...method, order: 4 });
  return { ...fourth, fit: { ...fourth.fit, raised: true } };
}

/** `nearby` is the estimate of a like model, to start from. */
export function estimate(
  setup: Setup & { nullFit: NullFit },
  method: Method,
  options: Pick<ModelOptions, 'distribution'>,
  nearby?: Start,
): Estimate {
  const { model, nullFit, counter } = setup;
  const start =
    nearby?.beta.length === nullFit.beta.length ? nearby : coldStart(model, nullFit.beta);
  return raisingOrder(method, options, (tried, largestVariance) => {
    const settings = { onIteration: counter.onIteration, largestVariance };
    return {
      ...setup,
      fit: bestOfStarts(fitModel(model, tried, { ...settings, start }), settings),
    };
  });
}

/** Says why a fit is in doubt, and whether it converged. */
export function checkConvergence({ fit, nullFit }: Estimate, { warn }: Context): boolean {
  if (fit.raised)
    warn(
      'order-raised',
      `At dispersionOrder 2 the variance rose past ${RUNAWAY_VARIANCE} with no root, so the fit is at order 4.`,
    );
  if (fit.severalRoots) warnOfSeveralRoots(warn);
  if (fit.status === 'unbounded')
    warn(
      'not-converged',
      `A variance rose past ${LARGEST_VARIANCE} without solving its equation, so the estimates mean nothing. The clusters may be too small, or order the event times completely.`,
    );
  if (fit.status === 'unfinished')
    warn(
      'not-converged',
      'The estimating equations were not solved. Simplify the random terms, or set positive.',
    );
  return fit.status === 'converged' && nullFit?.converged !== false;
}
