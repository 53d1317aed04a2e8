import type { FitContext, Frame, TaskContext, Warning } from '@surv/core';
import { addScaled, type Matrix, mean } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import type { Split } from './split';
import type { Training, TrainingContext } from './train';

/** For a network that an exact fit follows, which gives the warnings about the data. */
function whileTraining(context: TrainingContext): TrainingContext {
  const warn = (code: string, message: string) =>
    void (['diverged', 'not-converged'].includes(code) && context.warn(code, message));
  return { ...context, warn };
}

function joinTrainings(all: readonly Training[], converged: boolean): Training {
  const each = (name: keyof Training['statistics']) =>
    Float64Array.from(all, ({ statistics }) => statistics[name] ?? NaN);
  return {
    converged,
    history: all.flatMap(({ history }, k) => history.map((row) => ({ network: k + 1, ...row }))),
    statistics: {
      networks: all.length,
      epochs: Math.max(...each('epochs')),
      bestEpoch: Math.max(...each('bestEpoch')),
      networkParameters: all[0].statistics.networkParameters,
      validationLoss: mean(each('validationLoss')),
    },
  };
}

/** Trains a network on each split of the rows. Declare `tasks` in the estimator, and call `train` in its fit. */
export function ensembleOf<
  Shared extends { options: { classical: boolean; test?: Frame } },
  Member extends { training: Training },
>(trainOne: (shared: Shared, split: Split, context: TrainingContext) => Member) {
  const tasks = {
    networks(shared: Shared, input: { split: Split; seed: number }, { progress }: TaskContext) {
      const warnings: Warning[] = [];
      const warn = (code: string, message: string) => void warnings.push({ code, message });
      const context = whileTraining({ random: createRandom(input.seed), progress, warn });
      return { member: trainOne(shared, input.split, context), warnings };
    },
  };
  function* train(shared: Shared, splits: readonly Split[], context: FitContext<typeof tasks>) {
    const { options } = shared;
    if (splits.length === 1) {
      const only = trainOne(
        shared,
        splits[0],
        options.classical ? context : whileTraining(context),
      );
      return { members: [only], training: only.training };
    }
    // The seeds are the fit's own, so that models which it compares start alike.
    const random = context.random.stream(4);
    const outputs = yield* context.map(
      'networks',
      { ...shared, options: { ...options, test: undefined } },
      splits.map((split) => ({ split, seed: random.integer(2 ** 31) })),
    );
    const members = outputs.map(({ member }) => member);
    const trainings = members.map(({ training }) => training);
    // An average is none the worse if a few of its networks were still improving.
    const isSettled = 2 * trainings.filter(({ converged }) => converged).length > trainings.length;
    const said = new Set<string>();
    outputs.forEach(({ warnings }, k) => {
      for (const { code, message } of warnings) {
        if (said.has(code) || (code === 'not-converged' && isSettled)) continue;
        context.warn(code, `In network ${k + 1}: ${message}`);
        said.add(code);
      }
    });
    return { members, training: joinTrainings(trainings, said.size === 0) };
  }
  return { tasks, train };
}

/** The mean of the networks' outputs, cell by cell. */
export function averaged(outputs: Matrix): Float64Array {
  const total = new Float64Array(outputs[0].length);
  for (const output of outputs) addScaled(total, 1 / outputs.length, output);
  return total;
}

/** Each row's output from the networks that held it out, so that it owes nothing to the row's own outcome. */
export function crossFitted(outputs: Matrix, splits: readonly Split[]): Float64Array {
  const values = averaged(outputs);
  const counts = new Int32Array(values.length);
  splits.forEach(({ validation }, k) => {
    for (const row of validation) values[row] += (outputs[k][row] - values[row]) / ++counts[row];
  });
  return values;
}
