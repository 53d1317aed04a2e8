import {
  type AsyncControl,
  badOption,
  type Data,
  type Estimator,
  type Model,
  option,
  type OptionInputs,
  type Outputs,
  type Result,
} from '@surv/core';
import {
  describeOptions,
  finishAsync,
  finiteOrNull,
  fitRandom,
  reportFailures,
  resolveOptions,
  schemaOf,
  successes,
} from '@surv/core/authoring';
import { average } from '../replicates';
import { makeResult, tablesOf } from '../report';
import { resampleRunner } from '../runner';
import { foldOptions, isRecord, takeCohort } from './cohort';
import { checkScoring, MEASURES } from './measures';
import { callOn } from './methods';
import { networkFormula } from './network-formula';
import { warningsOf } from './scores';
import { type Grid, type Point, pointsOf, search } from './search';

const isGrid = (value: unknown) =>
  isRecord(value) &&
  Object.keys(value).length > 0 &&
  Object.values(value).every((list) => Array.isArray(list) && list.length > 0);

const specs = {
  grid: option.custom(
    schemaOf<Grid>(isGrid),
    undefined,
    "The values to try for each of the estimator's options",
    'an object of lists, such as {"lambda": [0.1, 0.01]}',
  ),
  samples: option.count(undefined, 'Try only so many points of the grid, chosen at random'),
  metric: option.choice(MEASURES, 'concordance', 'What to compare the points by'),
  outerFolds: option.count(
    undefined,
    "Repeat the search inside so many outer folds, for an honest estimate of the winner's score",
    2,
  ),
  ...foldOptions,
};

export const tuneOptions = describeOptions(specs);

export interface TuneOptions<Options> extends Omit<OptionInputs<typeof specs>, 'grid'> {
  grid: { [Name in keyof Options]?: readonly Options[Name][] };
  /** The options that stay fixed. */
  estimatorOptions?: Options;
}

export interface Tuned<Options, Own extends Outputs = Outputs> {
  /** The best point, refitted on all rows. */
  model: Model<Own>;
  best: Partial<Options>;
  /** That model's result, with the scores of the search. */
  result: Result;
}

const asCells = (point: Point) =>
  Object.fromEntries(
    Object.entries(point).map(([name, value]) => [
      name,
      typeof value === 'object' ? JSON.stringify(value) : value,
    ]),
  );

/** Chooses an estimator's options by a cross-validated metric. */
export async function tune<Options, Own extends Outputs>(
  typed: Estimator<Options, Own>,
  data: Data,
  written: string,
  { estimatorOptions, ...inputs }: TuneOptions<NoInfer<Options>>,
  control: AsyncControl = {},
): Promise<Tuned<Options, Own>> {
  const estimator = typed as unknown as Estimator;
  const settings = resolveOptions(specs, inputs, 'tune').values;
  const { grid, metric, times, tau, cause, seed } = settings;
  if (!grid) throw badOption('grid', 'is needed: the values to try');
  const scoring = { metrics: [metric], times, tau, cause };
  checkScoring(scoring);
  const { formula, notes: onFormula } = networkFormula(estimator, written);
  const options = { seed, cause, ...estimatorOptions };
  const points = pointsOf(grid, settings.samples, fitRandom(seed));
  // This refuses a misspelt name or value before any work is done.
  for (const point of points) estimator.columns(formula, { ...options, ...point });

  const cohort = takeCohort(estimator, data, formula, options, settings.cluster);
  const call = callOn(cohort, estimator, formula, scoring);
  const { rows, best, nested, failures, scored } = await finishAsync(
    search(call, cohort, points, settings),
    resampleRunner({ estimators: [estimator] }),
    control,
  );
  const model = await estimator.fitAsync(data, formula, { ...options, ...points[best] }, control);

  const honest: Result['statistics'] =
    nested.length > 0
      ? {
          nestedScore: finiteOrNull(
            average(successes(nested).map(({ estimates }) => estimates[0])),
          ),
        }
      : {};
  const { converged, coefficients, parameters, statistics, notes, warnings, layout } = model.result;
  const result = makeResult(model.result, {
    title: `${estimator.description.summary}, tuned`,
    converged,
    choices: model.result.choices,
    coefficients,
    parameters,
    layout,
    statistics: {
      ...statistics,
      bestScore: rows[best].estimate,
      ...honest,
      failed: failures.length,
    },
    notes: [
      ...notes,
      ...onFormula,
      `Best by cross-validated ${metric}: ${JSON.stringify(points[best])}. Its own score is optimistic; ${nested.length > 0 ? 'the nested one is not' : 'outerFolds gives one that is not'}.`,
    ],
    warnings: [
      ...warnings,
      ...reportFailures(failures, failures.length + scored.length, false),
      ...warningsOf(scored),
    ],
    printed: (tables) => ({ Search: tables.grid }),
    tables: {
      ...tablesOf(model.result),
      grid: () => points.map((point, k) => ({ point: k + 1, ...asCells(point), ...rows[k] })),
      failures: () => failures,
    },
  });
  return { model: model as unknown as Model<Own>, best: points[best] as Partial<Options>, result };
}
