// Predictions along a covariate.
import { badOption, type Frame, type Model, type Prediction, toFrame } from '@surv/core';
import {
  capitalized,
  columnsIn,
  getColumn,
  inWords,
  quote,
  resolveName,
  rowsInSubset,
  takeRows,
  toFactor,
} from '@surv/core/authoring';
import type { Axis } from '../chart/axis';
import { guide, type Layer, lineWithBand, points, rug } from '../chart/layers';
import type { Panel } from '../chart/panel';
import { type Part, partOf } from '../parts';
import type { Figure } from '../source';
import type { Options } from '../specs';
import { seriesAlong } from './series';

const MOST_GROUPS = 12;
/** The axes of a prediction, each value of which has a line of its own. */
const AXES = ['cause', 'state', 'transition', 'prob', 'time'];

const levelsOf = (data: Frame, name: string) => toFactor(getColumn(data, name));

function varyingColumns(data: Frame): string[] {
  return [...data.columns.keys()].filter(
    (name) => new Set(levelsOf(data, name).codes.filter((code) => code >= 0)).size > 1,
  );
}

function numbersOf(data: Frame, along: string): Float64Array {
  const column = getColumn(data, along);
  if (column.type === 'text')
    throw badOption('along', `names ${quote(along)}, which holds text and not numbers`);
  return column.values;
}

/** A term's one numeric column, if it has just one and more values than an indicator. */
function columnOfTerm(term: string, data: Frame): string | undefined {
  const names = columnsIn(term);
  if (names.length !== 1 || term.startsWith('factor(')) return undefined;
  const column = getColumn(data, names[0]);
  return column.type === 'number' && new Set(column.values.filter(Number.isFinite)).size > 2
    ? names[0]
    : undefined;
}

/** For each row, the values of the other columns that vary, such as "sex=1". Names of rows are no such column. */
function groupLabels(data: Frame, along: string): string[] {
  const others = varyingColumns(data)
    .filter((name) => name !== resolveName(data, along))
    .map((name) => ({ name, ...levelsOf(data, name) }))
    .filter(
      ({ name, levels }) => getColumn(data, name).type !== 'text' || levels.length < data.rowCount,
    );
  return Array.from({ length: data.rowCount }, (_, row) =>
    others.map(({ name, codes, levels }) => `${name}=${levels[codes[row]] ?? 'NA'}`).join(', '),
  );
}

/** A line for each group of rows that differ in `x` alone; or, where the rows are no such grid, points. */
function effectLayers(part: Part, x: (part: Part) => Float64Array): Layer[] {
  const groups = part.split('.group');
  const isGrid = groups.length <= MOST_GROUPS && groups.every((own) => new Set(x(own)).size > 1);
  return isGrid
    ? part.split('.group', ...AXES).flatMap((own) => lineWithBand(seriesAlong(own, x(own))))
    : part.split(...AXES).map((own) => points(seriesAlong(own, x(own))));
}

function valueAxis(type: string, part: Part): Axis {
  if (type === 'risk' && part.numbers('estimate').every((value) => value > 0))
    return { label: 'Relative risk', scale: 'log' };
  if (type === 'terms') return { label: 'Part of the linear predictor' };
  return { label: type === 'linear' ? 'Linear predictor' : capitalized(inWords(type)) };
}

function effectPanel(
  part: Part,
  type: string,
  along: string,
  data: Frame,
  options: Options,
): Panel {
  const values = numbersOf(data, along);
  const x = (own: Part) => own.numbers('row').map((row) => values[row - 1]);
  const y = valueAxis(type, part);
  return {
    title: type === 'terms' ? part.texts('term')[0] : undefined,
    x: { label: along },
    y,
    layers: [
      ...(y.scale || type === 'terms' ? [guide('y', y.scale ? 1 : 0)] : []),
      ...effectLayers(part, x),
      rug(options.rug ? numbersOf(options.rug, along) : x(part)),
    ],
  };
}

/** The panels of a prediction, each with its column. */
function effectsOf(prediction: Prediction, data: Frame, { along, figure }: Options) {
  const table = prediction.table('predictions');
  if (!('row' in table) || ('time' in table && (along ?? figure) === undefined)) return [];
  // A row that lacks any of the model's values has no estimate, and would break the line.
  const rows = Array.from(table.estimate, (cell, row) => (Number.isFinite(cell) ? row : -1)).filter(
    (row) => row >= 0,
  );
  if (rows.length === 0) return [];
  if (prediction.type === 'terms')
    return partOf(table, rows)
      .split('term')
      .flatMap((part) => {
        const column = columnOfTerm(part.texts('term')[0], data);
        return column !== undefined && (along ?? column) === column ? [{ part, column }] : [];
      });
  const varying = varyingColumns(data);
  const column = along ?? (varying.length === 1 ? varying[0] : undefined);
  if (column === undefined || getColumn(data, column).type === 'text') return [];
  const labels = groupLabels(data, column);
  const grouped = { ...table, '.group': Array.from(table.row, (row) => labels[Number(row) - 1]) };
  return [{ part: partOf(grouped, rows), column }];
}

/** The rows within the model's `subset`, if these data can say which those are. */
function withinSubset({ options: { subset } }: Model, data: Frame): Frame {
  const applies =
    typeof subset === 'string' &&
    columnsIn(`I(${subset})`).every((name) => resolveName(data, name));
  return applies ? takeRows(data, rowsInSubset(data, subset)) : data;
}

export const effect: Figure<'effect'> = {
  name: 'effect',
  title: 'Effects along a covariate',
  needs:
    'the option data, with a model that predicts terms or with predictions on a grid of one numeric column',
  prepare({ model, prediction: given }, options) {
    if (!options.data) return undefined;
    const data = model ? withinSubset(model, toFrame(options.data)) : toFrame(options.data);
    const hasTerms = model?.predictionTypes.includes('terms');
    const prediction = hasTerms ? model?.predict(data, { type: 'terms' }) : given;
    const effects = prediction ? effectsOf(prediction, data, options) : [];
    if (!prediction || effects.length === 0) return undefined;
    return () => ({
      panels: effects.map(({ part, column }) =>
        effectPanel(part, prediction.type, column, data, options),
      ),
    });
  },
};
