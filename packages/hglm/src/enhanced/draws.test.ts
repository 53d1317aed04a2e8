import { createMap, createRunner, finishAsync } from '@surv/core/authoring';
import { identity } from '@surv/core/linalg';
import { integrate } from '@surv/core/quadrature';
import { expectClose } from '@surv/testing';
import { expect, test } from 'vitest';
import { enhancedTasks, sampleBlocks } from './draws';

const n = 1100;
const filled = (value) => new Float64Array(n).fill(value);
/** Counts of 0 with the mean exp(z) in all, drawn from the prior: a weight is exp(-exp(z)). */
const integrand = {
  family: 'poisson',
  rows: new Int32Array(n),
  effects: Int32Array.of(0),
  size: 1,
  slots: 1,
  unknowns: [new Int32Array(n)],
  values: [filled(1)],
  y: filled(0),
  trials: filled(1),
  scale: filled(1),
  offset: filled(-Math.log(n)),
  center: Float64Array.of(0),
  root: identity(1),
  precision: [],
};

test('a large block is cut into tasks that may run anywhere and in any order, and sum to its integral', async () => {
  let tasks = 0;
  const executor = {
    async run(original, runner) {
      const { inputs, ...batch } = structuredClone(original);
      tasks = inputs.length;
      return [...inputs.keys()]
        .reverse()
        .map((index) => runner.runTask(batch, index, inputs[index]))
        .reverse();
    },
  };
  const sample = (control) =>
    finishAsync(
      sampleBlocks([integrand], { count: 4000, seed: 1, stream: 0 }, createMap('hglm', 1)),
      createRunner('hglm', enhancedTasks),
      control,
    );
  const [sums] = await sample({ executor });
  expect([tasks, sums.count]).toEqual([3, 4000]);
  expect([sums]).toEqual(await sample({}));

  const mean = (f) =>
    integrate((z) => f(z) * Math.exp(-Math.exp(z) - (z * z) / 2), -9, 9) / Math.sqrt(2 * Math.PI);
  const unit = Math.exp(sums.maxLogWeight) / sums.count;
  expectClose(
    [unit * sums.total, unit * sums.conditional[0]],
    [mean(() => 1), mean((z) => -Math.exp(z))],
    0.005,
  );
});
