import { badOption, type FitContext } from '@surv/core';
import type { Random } from '@surv/core/random';
import { Adam, type AdamSettings } from './adam';
import type { Batches } from './batches';
import type { Batch, Tape } from './tape';

/** A row of the table `history`. */
export interface Epoch {
  /** From 1, where there are several. */
  network?: number;
  epoch: number;
  loss: number;
  validationLoss?: number;
  /** Of the frailty, in a model that has one. */
  variance?: number;
}

/** All that a model tells the training loop. A cycle is one epoch, unless it says otherwise. */
export interface Course {
  tape: Tape;
  batches: Batches;
  /** The sum of the loss over the batch in hand. It writes its gradient to the tape's ports. */
  loss(batch: Batch): number;
  epochsPerCycle?: number;
  /**
   * After each cycle: updates whatever the steps hold fixed, as an M-step and the next E-step do.
   * What it returns is added to the cycle's row of the history.
   */
  update?(epoch: number): Pick<Epoch, 'variance'> | undefined;
  /** The mean loss of the held-out rows. Absent if there are none. */
  validationLoss?: () => number;
  /** Arrays outside the tape that go back with the weights to the best cycle. */
  state?: readonly Float64Array[];
}

export interface TrainingSettings extends AdamSettings {
  epochs: number;
  patience: number;
}

/** What every fit reports of its search, exact or not. */
export interface Training {
  converged: boolean;
  history: Epoch[];
  statistics: Record<'epochs' | 'bestEpoch' | 'networkParameters', number> & {
    validationLoss?: number;
    networks?: number;
  };
}

export type TrainingContext = Pick<FitContext, 'random' | 'progress' | 'warn'>;

/** A copy of all that is trained, and how good it was. */
class Checkpoint {
  loss = Infinity;
  epoch = 0;
  private readonly weights: Float64Array;
  private readonly state: Float64Array[];

  constructor(private readonly course: Course) {
    this.weights = course.tape.save();
    this.state = (course.state ?? []).map((values) => values.slice());
  }

  take(epoch: number, loss: number): void {
    [this.epoch, this.loss] = [epoch, loss];
    this.course.tape.save(this.weights);
    this.course.state?.forEach((values, index) => this.state[index].set(values));
  }

  restore(): void {
    this.course.tape.load(this.weights);
    this.course.state?.forEach((values, index) => values.set(this.state[index]));
  }
}

/** So many steps between two chances to abort. */
const PROGRESS_STEPS = 64;

class Trainer {
  readonly history: Epoch[] = [];
  epoch = 0;
  private readonly adam: Adam;

  constructor(
    readonly course: Course,
    readonly settings: TrainingSettings,
    private readonly random: Random,
    private readonly progress: FitContext['progress'],
  ) {
    this.adam = new Adam(course.tape, settings);
  }

  /** The mean loss over the present batches, with a step after each or with none. */
  pass(isLearning: boolean): number {
    const { course, adam, random } = this;
    const { tape, batches } = course;
    let total = 0;
    for (let b = 0; b < batches.count && Number.isFinite(total); b++) {
      if (b % PROGRESS_STEPS === 0) this.progress('epochs', this.epoch, this.settings.epochs);
      tape.forward(
        batches.order,
        batches.starts[b],
        batches.starts[b + 1],
        isLearning ? random : undefined,
      );
      total += course.loss(tape.batch);
      if (!isLearning) continue;
      tape.backward();
      adam.step(tape.batch.count);
    }
    return total / batches.rows.length;
  }

  /** Runs a cycle, and returns the loss that judges it; not finite if it went astray. */
  cycle(): number {
    const { course, settings } = this;
    const last = Math.min(this.epoch + (course.epochsPerCycle ?? 1), settings.epochs);
    let loss = 0;
    for (; this.epoch < last && Number.isFinite(loss); this.epoch++) {
      if (this.epoch > 0) course.batches.deal(this.random);
      loss = this.pass(true);
    }
    if (!Number.isFinite(loss)) return loss;
    const { epoch } = this;
    const updated = course.update?.(epoch);
    const validation = course.validationLoss && { validationLoss: course.validationLoss() };
    const row = { epoch, loss, ...validation, ...updated };
    if (!Object.values(row).every(Number.isFinite)) return NaN;
    this.history.push(row);
    return validation?.validationLoss ?? loss;
  }
}

/** A loss in 64 bits can stay finite, and yet end far above that of the untrained network. */
const isAstray = (loss: number, first: number) => !(loss <= first + Math.max(1, Math.abs(first)));

type Ending = 'settled' | 'exhausted' | 'diverged';

function stopEarly(trainer: Trainer, first: number): [Ending, Checkpoint] {
  const { course, settings } = trainer;
  const [untrained, best] = [new Checkpoint(course), new Checkpoint(course)];
  untrained.loss = first;
  let ending: Ending = 'exhausted';
  while (ending === 'exhausted' && trainer.epoch < settings.epochs) {
    const loss = trainer.cycle();
    if (!Number.isFinite(loss)) ending = 'diverged';
    else if (loss < best.loss) best.take(trainer.epoch, loss);
    else if (trainer.epoch - best.epoch >= settings.patience) ending = 'settled';
  }
  return isAstray(best.loss, first) ? ['diverged', untrained] : [ending, best];
}

/** A training loss is measured before its steps, so it vouches for the weights that its cycle began with. */
function runToEnd(trainer: Trainer, first: number): [Ending, Checkpoint] {
  let [best, latest] = [new Checkpoint(trainer.course), new Checkpoint(trainer.course)];
  best.loss = first;
  while (trainer.epoch < trainer.settings.epochs) {
    latest.loss = trainer.cycle();
    if (!Number.isFinite(latest.loss)) return ['diverged', best];
    if (latest.loss < best.loss) [best, latest] = [latest, best];
    latest.take(trainer.epoch, NaN);
  }
  return isAstray(trainer.pass(false), first) ? ['diverged', best] : ['settled', latest];
}

/** The one training loop. It leaves the tape, and `course.state`, at the epoch that it chose. */
export function train(
  course: Course,
  settings: TrainingSettings,
  context: TrainingContext,
): Training {
  if (settings.learningRate * settings.weightDecay >= 1)
    throw badOption('weightDecay', 'times learningRate must be below 1');
  const random = context.random.stream(2);
  const trainer = new Trainer(course, settings, random, context.progress);
  course.batches.deal(random);
  const [ending, chosen] = course.validationLoss
    ? stopEarly(trainer, course.validationLoss())
    : runToEnd(trainer, trainer.pass(false));
  chosen.restore();
  if (ending === 'diverged')
    context.warn(
      'diverged',
      `The loss ran away, so the model is ${chosen.epoch > 0 ? `that of epoch ${chosen.epoch}` : 'untrained'}. Lower learningRate.`,
    );
  if (ending === 'exhausted')
    context.warn(
      'not-converged',
      `The epochs ran out at ${trainer.epoch}, and the lowest validation loss was as recent as epoch ${chosen.epoch}. Raise epochs or learningRate.`,
    );
  return {
    converged: ending === 'settled',
    history: trainer.history,
    statistics: {
      epochs: trainer.epoch,
      bestEpoch: chosen.epoch,
      networkParameters: course.tape.parameterCount,
      validationLoss: course.validationLoss && chosen.loss,
    },
  };
}

/** The stream from which every model draws its first weights. */
export function startingRandom({ random }: Pick<FitContext, 'random'>): Random {
  return random.stream(1);
}
