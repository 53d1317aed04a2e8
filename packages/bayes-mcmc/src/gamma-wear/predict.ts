import {
  floats,
  linearPredictor,
  type PredictionGrid,
  type Predictor,
  type PredictRequest,
  type Rows,
  type Simulator,
} from '@surv/core';
import { addProduct, mean } from '@surv/core/linalg';
import * as z from 'zod/mini';
import { type PosteriorCurves, posteriorPredictors, withCredibleLimits } from '../chains/predict';
import { drawWearTimes } from './simulate';

export const wearStateSchema = z.object({
  /** Null where there is no process. */
  precision: z.nullable(z.number()),
  breaks: floats,
  /** The subject to whom the precision and the rates refer. */
  centers: floats,
  /** The draws of each coefficient, on the data's scale, and of each rate. */
  beta: z.array(floats),
  rates: z.array(floats),
});

type WearState = z.infer<typeof wearStateSchema>;

/** The draws of one row's linear predictor, measured from `origin`. */
function linearDraws(
  { beta, rates }: WearState,
  { x, offset }: Rows,
  row: number,
  origin: (column: number) => number,
): Float64Array {
  return addProduct(
    new Float64Array(rates[0].length).fill(offset?.[row] ?? 0),
    beta,
    x.map((column, j) => column[row] - origin(j)),
  );
}

function wearCurves(state: WearState, { rows }: PredictRequest): PosteriorCurves {
  const { precision, breaks, rates, centers } = state;
  const edges = [0, ...breaks, Infinity];
  let latest: { row: number; intensities: Float64Array } | undefined;
  const survivalDraws = (row: number, time: number) => {
    if (latest?.row !== row) {
      const gamma = linearDraws(state, rows, row, (j) => centers[j]).map(Math.exp);
      latest = {
        row,
        intensities:
          precision === null
            ? gamma
            : gamma.map((value) => precision * Math.log1p(value / precision)),
      };
    }
    const { intensities } = latest;
    const lengths = rates.map((_, piece) =>
      Math.max(0, Math.min(time, edges[piece + 1]) - edges[piece]),
    );
    const draws = addProduct(new Float64Array(intensities.length), rates, lengths);
    for (let draw = 0; draw < draws.length; draw++)
      draws[draw] = Math.exp(-draws[draw] * intensities[draw]);
    return draws;
  };
  return {
    survivalDraws,
    cumulativeHazard: (row, time) => 0 - Math.log(mean(survivalDraws(row, time))),
  };
}

function predictLinear(state: WearState, request: PredictRequest): PredictionGrid {
  const { rows, comparison, options, training } = request;
  const drawsOf = (row: number) => {
    if (!comparison)
      return linearDraws(state, rows, row, (j) =>
        options.center === 'mean' ? training.means[j] : 0,
      );
    const shift = comparison.offset?.[row] ?? 0;
    return linearDraws(state, rows, row, (j) => comparison.x[j][row]).map((value) => value - shift);
  };
  return withCredibleLimits(
    { estimate: new Float64Array(rows.n).map((_, row) => mean(drawsOf(row))) },
    request,
    'highest-density',
    drawsOf,
  );
}

function predictRisk(state: WearState, request: PredictRequest): PredictionGrid {
  const { estimate, se, lower, upper } = predictLinear(state, request);
  return {
    estimate: estimate.map(Math.exp),
    se,
    lower: lower?.map(Math.exp),
    upper: upper?.map(Math.exp),
  };
}

export const wearPredictors = {
  linear: { options: ['center', 'versus'], run: predictLinear },
  risk: { options: ['center', 'versus'], run: predictRisk },
  ...posteriorPredictors(wearCurves, 'highest-density'),
} satisfies Record<string, Predictor<WearState>>;

/** At the posterior means, with all rows on one fresh path. */
export const simulateFit: Simulator<WearState> = (
  { precision, breaks, centers, beta, rates },
  { rows, random },
) => {
  const x = rows.x.map((column, j) => column.map((value) => value - centers[j]));
  const risks = linearPredictor(
    { ...rows, x },
    beta.map((draws) => mean(draws)),
  ).map(Math.exp);
  return [
    {
      time: drawWearTimes(
        risks,
        precision,
        { breaks, rates: rates.map((draws) => mean(draws)) },
        random,
      ),
    },
  ];
};
