import {
  type Column,
  createFrame,
  type Data,
  type Estimator,
  type Frame,
  type Model,
  once,
  toFrame,
} from '@surv/core';
import { takeRows } from '@surv/core/authoring';
import { sequence } from '@surv/core/risk-sets';

/** A small data set that the estimator fits well. */
export interface Example<Options = Readonly<Record<string, unknown>>> {
  data: Data;
  formula: string;
  options?: Options;
  /** Where curves are read; by default at some shares of the last observed time. */
  times?: readonly number[];
  /** How far two fits that are equal in exact arithmetic may differ, relatively. 1e-6 by default. */
  tolerance?: number;
  /** Checks that do not apply, each with the reason. */
  skip?: Readonly<Record<string, string>>;
}

/** What the checks work on. */
export interface Subject {
  estimator: Estimator;
  example: Example;
  frame: Frame;
  tolerance: number;
  /** The fit of the example, made once. */
  model: () => Model;
  fit: (data: Frame) => Model;
}

export type Check = (subject: Subject) => void | Promise<void>;

export function createSubject(estimator: Estimator, example: Example): Subject {
  const frame = toFrame(example.data);
  // Each fit gets its own copy, so that one which writes to its input fails only that check.
  const fit = (data: Frame) =>
    estimator.fit(structuredClone(data), example.formula, example.options);
  return {
    estimator,
    example,
    frame,
    tolerance: example.tolerance ?? 1e-6,
    fit,
    model: once(() => fit(frame)),
  };
}

export function rowsAt(frame: Frame, position: (index: number) => number, count: number): Frame {
  return takeRows(frame, sequence(count).map(position));
}

/** The frame with one row's cell made missing in the columns that pass the test. */
export function withGap(frame: Frame, row: number, isChosen: (name: string) => boolean): Frame {
  const blank = (column: Column): Column =>
    column.type === 'text'
      ? { ...column, codes: column.codes.with(row, -1) }
      : { ...column, values: column.values.with(row, NaN) };
  return createFrame(
    [...frame.columns].map(([name, column]) => [name, isChosen(name) ? blank(column) : column]),
    frame,
  );
}
