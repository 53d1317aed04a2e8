import { badOption, SurvError } from '@surv/core';
import { type Attempt, failuresOf, fitRandom, successes } from '@surv/core/authoring';
import type { Random } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { average, standardDeviation } from '../replicates';
import { mapWithSeed } from '../runner';
import { type Cohort, partition } from './cohort';
import { loss, type Measure } from './measures';
import type { Call, FoldSettings } from './methods';
import type { SplitScores } from './replicate';

const MAX_POINTS = 10_000;

export type Point = Record<string, unknown>;
export type Grid = Readonly<Record<string, readonly unknown[]>>;

interface SearchSettings extends FoldSettings {
  metric: Measure;
  outerFolds?: number;
}

/** Every point of the grid, the first option running slowest; or a sample of them. */
export function pointsOf(grid: Grid, samples: number | undefined, random: Random): Point[] {
  const size = Object.values(grid).reduce((count, list) => count * list.length, 1);
  const wanted = Math.min(samples ?? size, size);
  if (wanted > MAX_POINTS)
    throw badOption('grid', `has ${size} points, over the limit of ${MAX_POINTS}; give samples`);
  const chosen = new Set(wanted === size ? sequence(size) : []);
  while (chosen.size < wanted) chosen.add(random.integer(size));
  return [...chosen]
    .sort((a, b) => a - b)
    .map((index) => {
      let run = size;
      return Object.fromEntries(
        Object.entries(grid).map(([name, list]) => [
          name,
          list[Math.floor(index / (run /= list.length)) % list.length],
        ]),
      );
    });
}

/** The scores of each point, and the best one's position. A point that fails in over half the folds cannot win. */
function compare(byPoint: Attempt<SplitScores>[][], metric: Measure) {
  const rows = byPoint.map((attempts) => {
    const values = successes(attempts).map(({ estimates }) => estimates[0]);
    return {
      estimate: 2 * values.length >= attempts.length ? average(values) : NaN,
      sd: standardDeviation(values),
      failed: attempts.length - values.length,
    };
  });
  const losses = rows.map(({ estimate }) =>
    Number.isNaN(estimate) ? Infinity : loss(metric, estimate),
  );
  const best = losses.indexOf(Math.min(...losses));
  if (losses[best] < Infinity) return { rows, best };
  const reason = byPoint.flat().find(({ failure }) => failure)?.failure?.message;
  throw new SurvError(
    'failed-replicates',
    `No point of the grid could be fitted and scored in half its folds. The first failure: ${reason}`,
  );
}

export function* search(call: Call, cohort: Cohort, points: Point[], settings: SearchSettings) {
  const { folds, repeats, shuffle, outerFolds = 0, metric, seed } = settings;
  const map = mapWithSeed(seed);
  const randomOf = (stream: number) => (shuffle ? fitRandom(seed).stream(stream) : undefined);
  const outer = outerFolds > 0 ? partition(cohort, outerFolds, randomOf(-1)) : undefined;
  // Search 0 is on all rows, and search k + 1 on those outside the outer fold k. Every point of one sees the same folds.
  const searches = Array.from({ length: 1 + outerFolds }, (_, index) =>
    sequence(cohort.design.n).filter((row) => outer?.[row] !== index - 1),
  );
  const partitions = searches.flatMap((rows, index) =>
    Array.from({ length: repeats }, (_, repeat) =>
      partition(cohort, folds, randomOf(index * repeats + repeat), rows),
    ),
  );
  const splits = searches.flatMap((_, index) =>
    points.flatMap((changes) =>
      Array.from({ length: repeats * folds }, (_, k) => ({
        partition: index * repeats + Math.floor(k / folds),
        fold: k % folds,
        changes,
      })),
    ),
  );
  const attempts = yield* map('fits', { ...call, partitions }, splits);
  const size = repeats * folds;
  const [overall, ...inner] = searches.map((_, index) =>
    compare(
      points.map((_, point) =>
        attempts.slice((index * points.length + point) * size).slice(0, size),
      ),
      metric,
    ),
  );
  const nested = outer
    ? yield* map(
        'fits',
        { ...call, partitions: [outer] },
        inner.map(({ best }, fold) => ({ fold, changes: points[best] })),
      )
    : [];
  const failures = [
    ...failuresOf(attempts, (index) => ({
      outerFold: Math.floor(index / size / points.length) || null,
      point: 1 + (Math.floor(index / size) % points.length),
      fold: splits[index].fold + 1,
    })),
    ...failuresOf(nested, (index) => ({ outerFold: index + 1, point: inner[index].best + 1 })),
  ];
  return { ...overall, nested, failures, scored: successes([...attempts, ...nested]) };
}
