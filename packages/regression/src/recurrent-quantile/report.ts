import { type Coefficient, wald } from '@surv/core';
import { AMPLE_DF } from '@surv/core/authoring';
import { sampleQuantile } from '@surv/core/distributions';
import { dot, type Matrix, sampleVariance } from '@surv/core/linalg';
import type { RecurrentOptions } from './options';

/** Each matrix has a column for each term, holding its coefficient at each level. */
export interface Paths {
  names: readonly string[];
  levels: Float64Array;
  estimate: Matrix;
  naive: Matrix;
  replicates: Matrix[];
  subjects: number;
}

type Inference = Pick<RecurrentOptions, 'level' | 'confMethod' | 'range' | 'classical'>;

/** A number read off the path of term `j`, with the spread of the same number over the replicates. */
function infer(
  { estimate: paths, replicates }: Paths,
  j: number,
  read: (path: Float64Array) => number,
  { level, confMethod }: Inference,
  df?: number,
): { estimate: number } & Partial<ReturnType<typeof wald>> {
  const estimate = read(paths[j]);
  if (replicates.length < 2) return { estimate };
  const values = Float64Array.from(replicates, (replicate) => read(replicate[j])).sort();
  const se = Math.sqrt(sampleVariance(values));
  const normal = wald(estimate, se, level, df);
  if (confMethod === 'wald') return normal;
  const [lower, upper] = [1 - level, 1 + level].map((twice) => sampleQuantile(values, twice / 2));
  return { ...normal, lower, upper };
}

/**
 * A quantile's error rests on the replicates, and on the subjects above it.
 * Low risks are so blurred by the counts that many subjects bear on them.
 */
function degreesOfFreedom({ subjects, replicates }: Paths, prob: number, options: Inference) {
  const beyond = subjects * (1 - prob);
  const df = Math.max(1 / (1 / beyond + 1 / (replicates.length - 1)), 1);
  return options.classical || options.confMethod !== 'wald' || df >= AMPLE_DF ? undefined : df;
}

/** The weight of each level in the mean, between two levels, of a step function that holds to the next. */
function averaging(levels: Float64Array, from: number, to: number): Float64Array {
  return levels.map(
    (level, k) =>
      Math.max(Math.min(levels.at(k + 1) ?? 1, to) - Math.max(level, from), 0) / (to - from),
  );
}

export function averageEffects(paths: Paths, options: Inference): Coefficient[] {
  const weights = averaging(paths.levels, options.range[0], options.range[1]);
  return paths.names.map((term, j) => ({
    term,
    ...infer(paths, j, (path) => dot(path, weights), options),
  }));
}

/** The mean effect over the upper half of the range less that over the lower (Peng and Huang 2008). */
export function constancyTable(paths: Paths, options: Inference) {
  const [from, to] = options.range;
  const lower = averaging(paths.levels, from, (from + to) / 2);
  const upper = averaging(paths.levels, (from + to) / 2, to);
  return paths.names.map((term, j) => {
    const { estimate, se, p } = infer(
      paths,
      j,
      (path) => dot(path, upper) - dot(path, lower),
      options,
    );
    return { term, estimate, se, p };
  });
}

export function quantilesTable(paths: Paths, options: Inference) {
  return paths.names.flatMap((term, j) =>
    Array.from(paths.levels, (prob, k) => {
      const { estimate, se, lower, upper } = infer(
        paths,
        j,
        (path) => path[k],
        options,
        degreesOfFreedom(paths, prob, options),
      );
      return { term, prob, estimate, se, lower, upper, naive: paths.naive[j][k] };
    }),
  );
}
