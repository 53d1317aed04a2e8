import { mean, zeros } from '@surv/core/linalg';
import { Batches } from '../engine/batches';
import { ensembleOf } from '../engine/ensemble';
import { inputs, learnScaling } from '../engine/inputs';
import { centeredNetwork, Network, READING_ROWS } from '../engine/network';
import type { Split } from '../engine/split';
import { type Batch, Tape } from '../engine/tape';
import { startingRandom, train, type TrainingContext } from '../engine/train';
import { networkColumns } from '../shared/columns';
import { poissonLoss } from '../shared/poisson-loss';
import { type Call, Problem } from './problem';

/** EM on the training rows. The network's share of the M-step is some epochs on a Poisson loss. */
function trainNetwork(call: Call, split: Split, context: TrainingContext) {
  const { design, options } = call;
  // The exact fit that follows warns of the linear terms.
  const problem = new Problem(call, split, false, () => {});
  const [{ offset }, rows] = [problem, split.training];
  const { x } = networkColumns(design);
  const scaling = learnScaling(x, rows);
  const batches = new Batches(rows, { size: options.batchSize });
  const tape = new Tape(Math.max(batches.capacity, READING_ROWS));
  const network = new Network(tape, inputs(tape, x, scaling), options);
  tape.start(startingRandom(context));
  const fit = problem.sieveOn(rows);
  // EM alone, as it leaves moderate a weight that the exact fit would send to infinity.
  fit.approach(() => context.progress('epochs', 0, options.epochs));
  fit.lift();
  const [counts, exposures] = zeros(design.n, 2);
  const values = new Float64Array(rows.length);
  function readNetwork(): void {
    const center = mean(network.read(rows, values));
    network.transformOutput(-center);
    for (let k = 0; k < rows.length; k++) fit.offset[k] = offset[rows[k]] + (values[k] -= center);
  }
  function expect(): void {
    fit.expect();
    for (let k = 0; k < rows.length; k++) {
      counts[rows[k]] = fit.likelihood.counts[k];
      exposures[rows[k]] = fit.likelihood.expectedCount(k) * Math.exp(-values[k]);
    }
  }
  readNetwork();
  expect();
  const course = {
    tape,
    batches,
    loss: (batch: Batch) => poissonLoss(batch, network.output, counts, exposures),
    epochsPerCycle: options.emEpochs,
    update() {
      readNetwork();
      fit.update();
      expect();
      return undefined;
    },
    validationLoss: problem.assessor(fit, network),
  };
  const training = train(course, options, context);
  return { network: centeredNetwork(network.save(scaling), x), training };
}

export const intervalNetworks = ensembleOf(trainNetwork);
