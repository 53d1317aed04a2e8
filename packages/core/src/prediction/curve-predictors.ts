import { criticalValue } from '../distributions';
import { counted, SurvError } from '../errors';
import { wald } from '../estimator/inference';
import { badOption } from '../estimator/resolve-options';
import { curveLimit } from '../hazards/product-limit/limits';
import { type Axis, gridColumns, type Table, tableOfRows } from '../model/table';
import { curveAreas } from './areas';
import { curveQuantile } from './curve-reading';
import type { Curves } from './curves';
import {
  chosenCauses,
  type CurveSource,
  type EstimateColumns,
  type PredictionGrid,
  type Predictor,
  type PredictRequest,
  requireTimes,
} from './predictor';
import { toSurvival } from './survivals';
import { type View, viewOf } from './views';

/** A view, with the times at which to look it up. */
interface Reading {
  view: View;
  request: PredictRequest;
  slack: number;
}

/** A quantity as a function of the cumulative hazard H. */
interface Scale {
  slope: (hazard: number) => number;
  /** Absent for survival itself. The others rise as it falls. */
  value?: (hazard: number) => number;
  fromSurvival: (survival: number) => number;
}

const SURVIVAL: Scale = { slope: (H) => -Math.exp(-H), fromSurvival: (S) => S };
const HAZARD: Scale = { value: (H) => H, slope: () => 1, fromSurvival: (S) => 0 - Math.log(S) };
const INCIDENCE: Scale = {
  value: (H) => 0 - Math.expm1(-H),
  slope: (H) => Math.exp(-H),
  fromSurvival: (S) => 1 - S,
};

function allocate(cells: number, withLimits: boolean): EstimateColumns {
  const column = () => new Float64Array(cells);
  return withLimits
    ? { estimate: column(), se: column(), lower: column(), upper: column() }
    : { estimate: column() };
}

/** As `fill` of `Curves`, a point at a time. An average keeps its members' survival at one time only. */
function readPoints(view: View, at: Float64Array, hazards: Float64Array, variances?: Float64Array) {
  for (let unit = 0, cell = 0; unit < view.count; unit++)
    for (let index = 0; index < at.length; index++, cell++) {
      hazards[cell] = view.cumulativeHazard(unit, at[index]);
      if (variances) variances[cell] = view.variance?.(unit, at[index]) ?? NaN;
    }
}

/** Moves survival and its limits on the log scale to another scale, or to limits of another kind. */
function rescale(
  { view, request }: Reading,
  scale: Scale,
  at: Float64Array,
  { estimate, se, lower, upper }: EstimateColumns,
  hazards: EstimateColumns,
): void {
  const { level, confType } = request.options;
  const z = criticalValue(level) * (scale.value ? -1 : 1);
  const limit = (cell: number, survival: number, error: number, signed: number) =>
    scale.fromSurvival(
      view.limit?.(Math.floor(cell / at.length), at[cell % at.length], signed) ??
        curveLimit(survival, survival * error, signed, confType),
    );
  for (let cell = 0; cell < estimate.length; cell++) {
    const survival = estimate[cell];
    const hazard = hazards.estimate[cell];
    const value = (estimate[cell] = scale.value?.(hazard) ?? survival);
    if (!se || !lower || !upper || !hazards.se) continue;
    const error = Math.sqrt(Math.max(hazards.se[cell], 0));
    if (scale === HAZARD && hazard < Infinity) se[cell] = error;
    // The comparison with the estimate only mends rounding, where the error is 0 or nearly so.
    lower[cell] = Math.min(limit(cell, survival, error, -z), value);
    upper[cell] = Math.max(limit(cell, survival, error, z), value);
  }
}

function readCurves(reading: Reading, scale: Scale): PredictionGrid {
  const { view, request, slack } = reading;
  const { level, confType } = request.options;
  const times = requireTimes(request.options);
  const estimates = allocate(
    view.count * times.length,
    request.withLimits && view.variance !== undefined,
  );
  const { estimate, se } = estimates;
  const at = Float64Array.from(times, (time) => time + slack);
  if (view.fill) view.fill(at, estimate, se);
  else readPoints(view, at, estimate, se);
  const isRescaled = scale !== SURVIVAL || (se && (view.limit !== undefined || confType !== 'log'));
  const hazards = isRescaled && { estimate: estimate.slice(), se: se?.slice() };
  toSurvival(estimates, criticalValue(level));
  if (hazards) rescale(reading, scale, at, estimates, hazards);
  const contrastSe = (setting: number, index: number) => {
    const to = times[index] + slack;
    const part = (row: number, sign: number) => ({
      row,
      from: -Infinity,
      to,
      weight: sign * scale.slope(view.cumulativeHazard(row, to)),
    });
    return Math.sqrt(view.combinedVariance?.([part(setting, 1), part(0, -1)]) ?? NaN);
  };
  return toGrid(
    reading,
    [{ name: 'time', values: times }],
    estimates,
    view.combinedVariance && contrastSe,
  );
}

/** Adds the units, and under `set` each later setting minus the first. */
function toGrid(
  { view, request }: Reading,
  axes: Axis[],
  estimates: EstimateColumns,
  contrastSe?: (setting: number, index: number) => number,
): PredictionGrid {
  const { settings = [], options } = request;
  const contrasts = (): Table => {
    const width = estimates.estimate.length / settings.length;
    const rows = Array.from(estimates.estimate.subarray(width), (value, cell) => {
      const estimate = value - estimates.estimate[cell % width];
      return contrastSe
        ? wald(estimate, contrastSe(1 + Math.floor(cell / width), cell % width), options.level)
        : { estimate };
    });
    return {
      ...gridColumns([{ name: 'setting', values: settings.slice(1) }, ...axes]),
      ...tableOfRows(rows),
    };
  };
  return {
    ...estimates,
    axes,
    units: view.units,
    tables: { contrasts: settings.length > 1 ? contrasts : undefined },
  };
}

function readIncidence(reading: Reading): PredictionGrid {
  const { view, request, slack } = reading;
  const { training, options } = request;
  const chosen = chosenCauses(request);
  if (!view.incidence) {
    if (!training.competing) return readCurves(reading, INCIDENCE);
    const message =
      'This fit took the other causes as censoring, so 1 - survival is not a risk and there is no cumulativeIncidence. Fit the causes together, with cause: "all" where the estimator has it.';
    throw new SurvError('unsupported-prediction', message, { option: 'type' });
  }
  const times = requireTimes(options);
  const z = criticalValue(options.level);
  const estimates = allocate(
    view.count * times.length * chosen.length,
    request.withLimits && view.incidenceSe !== undefined,
  );
  const { estimate, se, lower, upper } = estimates;
  for (let cell = 0; cell < estimate.length; cell++) {
    const point = Math.floor(cell / chosen.length);
    const unit = Math.floor(point / times.length);
    const time = times[point % times.length] + slack;
    estimate[cell] = view.incidence(unit, time, chosen[cell % chosen.length]);
    if (!se || !lower || !upper) continue;
    se[cell] = view.incidenceSe?.(unit, time, chosen[cell % chosen.length]) ?? NaN;
    [lower[cell], upper[cell]] = [-z, z].map(
      (signed) =>
        view.incidenceLimit?.(unit, time, chosen[cell % chosen.length], signed) ??
        curveLimit(estimate[cell], se[cell], signed, options.confType),
    );
  }
  const axes = [
    { name: 'time', values: times },
    { name: 'cause', values: chosen.map((k) => training.causes[k]) },
  ];
  return toGrid(reading, axes, estimates);
}

function readQuantiles(reading: Reading): PredictionGrid {
  const { view, request } = reading;
  const { probs, level, confType } = request.options;
  const axes = [{ name: 'prob', values: probs }];
  const z = criticalValue(level);
  if (view.quantile) {
    const estimates = allocate(view.count * probs.length, request.withLimits);
    const fields = Object.entries(estimates) as [keyof EstimateColumns, Float64Array][];
    for (let cell = 0; cell < estimates.estimate.length; cell++) {
      const unit = Math.floor(cell / probs.length);
      const found = view.quantile(
        unit,
        probs[cell % probs.length],
        request.withLimits ? z : undefined,
      );
      for (const [field, values] of fields) values[cell] = found[field] ?? NaN;
    }
    return toGrid(reading, axes, estimates);
  }
  const column = (z?: number) => {
    const limit = z === undefined ? undefined : { z, confType };
    const values = new Float64Array(view.count * probs.length);
    const known = new Map<unknown, number[]>();
    for (let unit = 0; unit < view.count; unit++) {
      const family = view.proportional?.equal && view.proportional.family(unit);
      const own =
        known.get(family) ??
        probs.map((prob) => curveQuantile(view, unit, prob, view.lastTime(unit), limit));
      if (view.proportional?.equal) known.set(family, own);
      values.set(own, unit * probs.length);
    }
    return values;
  };
  const limits = request.withLimits && view.variance ? { lower: column(-z), upper: column(z) } : {};
  return toGrid(reading, axes, { estimate: column(), ...limits });
}

function wholeMeans({ view, request }: Reading): Float64Array {
  const mean = view.mean?.bind(view);
  if (!mean) throw badOption('tau', 'is needed for a mean: the time at which it stops');
  const means = new Float64Array(view.count).map((_, unit) => mean(unit));
  if (!means.every(Number.isFinite))
    request.warn(
      'infinite-mean',
      'The fitted tail is so heavy that the mean does not exist, and stands as null. Give tau, or predict a quantile.',
    );
  return means;
}

function readMeans(reading: Reading): PredictionGrid {
  const { view, request } = reading;
  const { tau } = request.options;
  if (tau === undefined) return toGrid(reading, [], { estimate: wholeMeans(reading) });
  return toGrid(reading, [], { estimate: curveAreas(view, tau) });
}

/** Warns once of times after the last one observed. A step curve that is already at 0 stays there. */
export function warnOfExtrapolation(
  { rows, options, training, warn }: PredictRequest,
  curves?: Curves,
): void {
  const latest = options.tau ?? (options.times ?? []).reduce((a, b) => Math.max(a, b), -Infinity);
  const beyond = new Set<number>();
  for (let row = 0; row < rows.n; row++) {
    const last = training.lastTime(row);
    if (latest > last + training.timeTolerance && curves?.cumulativeHazard(row, last) !== Infinity)
      beyond.add(rows.rowNumbers[row]);
  }
  if (beyond.size === 0) return;
  const answer = curves?.steps
    ? 'The last value is carried on'
    : "The answer rests on the model's form alone";
  const [first] = beyond;
  warn(
    'extrapolation',
    `The time ${latest} is after the last observed time for ${counted(beyond.size, 'row')}, first row ${first}. ${answer}.`,
  );
}

export type CurveType =
  'survival' | 'cumulativeHazard' | 'cumulativeIncidence' | 'quantile' | 'mean';

/** The five types of prediction that follow from survival curves, with all their options. */
export function curvePredictors<State>(
  source: CurveSource<State>,
): Record<CurveType, Predictor<State>> {
  const predictor = (
    options: string[],
    read: (reading: Reading) => PredictionGrid,
  ): Predictor<State> => ({
    options: [...options, 'given', 'id', 'average', 'set'],
    curves: source,
    run(state, request) {
      const curves = source(state, request.rows, request.options, request);
      const slack = curves.steps ? request.training.timeTolerance : 0;
      warnOfExtrapolation(request, curves);
      return read({ view: viewOf(curves, request, slack), request, slack });
    },
  });
  return {
    survival: predictor(['times', 'confType'], (reading) => readCurves(reading, SURVIVAL)),
    cumulativeHazard: predictor(['times', 'confType'], (reading) => readCurves(reading, HAZARD)),
    cumulativeIncidence: predictor(['times', 'confType', 'cause'], readIncidence),
    quantile: predictor(['probs', 'confType'], readQuantiles),
    mean: predictor(['tau'], readMeans),
  };
}
