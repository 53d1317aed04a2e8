import type { Design } from '@surv/core';
import type { IllnessDeath } from '@surv/core/hazards';
import { type Matrix, zeros } from '@surv/core/linalg';
import { Batches } from '../engine/batches';
import { ensembleOf } from '../engine/ensemble';
import { inputs, learnScaling, type Scaling } from '../engine/inputs';
import { centeredNetwork, Network, READING_ROWS } from '../engine/network';
import type { NetworkOptions } from '../engine/options';
import type { Split } from '../engine/split';
import { type Batch, Tape } from '../engine/tape';
import { startingRandom, train, type Training, type TrainingContext } from '../engine/train';
import { linearColumns } from '../shared/columns';
import { poissonLoss } from '../shared/poisson-loss';
import { FrailtyLikelihood } from './likelihood';

const FIRST_PASSES = 50;
const PASSES_A_CYCLE = 5;

type Settings = NetworkOptions & {
  variance?: number;
  emEpochs: number;
  classical: boolean;
  ties: string;
};

/** A network for each transition, on the same inputs and with no weights in common. */
class TransitionNetworks {
  readonly networks: Network[];
  readonly scaling: Scaling;
  private readonly tape: Tape;
  private readonly batches: Batches;

  constructor(
    x: Matrix,
    private readonly split: Split,
    private readonly options: Settings,
  ) {
    this.batches = new Batches(split.training, { size: options.batchSize });
    this.scaling = learnScaling(x, split.training);
    this.tape = new Tape(Math.max(this.batches.capacity, READING_ROWS));
    const input = inputs(this.tape, x, this.scaling);
    this.networks = [1, 2, 3].map(() => new Network(this.tape, input, options));
  }

  /** The three log risks of the rows, from one run of the tape. */
  read(rows: Int32Array, into: Matrix = zeros(rows.length, 3)): Matrix {
    this.tape.eachBatch(rows, ({ count }, first) =>
      this.networks.forEach(({ output }, g) =>
        into[g].set(output.values.subarray(0, count), first),
      ),
    );
    return into;
  }

  /** With the jumps refitted on the held-out rows, this plays the part of their partial likelihood. */
  private assessor(data: IllnessDeath, fitted: FrailtyLikelihood) {
    const rows = this.split.validation;
    if (rows.length === 0) return undefined;
    const [likelihood, linear] = [
      new FrailtyLikelihood(data, rows, this.options.ties === 'grouped'),
      zeros(rows.length, 3),
    ];
    return () => {
      likelihood.variance = fitted.variance;
      likelihood.at(this.read(rows, linear)).settle(1e-3);
      return -likelihood.logLik() / rows.length;
    };
  }

  /**
   * The E-, N- and M-steps (Salerno, Zhang and Li 2025, section 3). The N-step freezes the jumps too, so that
   * a batch needs no risk sets: those of death after illness would be nearly empty.
   */
  train(data: IllnessDeath, context: TrainingContext): Training {
    const { tape, batches, networks, options } = this;
    const { rows } = batches;
    tape.start(startingRandom(context));
    const likelihood = new FrailtyLikelihood(data, rows, options.ties === 'grouped');
    const [linear, events, exposures] = [zeros(rows.length, 3), zeros(data.n, 3), zeros(data.n, 3)];
    likelihood.variance = options.variance ?? 1;
    const update = (passes: number) => {
      likelihood.at(this.read(rows, linear));
      for (let pass = 0; pass < passes; pass++) {
        if (options.variance === undefined) likelihood.updateVariance();
        likelihood.pass();
      }
      likelihood.hazards.forEach((hazard, g) => {
        for (let k = 0; k < hazard.rows.length; k++) {
          const subject = hazard.rows[k];
          events[g][rows[subject]] = hazard.events[k];
          exposures[g][rows[subject]] =
            likelihood.frailties[subject] * hazard.gathered[k] * Math.exp(-linear[g][subject]);
        }
      });
      return { variance: likelihood.variance };
    };
    update(FIRST_PASSES);
    const loss = (batch: Batch) => {
      let total = 0;
      for (let g = 0; g < networks.length; g++)
        total += poissonLoss(batch, networks[g].output, events[g], exposures[g]);
      return total;
    };
    const course = {
      tape,
      batches,
      loss,
      epochsPerCycle: options.emEpochs,
      update: () => update(PASSES_A_CYCLE),
      validationLoss: this.assessor(data, likelihood),
    };
    return train(course, options, context);
  }
}

/** Each member has the three networks, of mean 0 over all rows. */
export const illnessNetworks = ensembleOf(
  ({ design, options }: { design: Design<'right'>; options: Settings }, split, context) => {
    const { x } = linearColumns(design, true);
    const three = new TransitionNetworks(x, split, options);
    const training = three.train(design, context);
    const networks = three.networks.map((network) =>
      centeredNetwork(network.save(three.scaling), x),
    );
    return { networks, training };
  },
);
