import type { FitContext, Warning } from '@surv/core';
import { addScaled } from '@surv/core/linalg';
import { networkFeatures, networkValues, type SavedNetwork } from '../engine/network';
import { allRows, foldRows, requireEvents, type Split, splitRows } from '../engine/split';
import type { Training } from '../engine/train';
import { networkColumns } from '../shared/columns';
import type { FittedPredictor } from '../shared/linear-model';
import { NetworkOffset } from '../shared/network-offset';
import type { SieveFit } from './em';
import { profileCovariance } from './errors';
import { intervalNetworks } from './network';
import { type Call, Problem } from './problem';

type Context = FitContext<typeof intervalNetworks.tasks>;

interface IntervalFit extends FittedPredictor {
  transformation: number;
  /** Of the basis, for a linear predictor of `shift`. */
  weights: Float64Array;
  shift: number;
  logLik: number;
}

function solve(fit: SieveFit, { terms }: Problem, { progress, warn }: FitContext) {
  const history: Training['history'] = [];
  const { logLik, converged, infinite, isExhausted } = fit.solve((value) => {
    progress('iterations', history.length);
    history.push({ epoch: history.length + 1, loss: -value / fit.offset.length });
  });
  if (infinite.length > 0)
    warn(
      'monotone-likelihood',
      `The estimate of ${infinite.map((j) => terms.names[j]).join(', ')} is infinite, as when a level has no events, so its value and interval mean nothing. Merge or remove that term.`,
    );
  else if (!converged)
    warn('not-converged', 'The coefficients and the baseline did not converge. Use fewer knots.');
  else if (isExhausted)
    warn(
      'infinite-hazard',
      'Every row seen after some time has had the event, so the baseline is infinite from there and predicted survival is 0. The coefficients are not affected. Fewer knots may avoid it.',
    );
  return { logLik, converged: converged && infinite.length === 0, history };
}

/** With `network`, that is an offset, and the errors allow for its output layer. */
function fitExactly(
  call: Call,
  split: Split,
  context: FitContext,
  network?: SavedNetwork,
): IntervalFit {
  const { design, options, transformation } = call;
  const problem = new Problem(call, split, !network, context.warn);
  const { terms, center } = problem;
  const fit = problem.sieveOn(split.training);
  const { x } = networkColumns(design);
  if (network) addScaled(fit.offset, 1, networkValues(network, x));
  const { logLik, converged, history } = solve(fit, problem, context);
  const covariance = context.estimatesOnly
    ? undefined
    : profileCovariance(fit, network ? networkFeatures(network, x) : []);
  const { coefficients, constant } = terms.onDataScale(fit.coefficients);
  const statistics = {
    epochs: history.length,
    bestEpoch: history.length,
    networkParameters: fit.coefficients.length + fit.weights.length,
    validationLoss: problem.assessor(fit)?.(),
  };
  return {
    ...terms.report(fit.coefficients, covariance, options.level),
    predictor: { network, coefficients, constant: 0 },
    training: { converged, history, statistics },
    transformation,
    weights: fit.weights,
    shift: center - constant,
    logLik,
  };
}

/** The networks are then an offset, beside which the rest is fitted exactly on all rows. */
function* fitWithNetworks(call: Call, splits: readonly Split[], context: Context) {
  const { design, options } = call;
  const { members, training } = yield* intervalNetworks.train(call, splits, context);
  const networks = members.map(({ network }) => network);
  const all = allRows(design.n);
  if (options.classical) {
    const fit = fitExactly(call, all, context, networks[0]);
    return {
      ...fit,
      training: { ...training, converged: training.converged && fit.training.converged },
    };
  }
  const offset = new NetworkOffset(design, networks, context, splits);
  return offset.restore(fitExactly({ ...call, design: offset.design }, all, context), training);
}

/** Fits each transformation from the same splits and starts, and passes on the warnings of the best alone. */
export function* chooseTransformation(
  posed: Omit<Call, 'transformation'>,
  isExact: boolean,
  context: Context,
) {
  const { design, options, intervals } = posed;
  const splits = isExact
    ? [splitRows(design, options, context, { isExact })]
    : foldRows(design, options, context, intervals.kinds);
  requireEvents(intervals.kinds, splits[0], isExact);
  const tried: { fit: IntervalFit; warnings: Warning[]; loss: number }[] = [];
  for (const transformation of options.transformation) {
    const warnings: Warning[] = [];
    const own = {
      ...context,
      warn: (code: string, message: string) => void warnings.push({ code, message }),
    };
    const call = { ...posed, transformation };
    const fit = isExact
      ? fitExactly(call, splits[0], own)
      : yield* fitWithNetworks(call, splits, own);
    tried.push({ fit, warnings, loss: fit.training.statistics.validationLoss ?? -fit.logLik });
  }
  const best = tried.reduce((leader, rival) =>
    rival.loss < leader.loss || Number.isNaN(leader.loss) ? rival : leader,
  );
  for (const { code, message } of best.warnings) context.warn(code, message);
  const table = tried.map(({ fit: { transformation, logLik, training } }) => ({
    transformation,
    logLik,
    validationLoss: training.statistics.validationLoss,
  }));
  return { ...best.fit, table };
}
