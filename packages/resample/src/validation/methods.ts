import type { Batch, Estimator, Frame, Model, Warning } from '@surv/core';
import {
  allNodes,
  counted,
  failuresOf,
  fitRandom,
  isRandomTerm,
  namesIn,
  parseFormula,
  rowsOfFold,
  successes,
} from '@surv/core/authoring';
import { sequence } from '@surv/core/risk-sets';
import { average, standardDeviation } from '../replicates';
import { mapWithSeed } from '../runner';
import { eachRow, groupsOfColumn, isNested, poolsOf } from '../units';
import { type Cohort, partition } from './cohort';

import type { Scoring } from './measures';
import type { ValidationShared } from './replicate';
import { scoreRows, warningsOf } from './scores';

export interface Validation {
  /** For each metric, given its apparent value. */
  summarize(metric: number, apparent: number): object;
  folds?: object[];
  failures: Warning[];
  /** How many fits were tried. */
  tried: number;
  warnings: Warning[];
  note: string;
}

export type Call = Omit<ValidationShared, 'partitions' | 'sampling'>;

export function callOn(
  { options, frame }: Cohort,
  { id }: Estimator,
  formula: string,
  scoring: Scoring,
): Call {
  return { estimator: id, formula, options, frame, scoring };
}

export interface FoldSettings {
  folds: number;
  repeats: number;
  shuffle: boolean;
  seed: number;
}

/** Each fold is scored by itself: predictions from different fits are never pooled. */
export function* byFolds(
  call: Call,
  cohort: Cohort,
  settings: FoldSettings,
): Generator<Batch, Validation, unknown[]> {
  const { folds, repeats, shuffle, seed } = settings;
  const partitions = Array.from({ length: repeats }, (_, repeat) =>
    partition(cohort, folds, shuffle ? fitRandom(seed).stream(repeat) : undefined),
  );
  const splits = partitions.flatMap((_, index) =>
    Array.from({ length: folds }, (_, fold) => ({ partition: index, fold })),
  );
  const attempts = yield* mapWithSeed(seed)('fits', { ...call, partitions }, splits);
  const identify = (index: number) => ({
    repeat: splits[index].partition + 1,
    fold: splits[index].fold + 1,
  });
  const scored = successes(attempts);
  return {
    summarize(metric, apparent) {
      const values = scored.map(({ estimates }) => estimates[metric]);
      return { estimate: average(values), sd: standardDeviation(values), apparent };
    },
    folds: attempts.flatMap(({ value }, index) => {
      const { heldOut: rows } = rowsOfFold(partitions[splits[index].partition], splits[index].fold);
      const events = cohort.status && rows.filter((row) => Number(cohort.status?.[row]) > 0).length;
      return (value?.estimates ?? []).map((estimate, k) => ({
        ...identify(index),
        metric: call.scoring.metrics[k],
        estimate,
        n: rows.length,
        events,
      }));
    }),
    failures: failuresOf(attempts, identify),
    tried: splits.length,
    warnings: warningsOf(scored),
    note: `${folds} folds${repeats > 1 ? `, made ${repeats} times` : ''}.`,
  };
}

/** The columns in `cluster()` and in random terms whose groups lie within the units that are drawn. */
function clusterColumns({ formula, frame }: Call, { units }: Cohort): string[] {
  const groupings = allNodes(parseFormula(formula).right).flatMap((node) => {
    if (isRandomTerm(node)) return [node.inner.right];
    return node.kind === 'call' && ['cluster', 'ar1'].includes(node.name) ? [node] : [];
  });
  const rowNumbers = sequence(frame.rowCount).map((row) => row + 1);
  return namesIn(...groupings).filter(
    (name) => units && isNested(groupsOfColumn(frame, name, { rowNumbers }), units),
  );
}

/** The correction for optimism of Harrell, Lee and Mark (1996). */
export function* byBootstrap(
  call: Call,
  cohort: Cohort,
  { replicates, seed }: { replicates: number; seed: number },
): Generator<Batch, Validation, unknown[]> {
  const { units = eachRow(cohort.design.n), design } = cohort;
  const sampling = {
    pools: poolsOf(units, design.strata),
    clusterColumns: clusterColumns(call, cohort),
  };
  const attempts = yield* mapWithSeed(seed)(
    'fits',
    { ...call, partitions: [], sampling },
    Array<object>(replicates).fill({}),
  );
  const scored = successes(attempts);
  return {
    summarize(metric, apparent) {
      const gaps = scored.map(({ estimates }) => estimates[metric]);
      return {
        estimate: apparent - average(gaps),
        sd: standardDeviation(gaps),
        apparent,
        optimism: average(gaps),
      };
    },
    failures: failuresOf(attempts, (index) => ({ replicate: index + 1 })),
    tried: replicates,
    warnings: warningsOf(scored),
    note: `Corrected for optimism by ${replicates} bootstrap samples.`,
  };
}

/** The one fit, with its own baseline and knots, on another cohort. */
export function onCohort({ scoring }: Call, model: Model, test: Frame): Validation {
  const { scores, dropped, ...caveats } = scoreRows(model, test, scoring);
  const message = `Left out of the scores: ${counted(dropped, 'row')} of the other cohort with a missing value.`;
  return {
    summarize: (metric, apparent) => ({
      estimate: scores[metric].estimate,
      se: scores[metric].se ?? null,
      apparent,
    }),
    failures: [],
    tried: 0,
    warnings: [
      ...test.warnings,
      ...(dropped > 0 ? [{ code: 'missing-input', message }] : []),
      ...warningsOf([caveats]),
    ],
    note: `Scored on ${counted(test.rowCount - dropped - caveats.unseen, 'row')} of another cohort.`,
  };
}
