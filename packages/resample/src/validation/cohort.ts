import {
  badOption,
  type Data,
  type Design,
  type Estimator,
  type Frame,
  type Grouping,
  option,
  toFrame,
} from '@surv/core';
import { assignFolds, seedOption, statusCode, takeRows } from '@surv/core/authoring';
import { take } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { unitsOf } from '../units';

type Options = Readonly<Record<string, unknown>>;

export const isRecord = (value: unknown): value is Options =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The options of cross-validation that tuning has too. */
export const foldOptions = {
  folds: option.count(5, 'How many folds', 2),
  repeats: option.count(1, 'How many times to make the folds anew'),
  shuffle: option.flag(
    true,
    'Deal the rows into folds at random, with like numbers of events; else in their order',
  ),
  cluster: option.column(
    'Keep the rows that share this together; by default those of cluster() or of the outermost random term',
  ),
  times: option.numbers(undefined, 'For the metrics that look at chosen times', { min: 0 }),
  tau: option.number(undefined, 'Where a concordance stops', { above: 0 }),
  cause: option.custom(
    statusCode,
    undefined,
    "The cause that is scored; by default the estimator's",
    'a code or a label',
  ),
  seed: seedOption,
};

/** The rows that a fit uses, taken once before any splitting. */
export interface Cohort {
  design: Design;
  frame: Frame;
  units?: Grouping;
  status?: Int32Array;
  /** The estimator's options for any part of these rows. */
  options: Options;
}

export function takeCohort(
  estimator: Estimator,
  data: Data,
  formula: string,
  options: Options,
  cluster: string | undefined,
  willSplit = true,
): Cohort {
  const whole = toFrame(data);
  const design = estimator.design(whole, formula, options);
  const units = willSplit ? unitsOf(design, whole, cluster) : undefined;
  const { outcome } = design;
  if (outcome.kind === 'counting' && willSplit && !units)
    throw badOption(
      'cluster',
      "is needed for (start, stop] rows, so that a subject's rows stay together",
    );
  // A part with no event would have only 1s, and they would be read as events.
  const isOneTwo =
    'causes' in outcome &&
    outcome.causes.join() === '2' &&
    options.cause === undefined &&
    options.censorLevel === undefined;
  return {
    design,
    units,
    frame: takeRows(
      whole,
      design.rowNumbers.map((row) => row - 1),
    ),
    status: 'status' in outcome ? outcome.status : undefined,
    options: { ...options, subset: undefined, ...(isOneTwo && { censorLevel: 1 }) },
  };
}

/** The fold of each row, or -1 outside the rows `among`. Without `random` they are dealt out in order. */
export function partition(
  { design, units, status }: Cohort,
  folds: number,
  random?: Random,
  among = sequence(design.n),
): Int32Array {
  const cluster = units && { count: units.count, codes: take(units.codes, among) };
  const assigned = assignFolds(among.length, {
    folds,
    random,
    cluster,
    status: status && take(status, among),
  });
  const all = new Int32Array(design.n).fill(-1);
  among.forEach((row, index) => (all[row] = assigned[index]));
  return all;
}
