import { badOption, isSurvError, type Table } from '@surv/core';
import { capitalized, inWords } from '@surv/core/authoring';
import { take } from '@surv/core/linalg';
import type { Axis } from '../chart/axis';
import type { Chart } from '../chart/compose';
import { band, censorMarks, type Layer, line, points, type Series } from '../chart/layers';
import { type Part, partOf } from '../parts';
import type { Figure, Source } from '../source';
import type { Options } from '../specs';
import { atRiskCounter } from './at-risk';
import { seriesAlong, stepsOf, TIME } from './series';

const MOST_CURVES = 42;
const MOST_BANDS = 4;
const MOST_MARKED_TIMES = 12;
/** About one for each pixel of a figure of the usual width. */
const TRACED_TIMES = 500;

interface Curves {
  table: Table;
  /** What is drawn, named as a type of prediction, and the column that holds it. */
  kind: string;
  column: string;
  /** For a prediction that is traced between them, the times that were asked for. */
  asked?: ReadonlySet<number>;
}

function findCurves(source: Source, { along, figure }: Options): Curves | undefined {
  if (source.prediction && along !== undefined && figure === undefined) return undefined;
  const predicted = source.table('predictions', 'time', 'estimate');
  if (predicted && source.prediction)
    return { table: predicted, kind: source.prediction.type, column: 'estimate' };
  const table = source.table('curve', 'time');
  const kinds = ['cumulativeIncidence', 'probability', 'cumulativeHazard', 'survival'];
  const kind = table && kinds.find((name) => name in table);
  return table && kind ? { table, kind, column: kind } : undefined;
}

const hasStates = ({ table }: Curves) => 'cause' in table || 'state' in table;

function complementOf(series: Series): Series {
  const flip = (values: ArrayLike<number> = []) => Float64Array.from(values, (value) => 1 - value);
  return { ...series, y: flip(series.y), lower: flip(series.upper), upper: flip(series.lower) };
}

/** A prediction says nothing of the times between its own, so the model is asked for those too. */
function traced(curves: Curves, { prediction }: Source): Curves {
  try {
    const table = prediction?.trace?.(TRACED_TIMES, MOST_CURVES);
    const asked = new Set(Array.from(curves.table.time, Number));
    return table ? { ...curves, table, asked } : curves;
  } catch (error) {
    // A model may be defined at some times alone.
    if (isSurvError(error)) return curves;
    throw error;
  }
}

const isKnownThroughout = ({ column, asked }: Curves) =>
  column !== 'estimate' || asked !== undefined;

function pathOf(part: Part, { kind, column, asked }: Curves) {
  const series = stepsOf(part, kind, column);
  // A smooth model's curve moves at nearly every traced time.
  const stays = series.y.filter((value, row) => value === series.y[row - 1]).length;
  return { ...series, steps: !asked || stays > 2 };
}

function curveLayers(parts: Part[], curves: Curves, options: Options): Layer[] {
  const { kind, column, asked } = curves;
  const bands = options.bands ?? parts.length <= MOST_BANDS;
  const turn = (series: Series) =>
    options.complement && kind === 'survival' ? complementOf(series) : series;
  if (!isKnownThroughout(curves))
    return parts.map((part) => points(turn(seriesAlong(part, part.numbers('time')))));
  const all = parts.map((part) => turn(pathOf(part, curves)));
  const marks = parts.flatMap((part) => {
    const [times, values, censored] = ['time', column, 'censored'].map((name) =>
      part.numbers(name),
    );
    const rows = [...times.keys()].filter((row) => asked?.has(times[row]) ?? censored[row] > 0);
    const at = turn({ x: take(times, rows), y: take(values, rows), series: part.name });
    if (asked)
      return asked.size <= MOST_MARKED_TIMES ? [points({ ...at, lower: [], upper: [] })] : [];
    return rows.length > 0 ? [censorMarks(at)] : [];
  });
  return [
    ...(bands ? all.map((series) => band(series)) : []),
    ...all.map((series) => line(series)),
    ...marks,
  ];
}

function stackedLayers(parts: Part[], { kind, column }: Curves): Layer[] {
  let below: Float64Array | undefined;
  return parts.map((part) => {
    const series = stepsOf(part, kind, column);
    const lower = below ?? new Float64Array(series.y.length);
    below = series.y.map((value, row) => value + lower[row]);
    return band({ ...series, lower, upper: below }, true);
  });
}

function valueAxis({ kind }: Curves, { complement }: Options): Axis {
  if (kind === 'survival')
    return { label: complement ? '1 − survival' : 'Survival', limits: [0, 1] };
  return { label: kind === 'state' ? 'Probability' : capitalized(inWords(kind)), include: [0] };
}

function drawCurves(given: Curves, source: Source, options: Options): Chart {
  const curves = traced(given, source);
  const { table, kind } = curves;
  if (options.complement && kind !== 'survival')
    throw badOption('complement', 'applies to survival curves only');
  if (
    options.stacked &&
    !(hasStates(curves) && ['cumulativeIncidence', 'probability', 'state'].includes(kind))
  )
    throw badOption('stacked', 'applies to the probabilities of causes or states only');
  const states = ['cause', 'state'];
  const numeric = ['time', 'estimate', 'se', 'lower', 'upper'];
  // A prediction's own axes, such as `row` or `set`, come before its estimate.
  const axes = Object.keys(table).slice(0, Object.keys(table).indexOf('estimate'));
  const groups = source.prediction
    ? axes.filter((name) => ![...states, ...numeric].includes(name))
    : ['stratum'];
  const whole = partOf(table);
  const groupCount = partOf(given.table).split(...groups).length;
  const [outer, inner] =
    options.stacked || (groupCount === 1 && hasStates(curves))
      ? [groups, states]
      : [states, groups];
  const count = options.atRisk && !('state' in table) ? atRiskCounter(table, source) : undefined;
  const stacked = options.stacked && isKnownThroughout(curves);
  const panels = whole.split(...outer).map((part) => {
    const parts = part.split(...inner).slice(0, MOST_CURVES);
    const atRisk = inner === groups ? parts : [{ ...parts[0], name: undefined }];
    return {
      title: part.name,
      x: TIME,
      y: valueAxis(curves, options),
      layers: stacked ? stackedLayers(parts, curves) : curveLayers(parts, curves, options),
      counts: count?.(atRisk),
    };
  });
  const cut = inner === groups && groupCount > MOST_CURVES;
  return {
    panels,
    columns: count ? 1 : 2,
    caption: cut ? `The first ${MOST_CURVES} curves of ${groupCount}.` : undefined,
  };
}

export const curve: Figure<'curve'> = {
  name: 'curve',
  title: 'Curves over time',
  needs: 'the table curve, or predictions at some times',
  prepare(source, options) {
    const curves = findCurves(source, options);
    return curves && !hasStates(curves) ? () => drawCurves(curves, source, options) : undefined;
  },
};

export const incidence: Figure<'incidence'> = {
  name: 'incidence',
  title: 'Causes or states over time',
  needs: 'the table curve, or predictions at some times, with a column cause or state',
  prepare(source, options) {
    const curves = findCurves(source, options);
    return curves && hasStates(curves) ? () => drawCurves(curves, source, options) : undefined;
  },
};

export const logLog: Figure<'log-log'> = {
  name: 'log-log',
  title: 'Log cumulative hazard against log time',
  needs: 'the table curve with a column survival',
  prepare(source) {
    const table = source.table('curve', 'time', 'survival');
    const layerOf = (part: Part) => {
      const [time, survival] = [part.numbers('time'), part.numbers('survival')];
      const rows = [...time.keys()].filter(
        (row) => time[row] > 0 && survival[row] > 0 && survival[row] < 1,
      );
      const y = take(survival, rows).map((value) => Math.log(-Math.log(value)));
      return line({ x: take(time, rows), y, series: part.name, steps: true });
    };
    const x: Axis = { label: 'Time', time: true, scale: 'log' };
    const y = { label: 'log(−log survival)' };
    return (
      table && (() => ({ panels: [{ x, y, layers: partOf(table).split('stratum').map(layerOf) }] }))
    );
  },
};

export const baseline: Figure<'baseline'> = {
  name: 'baseline',
  title: 'Baseline cumulative hazard, with all covariates at 0',
  needs: 'the table baseline',
  prepare(source) {
    const table = source.table('baseline', 'time', 'cumulativeHazard');
    const y = { label: 'Cumulative hazard', include: [0] };
    const panelOf = (part: Part) => ({
      title: part.name,
      x: TIME,
      y,
      layers: part
        .split('stratum')
        .slice(0, MOST_CURVES)
        .map((own) => line(stepsOf(own, 'cumulativeHazard'))),
    });
    return table && (() => ({ panels: partOf(table).split('cause', 'transition').map(panelOf) }));
  },
};
