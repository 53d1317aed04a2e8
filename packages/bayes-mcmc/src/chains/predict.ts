import {
  curvePredictors,
  type Curves,
  type PredictionGrid,
  type Predictor,
  type PredictRequest,
  requireTimes,
  type Warn,
  warnOfExtrapolation,
} from '@surv/core';
import { sampleVariance } from '@surv/core/linalg';
import { credibleLimits, type Interval } from './summary';

/** The posterior mean curves of some rows, and the draws behind them. */
export interface PosteriorCurves extends Curves {
  survivalDraws(row: number, time: number): Float64Array;
  incidenceDraws?(row: number, time: number, cause: number): Float64Array;
}

/** Adds the posterior's standard deviation and limits to each cell, widened to hold a mean that lies outside them. */
export function withCredibleLimits(
  grid: PredictionGrid,
  { withLimits, options }: PredictRequest,
  interval: Interval,
  drawsOf: (cell: number) => Float64Array,
): PredictionGrid {
  if (!withLimits) return grid;
  const [se, lower, upper] = [0, 1, 2].map(() => new Float64Array(grid.estimate.length));
  grid.estimate.forEach((estimate, cell) => {
    const sorted = drawsOf(cell).toSorted();
    const limits = credibleLimits(sorted, options.level, interval);
    se[cell] = Math.sqrt(sampleVariance(sorted));
    lower[cell] = Math.min(limits.lower, estimate);
    upper[cell] = Math.max(limits.upper, estimate);
  });
  return { ...grid, se, lower, upper };
}

type CurveType = keyof ReturnType<typeof curvePredictors>;

function addLimits(
  type: CurveType,
  grid: PredictionGrid,
  curves: PosteriorCurves,
  request: PredictRequest,
  interval: Interval,
): PredictionGrid {
  const { options, training } = request;
  const isPlain = options.given === undefined && !grid.units;
  if (!request.withLimits || !isPlain || type === 'quantile' || type === 'mean') return grid;
  const times = requireTimes(options);
  const causes = grid.axes?.find(({ name }) => name === 'cause')?.values;
  const width = causes?.length ?? 1;
  const limited = (estimate: Float64Array) =>
    withCredibleLimits({ ...grid, estimate }, request, interval, (cell) => {
      const point = Math.floor(cell / width);
      const [row, time] = [Math.floor(point / times.length), times[point % times.length]];
      if (causes && curves.incidenceDraws)
        return curves.incidenceDraws(
          row,
          time,
          training.causes.findIndex((cause) => cause === causes[cell % width]),
        );
      const survival = curves.survivalDraws(row, time);
      return type === 'cumulativeIncidence' ? survival.map((value) => 1 - value) : survival;
    });
  if (type !== 'cumulativeHazard') return limited(grid.estimate);
  const survival = limited(grid.estimate.map((hazard) => Math.exp(-hazard)));
  const toHazard = (values?: Float64Array) => values?.map((value) => 0 - Math.log(value));
  return {
    ...grid,
    se: survival.se?.map((se, cell) => se / survival.estimate[cell]),
    lower: toHazard(survival.upper),
    upper: toHazard(survival.lower),
  };
}

/** The curve types of the posterior mean survival. Curves of single rows get limits, draw by draw. */
export function posteriorPredictors<State>(
  source: (state: State, request: PredictRequest) => PosteriorCurves,
  interval: Interval,
): Record<CurveType, Predictor<State>> {
  const plain = curvePredictors<Curves>((curves) => curves);
  const predictor = (type: CurveType): Predictor<State> => ({
    options: plain[type].options?.filter((name) => name !== 'confType'),
    run(state, request) {
      const curves = source(state, request);
      // These models go on beyond the data even if their curves are steps, which core would say stand still.
      warnOfExtrapolation(request);
      const warn: Warn = (code, message) => {
        if (code !== 'extrapolation') request.warn(code, message);
      };
      return addLimits(
        type,
        plain[type].run(curves, { ...request, warn }),
        curves,
        request,
        interval,
      );
    },
  });
  return {
    survival: predictor('survival'),
    cumulativeHazard: predictor('cumulativeHazard'),
    cumulativeIncidence: predictor('cumulativeIncidence'),
    quantile: predictor('quantile'),
    mean: predictor('mean'),
  };
}
