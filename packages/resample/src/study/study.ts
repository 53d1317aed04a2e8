import {
  type AsyncControl,
  type Estimator,
  option,
  type OptionInputs,
  type Result,
  type Warning,
} from '@surv/core';
import {
  type Attempt,
  describeOptions,
  failuresOf,
  finishAsync,
  labelOfSetting,
  reportFailures,
  resolveOptions,
  seedOption,
  successes,
} from '@surv/core/authoring';
import { makeResult } from '../report';
import { mapWithSeed, resampleRunner } from '../runner';
import { defineStudy, fitsOf, type Study } from './define';
import { measures, performance } from './performance';
import type { FitOutcome } from './replicate';

const PRINTED = 'setting fit term bias biasError empiricalSe modelSe rmse coverage'.split(' ');

const specs = {
  replicates: option.count(
    undefined,
    "How many data sets to draw for each setting; by default the study's own number",
    2,
  ),
  seed: seedOption,
};

export const studyOptions = describeOptions(specs);
export type StudyOptions = OptionInputs<typeof specs>;

/** One batch for each setting, so that replicate r has the same data however many are run. */
function* drawAll(study: Study, replicates: number, seed: number) {
  const map = mapWithSeed(seed);
  const bySetting: Attempt<FitOutcome>[][][] = [];
  for (const position of study.settings.keys())
    bySetting.push(yield* map('samples', position, [...Array(replicates).keys()]));
  return bySetting;
}

/** One fit in one setting. */
interface Cell {
  key: { setting: string; fit: string };
  truth: Readonly<Record<string, number>>;
  attempts: Attempt<FitOutcome>[];
  outcomes: FitOutcome[];
}

function cellsOf(study: Study, bySetting: Attempt<FitOutcome>[][][]): Cell[] {
  return study.settings.flatMap((setting, position) =>
    Object.keys(fitsOf(study, setting)).map((fit, k) => {
      const attempts = bySetting[position].map((fits) => fits[k]);
      return {
        key: { setting: labelOfSetting(setting), fit },
        truth: study.truth?.(setting) ?? {},
        attempts,
        outcomes: successes(attempts),
      };
    }),
  );
}

/** A term that this fit does not estimate has no row. */
function performanceRows({ key, truth, attempts, outcomes }: Cell) {
  const failed = attempts.length - outcomes.length;
  return Object.entries(truth)
    .map(([term, value]) => ({
      ...key,
      term,
      truth: value,
      failed,
      ...performance(outcomes, term, value),
    }))
    .filter((row) => row.replicates > 0 || outcomes.length === 0);
}

function warnOfStrayTerms(cells: readonly Cell[], rows: readonly { term: string }[]): Warning[] {
  const strays = [...new Set(cells.flatMap(({ truth }) => Object.keys(truth)))].filter(
    (term) => !rows.some((row) => row.term === term),
  );
  const message = `No fit estimates ${strays.join(', ')}, for which there is a true value. Check the names.`;
  return strays.length > 0 ? [{ code: 'unknown-term', message }] : [];
}

/** Runs a simulation study, and reports how each fit does in each setting. */
export async function runStudy(
  declaration: Study,
  inputs: StudyOptions = {},
  control: AsyncControl = {},
): Promise<Result> {
  const study = defineStudy(declaration);
  const { replicates = 1000, seed } = resolveOptions(
    specs,
    { ...inputs, replicates: inputs.replicates ?? study.replicates },
    'study',
  ).values;
  const allFits = study.settings.flatMap((setting) => Object.entries(fitsOf(study, setting)));
  // A misspelt option would otherwise fail every replicate, one by one.
  for (const [, { estimator, formula, options }] of allFits)
    (estimator as Estimator).columns(formula, { ...options });
  const bySetting = await finishAsync(
    drawAll(study, replicates, seed),
    resampleRunner({ estimators: [], study }),
    control,
  );

  const cells = cellsOf(study, bySetting);
  const rows = cells.flatMap(performanceRows);
  const failures = cells.flatMap(({ key, attempts }) =>
    failuresOf(attempts, (index) => ({ ...key, replicate: index + 1 })),
  );
  const warnings = [
    ...reportFailures(failures, replicates * cells.length, false),
    ...warnOfStrayTerms(cells, rows),
  ];
  const n = cells.flatMap(({ outcomes }) => outcomes).at(0)?.n ?? 0;
  const formula = [...new Set(allFits.map(([name, fit]) => `${name}: ${fit.formula}`))].join('; ');
  const notes = [
    `That is the first data set, of ${replicates} for each setting. The table performance has the Monte Carlo errors.`,
  ];
  return makeResult(
    {
      estimator: 'study',
      formula,
      n,
      dropped: 0,
      input: { read: n, removed: 0, missing: [] },
      notes,
      warnings,
    },
    {
      title: 'Simulation study',
      statistics: { replicates, failed: failures.length },
      printed: (tables) => ({
        Performance: tables.performance.map((row) =>
          Object.fromEntries(PRINTED.map((column) => [column, row[column]])),
        ),
        Measures: tables.measures,
      }),
      tables: {
        performance: () => rows,
        measures: () =>
          cells.flatMap(({ key, outcomes }) =>
            measures(outcomes).map((row) => ({ ...key, ...row })),
          ),
        failures: () => failures,
      },
    },
  );
}
