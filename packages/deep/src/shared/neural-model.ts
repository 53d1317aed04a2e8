import type { Rows } from '@surv/core';
import { mean } from '@surv/core/linalg';
import type { Batches } from '../engine/batches';
import { type Inputs, inputs, learnScaling, type Scaling } from '../engine/inputs';
import type { Architecture } from '../engine/layers';
import { Network, READING_ROWS, type SavedNetwork } from '../engine/network';
import { freeVector, type Port } from '../engine/port';
import { type Batch, Tape } from '../engine/tape';
import type { Training } from '../engine/train';
import { networkColumns } from './columns';
import type { FittedPredictor, RowLoss } from './linear-model';
import type { LinearTerms } from './linear-terms';

export type FittedNetwork = FittedPredictor & { predictor: { network: SavedNetwork } };

/** f = network + linear terms + offset, on a tape that the caller may add to and must start. */
export class NeuralModel {
  readonly tape: Tape;
  readonly input: Inputs;
  readonly network: Network;
  private readonly scaling: Scaling;
  private readonly coefficients: Port;
  private readonly offset?: Float64Array;

  /** `start` is best the fit of the linear terms alone: stopping early would leave them shrunk from 0. */
  constructor(
    rows: Rows,
    batches: Batches,
    architecture: Architecture & { attentionHeads?: number },
    private readonly terms: LinearTerms,
    start: Float64Array,
  ) {
    const { x } = networkColumns(rows);
    this.offset = rows.offset;
    this.scaling = learnScaling(x, batches.rows.toSorted());
    this.tape = new Tape(Math.max(batches.capacity, READING_ROWS));
    this.input = inputs(this.tape, x, this.scaling);
    this.network = new Network(this.tape, this.input, architecture);
    this.coefficients = freeVector(this.tape, start);
  }

  /** Turns the network's output for the batch in hand into f. */
  private addLinearPart({ rows, count }: Batch): Float64Array {
    const { offset, terms } = this;
    const { values } = this.network.output;
    if (offset) for (let k = 0; k < count; k++) values[k] += offset[rows[k]];
    for (let j = 0; j < terms.x.length; j++) {
      const column = terms.x[j];
      const coefficient = this.coefficients.values[j];
      for (let k = 0; k < count; k++) values[k] += coefficient * column[rows[k]];
    }
    return values;
  }

  /** The loss of the batch in hand, with its gradient written to the tape. */
  loss(loss: RowLoss, batch: Batch): number {
    const { rows, count } = batch;
    const { gradient } = this.network.output;
    const value = loss(batch, this.addLinearPart(batch), gradient);
    for (let j = 0; j < this.terms.x.length; j++) {
      const column = this.terms.x[j];
      let total = 0;
      for (let k = 0; k < count; k++) total += column[rows[k]] * gradient[k];
      this.coefficients.gradient[j] = total;
    }
    return value;
  }

  /** f for each of the rows, with dropout off. */
  read(rows: Int32Array, into: Float64Array = new Float64Array(rows.length)): Float64Array {
    this.tape.eachBatch(rows, (batch, first) =>
      into.set(this.addLinearPart(batch).subarray(0, batch.count), first),
    );
    return into;
  }

  /** Gives the mean loss of the rows, taken as one batch, whenever it is called. Undefined for no rows. */
  assessor(loss: RowLoss, rows: Int32Array): (() => number) | undefined {
    if (rows.length === 0) return undefined;
    const [values, unused] = [new Float64Array(rows.length), new Float64Array(rows.length)];
    return () => loss({ rows, count: rows.length }, this.read(rows, values), unused) / rows.length;
  }

  /** Beside a free baseline f has no level of its own, so the network is given a mean of 0 over these rows. */
  fittedBesideBaseline(rows: Int32Array, training: Training, level: number): FittedNetwork {
    this.network.transformOutput(-mean(this.network.read(rows)));
    const fitted = this.fitted(training, level);
    return { ...fitted, predictor: { ...fitted.predictor, constant: 0 } };
  }

  fitted(training: Training, level: number): FittedNetwork {
    // A pass over no rows brings the ports up to date with the tape.
    this.tape.forward(this.tape.batch.rows, 0, 0);
    const { values } = this.coefficients;
    return {
      ...this.terms.report(values, undefined, level),
      predictor: { network: this.network.save(this.scaling), ...this.terms.onDataScale(values) },
      training,
    };
  }
}
