import type { Column, Estimator, Frame, TaskContext } from '@surv/core';
import {
  type Attempt,
  attempt,
  getColumn,
  rowsOfFold,
  takeRows,
  toColumn,
  toFactor,
  withColumns,
} from '@surv/core/authoring';
import { oncePerBatch, requireConverged } from '../replicates';
import { countsOfUnits, type Drawn, drawUnits, eachRow, type Pools, rowsOfUnits } from '../units';
import type { Scoring } from './measures';
import { type Caveats, scoreRows } from './scores';

type Options = Readonly<Record<string, unknown>>;

export interface ValidationShared {
  estimator: string;
  formula: string;
  options: Options;
  /** The rows that the full fit used. */
  frame: Frame;
  scoring: Scoring;
  /** Each gives every row its fold, or -1 for a row that takes no part. */
  partitions: readonly Int32Array[];
  /** For the bootstrap: how rows are drawn, and the columns that name clusters within a unit. */
  sampling?: { pools: Pools; clusterColumns: readonly string[] };
}

/** One fit: without a fold of a partition, or else on a bootstrap sample. */
export interface Split {
  partition?: number;
  fold?: number;
  /** Options that differ from the shared ones. */
  changes?: Options;
}

export interface SplitScores extends Caveats {
  /** On the fold. For the bootstrap, on the sample less on the original rows. */
  estimates: number[];
}

/** Later copies of a cluster get names of their own. The first keeps its name, and so its fitted effect. */
function namedApart(sample: Frame, name: string, { draws }: Drawn): [string, Column] {
  const { codes, levels } = toFactor(getColumn(sample, name));
  const firstDraws = new Map<number, number>();
  const labels = Array.from(codes, (code, row) => {
    if (!firstDraws.has(code)) firstDraws.set(code, draws[row]);
    return firstDraws.get(code) === draws[row] ? levels[code] : `${levels[code]}#${draws[row]}`;
  });
  return [name, toColumn(name, labels)];
}

const countedFits = oncePerBatch((estimator, { frame, formula, options }: ValidationShared) =>
  estimator.fitCounts?.(frame, formula, options),
);

export function validateSplit(
  estimator: Estimator,
  shared: ValidationShared,
  split: Split,
  { random }: TaskContext,
): Attempt<SplitScores> {
  const { frame, formula, scoring, partitions, sampling } = shared;
  const fit = (rows: Frame) => {
    const model = estimator.fit(rows, formula, { ...shared.options, ...split.changes });
    requireConverged(model.result);
    return model;
  };
  const byCounts = (rows: Int32Array) => {
    const counted = split.changes ? undefined : countedFits(estimator, shared);
    return counted?.(countsOfUnits(eachRow(frame.rowCount), rows));
  };
  return attempt(() => {
    if (sampling) {
      const drawn = rowsOfUnits(sampling.pools, drawUnits(sampling.pools, random));
      const taken = takeRows(frame, drawn.rows);
      const sample = withColumns(
        taken,
        sampling.clusterColumns.map((name) => namedApart(taken, name, drawn)),
      );
      const model = byCounts(drawn.rows) ?? fit(sample);
      const [own, original] = [sample, frame].map((rows) => scoreRows(model, rows, scoring));
      return {
        estimates: own.scores.map(({ estimate }, k) => estimate - original.scores[k].estimate),
        unseen: original.unseen,
        doubts: original.doubts,
      };
    }
    const folds = partitions[split.partition ?? 0];
    const { training, heldOut } = rowsOfFold(folds, split.fold ?? 0);
    const model = byCounts(training) ?? fit(takeRows(frame, training));
    const { scores, unseen, doubts } = scoreRows(model, takeRows(frame, heldOut), scoring);
    return { estimates: scores.map(({ estimate }) => estimate), unseen, doubts };
  });
}
