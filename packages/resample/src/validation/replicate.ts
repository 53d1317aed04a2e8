import type { Column, Estimator, Frame, TaskContext } from '@surv/core';
import {
  type Attempt,
  attempt,
  getColumn,
  takeRows,
  toColumn,
  toFactor,
  withColumns,
} from '@surv/core/authoring';
import { sequence } from '@surv/core/risk-sets';
import { requireConverged } from '../replicates';
import { type Drawn, drawUnits, type Pools } from '../units';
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
  return attempt(() => {
    if (sampling) {
      const drawn = drawUnits(sampling.pools, random);
      const taken = takeRows(frame, drawn.rows);
      const sample = withColumns(
        taken,
        sampling.clusterColumns.map((name) => namedApart(taken, name, drawn)),
      );
      const model = fit(sample);
      const [own, original] = [sample, frame].map((rows) => scoreRows(model, rows, scoring));
      return {
        estimates: own.scores.map(({ estimate }, k) => estimate - original.scores[k].estimate),
        unseen: original.unseen,
        doubts: original.doubts,
      };
    }
    const folds = partitions[split.partition ?? 0];
    const where = (test: (fold: number) => boolean) =>
      takeRows(
        frame,
        sequence(frame.rowCount).filter((row) => test(folds[row])),
      );
    const { scores, unseen, doubts } = scoreRows(
      fit(where((fold) => fold >= 0 && fold !== split.fold)),
      where((fold) => fold === split.fold),
      scoring,
    );
    return { estimates: scores.map(({ estimate }) => estimate), unseen, doubts };
  });
}
