import type { Batch, FitContext, TaskContext } from '@surv/core';
import { fitRandom } from '@surv/core/authoring';
import { type Matrix, zeros } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { mergeSums, sumDraws, type Sums } from './integral';
import type { Integrand } from './row-chunk';

/**
 * Which draws a criterion is made of. Every evaluation makes the same ones again, so that it is
 * smooth. A task's own generator would not do, since it changes with each batch.
 */
export interface Draws {
  readonly count: number;
  readonly seed: number;
  readonly stream: number;
}

/** Some of one block's pairs of draws. `place` counts that block's runs. */
interface Run {
  readonly block: number;
  readonly place: number;
  readonly pairs: number;
  readonly integrand: Integrand;
}

/** Work that may wait on an executor. */
export type Sampled<Result> = Generator<Batch, Result, unknown[]>;
export type EnhancedContext = FitContext<typeof enhancedTasks>;

/** In rows times draws: a chunk, whose scores are held at once; and a task, of about a tenth of a second. */
const [CHUNK_CELLS, TASK_CELLS] = [2 ** 20, 2 ** 21];
/** Each run of a block returns a square matrix, and these limit their number and their memory. */
const [MOST_RUNS, MOST_RETURNED] = [32, 2 ** 24];

function* chunksOf({ pairs, integrand: { rows, size } }: Run, random: Random): Iterable<Matrix> {
  const most = Math.max(4, Math.min(256, Math.floor(CHUNK_CELLS / 2 / rows.length)));
  for (let left = pairs; left > 0; left -= most) {
    const count = Math.min(left, most);
    const chunk = zeros(count, size);
    for (let pair = 0; pair < count; pair++)
      for (let i = 0; i < size; i++) chunk[i][pair] = random.normal();
    yield chunk;
  }
}

export const enhancedTasks = {
  draws(
    { seed, stream }: Draws,
    runs: readonly Run[],
    { progress }: Pick<TaskContext, 'progress'>,
  ): Sums[] {
    return runs.map((run, done) => {
      progress('draws', done, runs.length);
      const random = fitRandom(seed).stream(stream).stream(run.block);
      const chunks = chunksOf(run, run.place === 0 ? random : random.stream(run.place));
      return sumDraws(run.integrand, chunks);
    });
  },
};

function runsOf(integrand: Integrand, block: number, pairs: number): Run[] {
  const wanted = Math.ceil((2 * pairs * integrand.rows.length) / TASK_CELLS);
  const room = Math.floor(MOST_RETURNED / integrand.size ** 2);
  const count = Math.max(1, Math.min(wanted, room, MOST_RUNS, pairs));
  const before = (place: number) => Math.floor((place * pairs) / count);
  return Array.from({ length: count }, (_, place) => ({
    block,
    place,
    integrand,
    pairs: before(place + 1) - before(place),
  }));
}

/** Small blocks share a task, and a large one has several. The cuts depend on the sizes alone, never on the threads. */
function intoTasks(runs: readonly Run[]): Run[][] {
  const tasks: Run[][] = [];
  let cells = Infinity;
  for (const run of runs) {
    const own = 2 * run.pairs * run.integrand.rows.length;
    if (cells + own > TASK_CELLS) {
      tasks.push([]);
      cells = 0;
    }
    tasks[tasks.length - 1].push(run);
    cells += own;
  }
  return tasks;
}

/** The sums over each block's draws. Without `map` they are made here, and nothing is yielded. */
export function* sampleBlocks(
  integrands: readonly Integrand[],
  draws: Draws,
  map?: EnhancedContext['map'],
): Sampled<Sums[]> {
  const runs = integrands.flatMap((integrand, block) => runsOf(integrand, block, draws.count / 2));
  const parts = map
    ? (yield* map('draws', draws, intoTasks(runs))).flat()
    : enhancedTasks.draws(draws, runs, { progress: () => undefined });
  const sums: Sums[] = [];
  runs.forEach(({ block, place }, index) => {
    sums[block] = place === 0 ? parts[index] : mergeSums(sums[block], parts[index]);
  });
  return sums;
}
