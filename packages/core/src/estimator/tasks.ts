import { createRandom, type Random } from '../random';

export interface Progress {
  /** What is being counted, such as "iterations". */
  label: string;
  done: number;
  /** Absent where the end is not known in advance. */
  total?: number;
}

/** Reports progress. It throws if the work was aborted, so call it in every long loop. */
export type ReportProgress = (label: string, done: number, total?: number) => void;

export interface TaskContext {
  random: Random;
  progress: ReportProgress;
}

/** A pure function of plain data, which may run in another thread or on another machine. */
export type Task = (shared: never, input: never, context: TaskContext) => unknown;
export type Tasks = Readonly<Record<string, Task>>;

/** One call of `map`, as plain data. */
export interface Batch {
  /** The id of the estimator or metric that declares the task. */
  owner: string;
  task: string;
  shared: unknown;
  inputs: readonly unknown[];
  seed: number;
  /** How many batches the fit made before this one. */
  number: number;
}

/** Runs one task of a batch. Every estimator and metric is one. */
export interface TaskRunner {
  readonly id: string;
  runTask(
    batch: Omit<Batch, 'inputs'>,
    index: number,
    input: unknown,
    progress?: ReportProgress,
  ): unknown;
}

export interface Control {
  signal?: AbortSignal;
  /** Throwing from here aborts the work. */
  onProgress?: (progress: Progress) => void;
}

/** Decides where tasks run. It must give their outputs in the order of their inputs. */
export interface Executor {
  run(batch: Batch, runner: TaskRunner, control: Control): Promise<unknown[]>;
}

/** `yield* map(name, shared, inputs)` runs the named task once for each input. */
export type MapTasks<Declared extends Tasks> = <Name extends keyof Declared & string>(
  name: Name,
  shared: Parameters<Declared[Name]>[0],
  inputs: readonly Parameters<Declared[Name]>[1][],
) => Generator<Batch, ReturnType<Declared[Name]>[], unknown[]>;

/** The work of a fit: its answer, or a generator that asks for batches on the way to it. */
export type Work<Output> = Output | Generator<Batch, Output, unknown[]>;

/** The `progress` of a fit: it reports to the caller, and throws once the work is aborted. */
export function progressOf({ signal, onProgress }: Control): ReportProgress {
  return (label, done, total) => {
    signal?.throwIfAborted();
    onProgress?.({ label, done, total });
  };
}

/** Stream 0 of a seed belongs to the fit itself, and stream k + 1 to its batch k. */
export function fitRandom(seed: number): Random {
  return createRandom(seed).stream(0);
}

/** Runs these tasks by name, each on its own random stream. */
export function createRunner(id: string, tasks: Tasks = {}): TaskRunner {
  return {
    id,
    runTask({ task, shared, seed, number }, index, input, progress = () => undefined) {
      if (!Object.hasOwn(tasks, task)) throw new TypeError(`${id} declares no task "${task}".`);
      const random = createRandom(seed)
        .stream(number + 1)
        .stream(index);
      return tasks[task](shared as never, input as never, { random, progress });
    },
  };
}

/** The `map` of one run, which numbers its batches. */
export function createMap<Declared extends Tasks>(owner: string, seed: number): MapTasks<Declared> {
  let batches = 0;
  return function* map(task, shared, inputs) {
    const outputs = yield { owner, task, shared, inputs, seed, number: batches++ };
    return outputs as never;
  };
}

function runInPlace(batch: Batch, runner: TaskRunner, control: Control): unknown[] {
  const report = progressOf(control);
  const total = batch.inputs.length;
  const outputs = batch.inputs.map((input, index) => {
    report(batch.task, index, total);
    return runner.runTask(batch, index, input, (_, done, steps) =>
      report(batch.task, index + (steps ? done / steps : 0), total),
    );
  });
  report(batch.task, total, total);
  return outputs;
}

/** Runs tasks one after another on the calling thread. */
export const inPlace: Executor = {
  run: (batch, runner, control) =>
    new Promise((resolve) => resolve(runInPlace(batch, runner, control))),
};

function isGenerator<Output>(work: Work<Output>): work is Generator<Batch, Output, unknown[]> {
  return typeof work === 'object' && work !== null && Symbol.iterator in work;
}

/** Runs work to its answer, with its tasks in place. */
export function finish<Output>(work: Work<Output>, runner: TaskRunner, control: Control): Output {
  if (!isGenerator(work)) return work;
  let step = work.next([]);
  while (!step.done) step = work.next(runInPlace(step.value, runner, control));
  return step.value;
}

/** Runs work to its answer, handing its tasks to an executor. */
export async function finishAsync<Output>(
  work: Work<Output>,
  runner: TaskRunner,
  { executor = inPlace, ...control }: Control & { executor?: Executor },
): Promise<Output> {
  if (!isGenerator(work)) return work;
  let step = work.next([]);
  while (!step.done) step = work.next(await executor.run(step.value, runner, control));
  return step.value;
}
