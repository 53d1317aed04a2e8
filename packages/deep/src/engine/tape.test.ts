import { createRandom } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { expectClose, numericGradient } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { Adam } from './adam';
import { sparsemaxThreshold } from './attention';
import { Batches } from './batches';
import { exponentiate } from './exponential';
import { expectGradient, normalColumns, tapeObjective } from './gradients.fixture';
import { inputs, learnScaling } from './inputs';
import { jacobianColumns, jacobianFactors } from './jacobian';
import { ACTIVATIONS, Affine, dropout, hiddenLayers } from './layers';
import { Network } from './network';
import { freeVector, port } from './port';
import { Tape } from './tape';

const x = normalColumns(11, 5);
const rows = sequence(11);
const unscaled = { centers: new Float64Array(5), factors: new Float64Array(5).fill(1) };

/** Weighs every value differently, so that no error can cancel. */
const sines =
  (...ports) =>
  () => {
    let total = 0;
    for (const { values, gradient } of ports) {
      values.forEach((value, k) => {
        total += Math.sin(value + k);
        gradient[k] = Math.cos(value + k);
      });
    }
    return total;
  };

function networkOn(architecture, precision: 32 | 64 = 64, columns = x) {
  const tape = new Tape(columns[0].length, precision);
  const scaling = learnScaling(columns, sequence(tape.capacity));
  const network = new Network(tape, inputs(tape, columns, scaling), architecture);
  return { network, tape: tape.start(createRandom(1)) };
}

describe('a layer', () => {
  const definitions = {
    relu: (z) => Math.max(z, 0),
    'leaky-relu': (z) => (z > 0 ? z : 0.2 * z),
    elu: (z) => (z > 0 ? z : Math.expm1(z)),
    selu: (z) => 1.0507009873554805 * (z > 0 ? z : 1.6732632423543772 * Math.expm1(z)),
    tanh: Math.tanh,
    sigmoid: (z) => 1 / (1 + Math.exp(-z)),
    softplus: (z) => Math.log1p(Math.exp(z)),
  };

  it.each(ACTIVATIONS)('equals its definition with %s, in both precisions', (activation) => {
    for (const precision of [32, 64] as const) {
      const tape = new Tape(11, precision);
      const output = port(
        tape,
        new Affine(tape, inputs(tape, x, unscaled), 9, { activation }).output,
      );
      const [weights] = normalColumns(54, 1, 2);
      tape.start(weights).forward(rows, 0, 11);
      const sum = (row, k) =>
        x.reduce((total, column, j) => total + column[row] * weights[9 * j + k], weights[45 + k]);
      const expected = output.values.map((_, cell) =>
        definitions[activation](sum(Math.floor(cell / 9), cell % 9)),
      );
      expectClose(output.values, expected, precision === 32 ? 2e-6 : 1e-13);
    }
  });
});

describe('gradients equal central differences', () => {
  it.each(ACTIVATIONS)('through %s and dropout', (activation) => {
    const { tape, network } = networkOn({ hidden: [7, 3], activation, dropout: 0.3 });
    expectGradient(tapeObjective(tape, rows, sines(network.output)), tape.save());
  });

  it('through attention, with some inputs shut out', () => {
    const { tape, network } = networkOn({ hidden: [4], activation: 'tanh', attentionHeads: 2 });
    expectGradient(
      tapeObjective(tape, rows, sines(network.output)),
      normalColumns(tape.parameterCount, 1)[0],
    );
    expect(network.attention.scores).toContain(0);
    expectClose(
      network.attention.scores.reduce((a, b) => a + b),
      1,
    );
  });

  it('through a layer that feeds several, blocks of it, and a free vector', () => {
    const tape = new Tape(11, 64);
    const shared = new Affine(tape, inputs(tape, x, unscaled), 6, { activation: 'tanh' }).output;
    const heads = [
      {},
      { columns: { from: 0, count: 3 } },
      { columns: { from: 3, count: 3 }, hasBias: false },
    ];
    const ports = heads.map((options) => port(tape, new Affine(tape, shared, 2, options).output));
    const loss = sines(...ports, port(tape, shared), freeVector(tape, [1, 2, 3]));
    tape.start(createRandom(1));
    expectGradient(tapeObjective(tape, rows, loss), tape.save());
  });

  it('in 32 bits, at sizes that span several blocks of the product', () => {
    const columns = normalColumns(301, 3);
    const [narrow, wide] = ([32, 64] as const).map((precision) => {
      const { tape, network } = networkOn(
        { hidden: [270, 259], activation: 'tanh' },
        precision,
        columns,
      );
      const objective = tapeObjective(tape, sequence(301), sines(network.output));
      const [point, gradient] = [tape.save(), tape.save()];
      objective(point, gradient);
      return { objective, point, gradient };
    });
    expectClose(narrow.gradient, wide.gradient, 1e-4);
    const [direction] = normalColumns(wide.point.length, 1);
    const along = ([step]) =>
      wide.objective(
        wide.point.map((value, j) => value + step * direction[j]),
        direction.slice(),
      );
    expectClose(
      wide.gradient.reduce((total, slope, j) => total + slope * direction[j], 0),
      numericGradient(along, [0], 1e-6),
      1e-6,
    );
  });

  it.each([32, 64] as const)(
    'and skipping zeros changes no bit of them, in %d bits',
    (precision) => {
      const [skipping, plain] = [true, false].map((skips) => {
        const architecture = { hidden: [270, 67, 64], activation: 'relu', dropout: 0.1 };
        const { tape, network } = networkOn(architecture, precision, normalColumns(301, 3));
        const { kernels } = tape.space;
        if (!skips) tape.space.kernels = { ...kernels, multiplySparse: kernels.multiply };
        const gradient = tape.save();
        return [
          tapeObjective(tape, sequence(301), sines(network.output))(tape.save(), gradient),
          ...gradient,
        ];
      });
      expectClose(skipping, plain, 0);
    },
  );

  it.each([
    [32, 2e-5],
    [64, 1e-12],
  ] as const)(
    'and the way back through the gates of the last ReLU gives the same, in %d bits',
    (precision, tolerance) => {
      const [gated, plain] = [true, false].map((isGated) => {
        const columns = normalColumns(301, 3);
        const tape = new Tape(301, precision);
        const input = inputs(tape, columns, learnScaling(columns, sequence(301)));
        const { layers, output } = hiddenLayers(tape, input, {
          hidden: [96, 270],
          activation: 'relu',
        });
        const last = new Affine(tape, output, 1);
        if (isGated) layers[1].feedOnly(last);
        const loss = sines(port(tape, last.output));
        const gradient = tape.start(createRandom(1)).save();
        tapeObjective(tape, sequence(301), loss)(tape.save(), gradient);
        return gradient;
      });
      expect(gated).not.toEqual(plain);
      expectClose(gated, plain, tolerance);
    },
  );

  it('for the Jacobian of each row', () => {
    const { tape, network } = networkOn({ hidden: [4, 3], activation: 'elu' });
    const point = tape.save();
    tape.forward(rows, 0, 11);
    network.output.gradient.fill(1);
    tape.backward();
    const columns = [...jacobianColumns(jacobianFactors(tape, network.layers))];
    for (const row of [0, 10]) {
      const output = (weights) => (tape.load(weights), network.read(rows)[row]);
      expectClose(
        columns.map((column) => column[row]),
        numericGradient(output, point),
        1e-7,
      );
    }
  });
});

it('has an exponential as good as its argument allows', () => {
  const exponential = (x) => {
    const values = Float64Array.of(x);
    exponentiate(values);
    return values[0];
  };
  for (const x of normalColumns(500, 1)[0]
    .map((value) => 40 * value ** 3)
    .filter((value) => Math.abs(value) < 700))
    expectClose(exponential(x) / Math.exp(x), 1, 3e-16 * (2 + Math.abs(x)));
  expect([0, -800, 800, NaN].map(exponential)).toEqual([1, 0, Infinity, NaN]);
});

it('projects onto the simplex by sparsemax', () => {
  expectClose(sparsemaxThreshold(Float64Array.of(9, 1, 0.5, -1, 9), 1, 4), 0.25);
});

it('drops out its share of the cells in training, and none otherwise', () => {
  const tape = new Tape(2000);
  const ones = x.map(() => new Float64Array(2000).fill(1));
  const { values } = port(tape, dropout(tape, inputs(tape, ones, unscaled), 0.2));
  tape.start(createRandom(1)).forward(sequence(2000), 0, 2000, createRandom(2));
  expect(new Set(values)).toEqual(new Set([0, 1.25]));
  expectClose(values.filter((value) => value === 0).length / values.length, 0.2, 0.015);
  tape.forward(sequence(2000), 0, 2000);
  expect(new Set(values)).toEqual(new Set([1]));
});

it('steps as AdamW does, decaying weights and never biases', () => {
  const { tape, network } = networkOn({ hidden: [], activation: 'relu' });
  const objective = tapeObjective(tape, rows, sines(network.output));
  const adam = new Adam(tape, { learningRate: 0.1, weightDecay: 0.5 });
  const expected = tape.save();
  const [gradient, first, second] = Array.from({ length: 3 }, () => new Float64Array(6));
  for (let step = 1; step <= 4; step++) {
    objective(tape.save(), gradient);
    adam.step(11);
    gradient.forEach((total, j) => {
      first[j] = 0.9 * first[j] + 0.1 * (total / 11);
      second[j] = 0.999 * second[j] + 0.001 * (total / 11) ** 2;
      const move =
        first[j] / (1 - 0.9 ** step) / (Math.sqrt(second[j] / (1 - 0.999 ** step)) + 1e-8);
      expected[j] = expected[j] * (j < 5 ? 0.95 : 1) - 0.1 * move;
    });
    expectClose(tape.save(), expected, 1e-12);
  }
});

it('deals each row once, in its given order, and keeps units whole', () => {
  const falling = sequence(103).reverse();
  const units = sequence(103).map((row) => (row * row) % 23);
  for (const rule of [
    { size: 10 },
    { size: 0 },
    { size: 3, units },
    { size: 20, units, fillsRows: true },
  ]) {
    const batches = new Batches(falling, rule);
    batches.deal(createRandom(1));
    const dealt = Array.from({ length: batches.count }, (_, b) =>
      batches.order.slice(batches.starts[b], batches.starts[b + 1]),
    );
    expect(batches.order.toSorted()).toEqual(sequence(103));
    expect(batches.starts[batches.count]).toBe(103);
    for (const batch of dealt) {
      expect(batch).toEqual(batch.toSorted().reverse());
      expect(batch.length).toBeLessThanOrEqual(batches.capacity);
    }
    if (rule.units)
      expect(dealt.flatMap((batch) => [...new Set(batch.map((row) => units[row]))])).toHaveLength(
        12,
      );
  }
});
