import type { Design, Rows } from '@surv/core';
import { sequence } from '@surv/core/risk-sets';
import { Batches } from '../engine/batches';
import { Affine, type AffineOptions } from '../engine/layers';
import { READING_ROWS } from '../engine/network';
import { type Port, port } from '../engine/port';
import type { Split } from '../engine/split';
import { type Batch, Tape, type Tensor } from '../engine/tape';
import { startingRandom, train, type TrainingContext } from '../engine/train';
import { type BinnedOptions, type Body, buildBody, learnBody } from './body';
import { type Classes, classify, ClassLaw } from './classes';

/** Turns the body's output into a law over the classes. `k` is a row's place in the batch in hand. */
export interface Head {
  logLik(k: number, first: number, status: number): number;
  /** Writes the gradient of minus the last `logLik`. */
  passBack(k: number, first: number, status: number): void;
  /** Adds the survival at each cut, from `target[first]` on. */
  addSurvival(k: number, target: Float64Array, first: number): void;
  /** What training adds to the batch's loss, once every row is passed back. It writes its own gradient. */
  penalty?(count: number): number;
}

/** Logits that are one affine map. */
export class AffineLaw {
  private readonly law: ClassLaw;
  private readonly logits: Port;

  constructor(
    tape: Tape,
    input: Tensor,
    private readonly classes: number,
    options?: AffineOptions,
  ) {
    this.law = new ClassLaw(classes);
    this.logits = port(tape, new Affine(tape, input, classes, options).output);
  }

  at(k: number): ClassLaw {
    return this.law.read(this.logits.values, k * this.classes);
  }

  /** Takes the gradient in the logits of the last `at`. */
  passBack(k: number, slopes: Float64Array): void {
    this.logits.gradient.set(slopes, k * this.classes);
  }
}

export class LinearHead implements Head {
  private readonly logits: AffineLaw;
  private law?: ClassLaw;

  constructor(tape: Tape, input: Tensor, classes: number) {
    this.logits = new AffineLaw(tape, input, classes);
  }

  logLik(k: number, first: number, status: number): number {
    return (this.law = this.logits.at(k)).logLik(first, status);
  }

  passBack(k: number, first: number, status: number): void {
    if (this.law) this.logits.passBack(k, this.law.differentiate(first, status, -1));
  }

  addSurvival(k: number, target: Float64Array, first: number): void {
    this.logits.at(k).addSurvival(target, first, 1);
  }
}

export type MakeHead<Kind extends Head> = (tape: Tape, input: Tensor, classes: number) => Kind;

export interface SavedBinned {
  cuts: Float64Array;
  body: Body;
  weights: Float32Array;
}

/** A body and a head on some rows. */
export class BinnedNetwork<Kind extends Head> {
  readonly head: Kind;

  constructor(
    readonly tape: Tape,
    private readonly rows: Rows,
    private readonly saved: Omit<SavedBinned, 'weights'>,
    makeHead: MakeHead<Kind>,
    dropout = 0,
  ) {
    this.head = makeHead(tape, buildBody(tape, rows, saved.body, dropout), saved.cuts.length + 1);
  }

  static load<Kind extends Head>(
    saved: SavedBinned,
    rows: Rows,
    makeHead: MakeHead<Kind>,
  ): BinnedNetwork<Kind> {
    const network = new BinnedNetwork(new Tape(READING_ROWS), rows, saved, makeHead);
    network.tape.start(saved.weights);
    return network;
  }

  /** The training loss of the batch in hand, with its gradient written to the tape. */
  loss({ rows, count }: Batch, { first, status }: Classes): number {
    let loss = 0;
    for (let k = 0; k < count; k++) {
      loss -= this.head.logLik(k, first[rows[k]], status[rows[k]]);
      this.head.passBack(k, first[rows[k]], status[rows[k]]);
    }
    return loss + (this.head.penalty?.(count) ?? 0);
  }

  /** Visits rows with dropout off; by default all. `k` is the place in the batch. */
  eachRow(visit: (k: number, row: number) => void, chosen = sequence(this.rows.n)): void {
    this.tape.eachBatch(chosen, ({ rows, count }) => {
      for (let k = 0; k < count; k++) visit(k, rows[k]);
    });
  }

  logLik({ first, status }: Classes, chosen?: Int32Array): number {
    let total = 0;
    this.eachRow((k, row) => (total += this.head.logLik(k, first[row], status[row])), chosen);
    return total;
  }

  /** The survival at each cut, row after row. */
  survival(): Float64Array {
    const { cuts } = this.saved;
    const atCuts = new Float64Array(this.rows.n * cuts.length);
    this.eachRow((k, row) => this.head.addSurvival(k, atCuts, row * cuts.length));
    return atCuts;
  }
}

export interface BinnedCall<Options = BinnedOptions> {
  design: Design<'right'>;
  cuts: Float64Array;
  options: Options;
}

export function trainBinned<Kind extends Head>(
  { design, cuts, options }: BinnedCall,
  { training: rows, validation }: Split,
  makeHead: MakeHead<Kind>,
  context: TrainingContext,
) {
  const classes = classify(design.outcome, cuts);
  const body = learnBody(design, options, rows);
  const batches = new Batches(rows, { size: options.batchSize });
  const tape = new Tape(Math.max(batches.capacity, READING_ROWS));
  const network = new BinnedNetwork(tape, design, { cuts, body }, makeHead, options.dropout);
  const training = train(
    {
      tape: tape.start(startingRandom(context)),
      batches,
      loss: (batch) => network.loss(batch, classes),
      validationLoss:
        validation.length > 0
          ? () => -network.logLik(classes, validation) / validation.length
          : undefined,
    },
    options,
    context,
  );
  return { body, weights: Float32Array.from(tape.save()), training };
}
