import {
  addProduct,
  cholesky,
  diagonal,
  dot,
  gram,
  type Matrix,
  mean,
  solveCholesky,
  sum,
} from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import { Batches } from '../engine/batches';
import { inputs, learnScaling } from '../engine/inputs';
import { Affine } from '../engine/layers';
import { Network, networkFeatures, READING_ROWS, type SavedNetwork } from '../engine/network';
import { port } from '../engine/port';
import { type Batch, Tape } from '../engine/tape';
import { train, type TrainingContext } from '../engine/train';

const ARCHITECTURE = { hidden: [32, 32], activation: 'selu' } as const;
const TRAINING = { learningRate: 0.01, weightDecay: 0, epochs: 200, patience: 20 };
const VALIDATION = 0.2;

/** A network whose last hidden layer has learnt to predict the targets, by least squares. Its output is 0. */
function learnFeatures(
  x: Matrix,
  targets: Matrix,
  context: Omit<TrainingContext, 'warn'>,
): SavedNetwork {
  const random = context.random.stream(5);
  // Sorted by their values first, so that the order of the rows changes nothing.
  const columns = [...x, ...targets];
  const order = sequence(x[0].length).sort((a, b) => {
    const column = columns.find((own) => own[a] !== own[b]);
    return column ? column[a] - column[b] : 0;
  });
  random.shuffle(order);
  const held = Math.floor(VALIDATION * order.length);
  const [validation, rows] = [order.subarray(0, held), order.subarray(held)];
  const scaling = learnScaling(x, order);
  const { centers, factors } = learnScaling(targets, order);
  const batches = new Batches(rows, { size: READING_ROWS });
  const tape = new Tape(READING_ROWS);
  const network = new Network(tape, inputs(tape, x, scaling), ARCHITECTURE);
  const { input: features } = network.layers[ARCHITECTURE.hidden.length];
  const { values, gradient } = port(tape, new Affine(tape, features, targets.length).output);
  const loss = (batch: Batch) => {
    let total = 0;
    for (let k = 0, cell = 0; k < batch.count; k++) {
      for (let j = 0; j < targets.length; j++, cell++) {
        gradient[cell] = values[cell] - (targets[j][batch.rows[k]] - centers[j]) * factors[j];
        total += gradient[cell] ** 2 / 2;
      }
    }
    return total;
  };
  const validationLoss = () => {
    let total = 0;
    tape.eachBatch(validation, (batch) => (total += loss(batch)));
    return total / (held || 1);
  };
  tape.start(random.stream(0));
  train({ tape, batches, loss, validationLoss }, TRAINING, { ...context, random, warn() {} });
  network.transformOutput(0, 0);
  return network.save(scaling);
}

/** As a share of the features' mean variance. Without it a unit that few rows wake could get any weight. */
const RIDGE = 1e-3;

/** For each column, its regression on the features: the fitted values, of mean 0, and the output layer that gives them. */
function project(columns: Matrix, features: Matrix) {
  const centers = Float64Array.from(features, (feature) => mean(feature));
  const centered = features.map((feature, j) => feature.map((value) => value - centers[j]));
  const squares = gram(centered);
  const ridge = (RIDGE * sum(diagonal(squares))) / squares.length || 1;
  squares.forEach((column, j) => (column[j] += ridge));
  const factor = cholesky(squares);
  return columns.map((column) => {
    const products = Float64Array.from(centered, (feature) => dot(feature, column));
    const weights = solveCholesky(factor, products);
    return {
      values: addProduct(new Float64Array(column.length), centered, weights),
      layer: Float64Array.of(...weights, -dot(weights, centers)),
    };
  });
}

/** The mean of each target given the columns `x`, as output layers of one network. */
export function projectOnInputs(
  targets: Matrix,
  x: Matrix,
  context: Omit<TrainingContext, 'warn'>,
) {
  const network = learnFeatures(x, targets, context);
  return { network, projections: project(targets, networkFeatures(network, x)) };
}
