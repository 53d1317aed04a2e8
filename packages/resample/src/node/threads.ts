import { randomUUID } from 'node:crypto';
import { availableParallelism } from 'node:os';
import { serialize } from 'node:v8';
import { type Batch, type Control, type Executor, inPlace, type TaskRunner } from '@surv/core';
import { progressOf } from '@surv/core/authoring';
import type { Piscina } from 'piscina';
import { Ledger } from './ledger';
import { share, startPool } from './pool';
import type { ChunkResult } from './protocol';

export interface ThreadOptions {
  /** The addresses of the modules that export the estimators, metrics or study, from `import.meta.resolve`. */
  modules: readonly string[];
  /** By default every core, once the work has shown itself long enough to pay for starting them. */
  threads?: number;
}

export interface ClosableExecutor extends Executor {
  close(): Promise<void>;
}

const CHUNK_SECONDS = 0.1;
const TRIAL_MILLISECONDS = 200;
/** Threads take about this long to start and warm up. */
const WORTH_MILLISECONDS = 1000;
/** A shorter batch gains less on threads than it costs to send. */
const LEAST_SHARED_MILLISECONDS = 50;

/** Runs tasks here for as long as the rest looks too short for threads. A long one is given up part-way. */
function runWhileShort(batch: Batch, runner: TaskRunner, ledger: Ledger, control: Control): void {
  const report = progressOf(control);
  const began = performance.now();
  const isLong = (done: number) => {
    const spent = performance.now() - began;
    return (
      spent > TRIAL_MILLISECONDS && (spent / done) * (ledger.total - done) > WORTH_MILLISECONDS
    );
  };
  const giveUp = new Error('better on threads');
  try {
    for (
      let index = 0;
      index < ledger.total && !(index < ledger.total - 1 && isLong(index));
      index++
    ) {
      report(batch.task, index, ledger.total);
      const output = runner.runTask(batch, index, batch.inputs[index], (_, done, total) => {
        if (total && index < ledger.total - 1 && isLong(index + done / total)) throw giveUp;
        report(batch.task, index + (total ? done / total : 0), ledger.total);
      });
      ledger.record({
        indices: [index],
        outputs: [output],
        seconds: (performance.now() - began) / 1000 / (index + 1),
      });
    }
  } catch (error) {
    if (error !== giveUp) throw error;
  }
}

async function runOnPool(
  pool: Piscina,
  threads: number,
  batch: Batch,
  ledger: Ledger,
  control: Control,
): Promise<void> {
  const key = randomUUID();
  const packed = share(serialize(batch));
  const failure = new AbortController();
  const signal = control.signal
    ? AbortSignal.any([control.signal, failure.signal])
    : failure.signal;
  const underWay = new Map<number, number>();
  const report = () =>
    progressOf(control)(
      batch.task,
      [...underWay.values()].reduce((a, b) => a + b, ledger.done),
      ledger.total,
    );
  const onMessage = (message: { key: string; first: number; done: number }) => {
    if (message.key !== key || ledger.has(message.first)) return;
    underWay.set(message.first, message.done);
    try {
      report();
    } catch (error) {
      failure.abort(error);
    }
  };
  async function feed(): Promise<void> {
    for (let indices; (indices = ledger.take(CHUNK_SECONDS, threads)).length > 0;) {
      ledger.record(
        (await pool.run(
          { key, packed, indices },
          { signal: AbortSignal.any([signal]) },
        )) as ChunkResult,
      );
      underWay.delete(indices[0]);
      report();
    }
  }
  pool.on('message', onMessage);
  // Aborting ends the threads that are in the middle of a task.
  await Promise.all(
    Array.from({ length: threads }, () => feed().catch((error: unknown) => failure.abort(error))),
  );
  pool.off('message', onMessage);
  signal.throwIfAborted();
}

/** Runs tasks on worker threads. The results are those of one thread, to the bit. */
export function threadExecutor({ modules, threads: given }: ThreadOptions): ClosableExecutor {
  const threads = given ?? availableParallelism();
  let pool: Promise<Piscina> | undefined;
  // A search may ask for hundreds of batches, none of which is worth the threads alone.
  let sharable = 0;
  return {
    async run(batch, runner, control) {
      if (threads === 1 || batch.inputs.length <= 1) return inPlace.run(batch, runner, control);
      const ledger = new Ledger(batch.inputs.length);
      if (given === undefined && !pool && sharable < WORTH_MILLISECONDS) {
        const began = performance.now();
        runWhileShort(batch, runner, ledger, control);
        const spent = performance.now() - began;
        if (spent > LEAST_SHARED_MILLISECONDS) sharable += spent;
      }
      if (ledger.done < ledger.total)
        await runOnPool(
          await (pool ??= startPool(modules, threads)),
          threads,
          batch,
          ledger,
          control,
        );
      return ledger.outputs;
    },
    async close() {
      await (await pool)?.destroy();
      pool = undefined;
    },
  };
}
