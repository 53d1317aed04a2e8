import { badOption, type Design, type FitOptions, type Outcome } from '@surv/core';
import { tiesOption, warnOfSmallSamples } from '@surv/core/hazards';
import { take } from '@surv/core/linalg';
import type { Objective } from '@surv/core/optimize';
import type { Groups } from '@surv/core/risk-sets';
import { Batches } from '../engine/batches';
import { ExactSearch, startBesideNetwork } from '../engine/exact';
import { networkOptions, timesOption } from '../engine/options';
import { requireEvents, type Split } from '../engine/split';
import { startingRandom, type TrainingContext } from '../engine/train';
import { isExactFit, linearColumns } from '../shared/columns';
import { LinearModel } from '../shared/linear-model';
import { LinearTerms } from '../shared/linear-terms';
import { NeuralModel } from '../shared/neural-model';
import { profileLoss, type Ties } from './likelihood';
import { byFallingTime, miniBatchLoss } from './mini-batch-loss';

/** The defaults are the network of Lee, Ha and Lee. */
export const hazardOptions = {
  ...networkOptions({ hidden: [10, 10, 10], learningRate: 0.01, batchSize: 0, patience: 50 }),
  times: timesOption,
  ties: tiesOption,
};

export type HazardOptions = FitOptions<typeof hazardOptions>;
/** Options whose `ties` are settled. */
export type Settled<Options> = Options & { ties: Ties };

/** The loss of a whole set of rows, and that of a training step. */
export function lossesOf(outcome: Outcome<'right'>, ties: Ties, strata?: Groups) {
  const whole = profileLoss(outcome, ties, strata);
  return { whole, step: ties === 'grouped' ? whole : miniBatchLoss(outcome, strata) };
}
export type Losses = ReturnType<typeof lossesOf>;

/** What the fits of a proportional hazards model have in common, with or without a frailty. */
export class HazardProblem {
  readonly isExact: boolean;
  /** They stand `byFallingTime`. */
  readonly training: Int32Array;
  readonly validation: Int32Array;
  readonly linear: LinearModel;
  /** With no frailty. */
  readonly losses: Losses;

  constructor(
    readonly design: Design<'right'>,
    readonly options: Settled<HazardOptions>,
    split: Split,
    readonly context: TrainingContext,
    private readonly strata?: Groups,
  ) {
    const { status } = design.outcome;
    const isExact = (this.isExact = isExactFit(design, options));
    requireEvents(status, split, isExact);
    this.losses = lossesOf(design.outcome, options.ties, strata);
    this.training = byFallingTime(design.outcome, split.training, strata);
    this.validation = split.validation;
    const terms = new LinearTerms(linearColumns(design, isExact), split.training, context.warn, {
      strata: strata && { count: strata.count, codes: take(strata.codes, split.training) },
    });
    this.linear = new LinearModel(terms, design, this.training);
    const events = split.training.reduce((count, row) => count + status[row], 0);
    warnOfSmallSamples({ events, coefficients: terms.x.length }, context.warn);
  }

  /** The objective of the linear terms alone, with no frailty. */
  readonly plainObjective: Objective = (point, gradient) => {
    this.linear.at(point);
    return this.linear.loss(this.losses.whole, gradient);
  };

  fitLinear() {
    const { linear, plainObjective: objective } = this;
    const search = new ExactSearch(this.training.length, this.context);
    const near = search.approach(objective, new Float64Array(linear.x.length));
    return search.finish({ objective, names: linear.terms.names, x: linear.x }, near);
  }

  /** The network, ready to train, beside linear terms that start at the minimum of `objective`. */
  startNetwork(objective = this.plainObjective) {
    const { design, options, linear, training, strata } = this;
    if (options.batchSize === 1 && !strata)
      throw badOption(
        'batchSize',
        'must be 0 or at least 2, since the partial likelihood of one row is constant',
      );
    const batches = new Batches(training, {
      size: options.batchSize,
      units: strata?.codes,
      fillsRows: true,
    });
    const problem = { objective, names: linear.terms.names, x: linear.x };
    const point = startBesideNetwork(
      problem,
      new Float64Array(linear.x.length),
      training.length,
      this.context,
    );
    const model = new NeuralModel(design, batches, options, linear.terms, point);
    return { model, batches, tape: model.tape.start(startingRandom(this.context)) };
  }
}
