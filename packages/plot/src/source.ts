// Figures know results by the names of their tables and columns alone, so a plug-in gets them too.
import {
  type Frame,
  type Model,
  type Prediction,
  type Result,
  SurvError,
  type Table,
  tableLength,
} from '@surv/core';
import { getColumn } from '@surv/core/authoring';
import type { Chart } from './chart/compose';
import type * as layers from './chart/layers';
import type { Options } from './specs';

export type Plottable = Model | Result | Prediction;

export interface Source {
  model?: Model;
  result?: Result;
  prediction?: Prediction;
  /** The table, if it is there with rows and all of these columns. */
  table(name: string, ...columns: string[]): Table | undefined;
}

/** What a panel can hold. A figure is handed these, so that a plug-in need not load what draws. */
export type Layers = Pick<typeof layers, 'line' | 'band' | 'points' | 'cloud' | 'guide' | 'rug'>;

/** A plug-in exports its own in an array `figures`. */
export interface Figure<Name extends string = string> {
  name: Name;
  title: string;
  /** What it is drawn from, for the message when that is lacking. */
  needs: string;
  /** Undefined if it does not apply. The work of drawing is left to the function returned. */
  prepare(source: Source, options: Options): ((layers: Layers) => Chart) | undefined;
}

export function toSource(input: Plottable): Source {
  if (typeof (input as Partial<Plottable> | undefined)?.table !== 'function')
    throw new SurvError(
      'no-figure',
      'plot draws a model, a result or a prediction, and was given none of these. Fit the rows first, as in plot(kaplanMeier.fit(rows, "Surv(time, status) ~ 1")); open a saved model with loadModel.',
    );
  const answer = 'result' in input ? input.result : input;
  return {
    model: 'result' in input ? input : undefined,
    result: 'formula' in answer ? answer : undefined,
    prediction: 'formula' in answer ? undefined : answer,
    table(name, ...columns) {
      if (!Object.hasOwn(answer.tables, name)) return undefined;
      const table = answer.table(name);
      return tableLength(table) > 0 && columns.every((column) => column in table)
        ? table
        : undefined;
    },
  };
}

/** The values of a numeric column of the data at positions that count from 1. */
export function valuesAt(data: Frame, name: string, rows: Float64Array): Float64Array | undefined {
  const column = getColumn(data, name);
  return column.type === 'text' ? undefined : rows.map((row) => column.values[row - 1]);
}
