import type { Design, FitContext } from '@surv/core';
import { sum, take } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { Batches } from '../engine/batches';
import { startBesideNetwork } from '../engine/exact';
import type { NetworkOptions } from '../engine/options';
import { startingRandom, train, type TrainingContext } from '../engine/train';
import { networkColumns } from '../shared/columns';
import type { LinearModel } from '../shared/linear-model';
import { NeuralModel } from '../shared/neural-model';
import { countObjective } from './linear';
import type { CountSweeps } from './sweeps';

export interface CountSettings extends NetworkOptions {
  pretrainEpochs: number;
  attentionHeads: number;
  importance: boolean;
  level: number;
}

const SHUFFLES = 5;

/** For each term of `net()`: the rise in the mean loss of the rows when its columns are shuffled among them. */
function permutationImportance(
  design: Design<'plain'>,
  model: NeuralModel,
  sweeps: CountSweeps,
  rows: Int32Array,
  random: Random,
  progress: FitContext['progress'],
): number[] {
  const { x, terms } = networkColumns(design);
  const assess = model.assessor(sweeps.loss, rows) ?? (() => NaN);
  const unshuffled = assess();
  return terms.map(({ columns }, done) => {
    const readFrom = (sources: Int32Array) =>
      columns.forEach((j) => model.input.setCells(j, rows, take(x[j], sources)));
    let total = 0;
    for (let shuffle = 0; shuffle < SHUFFLES; shuffle++) {
      progress('terms', done, terms.length);
      readFrom(random.shuffle(rows.slice()));
      total += assess() - unshuffled;
    }
    readFrom(rows);
    return total / SHUFFLES;
  });
}

/** `linear` has no intercept: the network's output bias is that. */
export function trainNetwork(
  design: Design<'plain'>,
  linear: LinearModel,
  sweeps: CountSweeps,
  validation: Int32Array,
  options: CountSettings,
  context: TrainingContext,
) {
  const { rows, gamma, heldVariance } = sweeps;
  const batches = new Batches(rows, { size: options.batchSize });
  const problem = {
    objective: countObjective(linear, sweeps, true),
    names: linear.terms.names,
    x: linear.x,
  };
  const point = startBesideNetwork(
    problem,
    new Float64Array(linear.x.length),
    rows.length,
    context,
  );
  const model = new NeuralModel(design, batches, options, linear.terms, point);
  const { network, tape } = model;
  tape.start(startingRandom(context));

  const values = new Float64Array(rows.length);
  const look = () => sweeps.at(model.read(rows, values));
  const sweep = (epoch: number) => {
    sweeps.update(epoch <= options.pretrainEpochs && options.pretrainEpochs > 0);
    network.transformOutput(sweeps.adjust());
  };
  sweeps.leastTotal = 0.5;
  gamma.variance = 1;
  network.transformOutput(look().matchTotal());
  sweep(0);
  const training = train(
    {
      tape,
      batches,
      loss: (batch) => model.loss(sweeps.loss, batch),
      update(epoch) {
        if (heldVariance === 0) return undefined;
        look();
        sweep(epoch);
        return sweeps.isFixed ? undefined : { variance: gamma.variance };
      },
      validationLoss: model.assessor(sweeps.loss, validation),
      state: [sweeps.effects, gamma.held],
    },
    options,
    context,
  );
  network.transformOutput(look().settle());

  const fitted = model.fitted(training, options.level);
  const { terms } = networkColumns(design);
  const scores = network.attention?.scores;
  const judged = validation.length > 0 ? validation : rows;
  const measures = {
    ...(scores && { attention: terms.map(({ columns }) => sum(columns.map((j) => scores[j]))) }),
    ...(options.importance && {
      permutation: permutationImportance(
        design,
        model,
        sweeps,
        judged,
        context.random.stream(3),
        context.progress,
      ),
    }),
  };
  const importance =
    scores || options.importance ? { term: terms.map(({ name }) => name), ...measures } : undefined;
  return { ...fitted, values: model.read(rows, values), importance };
}
