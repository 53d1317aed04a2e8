import * as surv from '@surv/core';
import * as linalg from '@surv/core/linalg';
import type { Figure } from '@surv/plot';
import * as z from 'zod/mini';

const { floats } = surv;
const state = z.object({
  coefficients: floats,
  covariance: z.array(floats),
  centers: floats,
  edges: floats,
  rates: floats,
});
type State = z.infer<typeof state>;

/** How much of (0, time] lies in piece k. */
const timeIn = (edges: Float64Array, k: number, time: number) =>
  Math.max(Math.min(time, edges[k + 1]) - edges[k], 0);

/** The Poisson likelihood of Friedman (1982), with each piece's rate profiled out. */
function profile(design: surv.Design<'right'>, exposures: linalg.Matrix, events: Float64Array) {
  const { x, outcome, n } = design;
  return (coefficients: Float64Array) => {
    const linear = surv.linearPredictor(design, coefficients);
    const risks = linear.map(Math.exp);
    const totals = events.map((_, k) => linalg.dot(exposures[k], risks));
    const rates = linalg.divide(events, totals);
    const expected = linalg.multiplyInPlace(
      linalg.addProduct(new Float64Array(n), exposures, rates),
      risks,
    );
    const information = linalg.gram(x, expected);
    const sums = linalg.gram(
      linalg.crossProduct(exposures, x, risks),
      linalg.divide(rates, totals),
    );
    information.forEach((column, j) => linalg.addScaled(column, -1, sums[j]));
    const score = Float64Array.from(
      x,
      (column) => linalg.dot(column, outcome.status) - linalg.dot(column, expected),
    );
    const value = events.reduce((sum, d, k) => (d ? sum + d * (Math.log(rates[k]) - 1) : sum), 0);
    return { value: value + linalg.dot(linear, outcome.status), score, information, rates };
  };
}

function curves({ coefficients, centers, edges, rates }: State, rows: surv.Rows): surv.Curves {
  const center = linalg.dot(centers, coefficients);
  const risks = surv.linearPredictor(rows, coefficients).map((linear) => Math.exp(linear - center));
  return {
    cumulativeHazard: (row, time) =>
      risks[row] * rates.reduce((sum, rate, k) => sum + rate * timeIn(edges, k, time), 0),
  };
}

export const piecewiseExponential = surv.defineEstimator({
  id: 'piecewise-exponential',
  summary: 'Proportional hazards with a piecewise-constant baseline',
  outcomes: ['right'],
  specials: ['offset'],
  options: {
    breaks: surv.option.numbers([], 'Times at which the hazard may change', {
      above: 0,
      rising: true,
      empty: true,
    }),
  },
  state,
  fit(design, { breaks, level }, context) {
    const { time, status } = design.outcome;
    const edges = Float64Array.of(0, ...breaks, Infinity);
    const pieces = edges.subarray(1);
    const exposures = Array.from(pieces, (_, k) => time.map((end) => timeIn(edges, k, end)));
    if (exposures.some((exposure) => linalg.sum(exposure) === 0))
      throw surv.badOption('breaks', 'leaves a piece in which nobody is followed');
    const pieceOf = Int32Array.from(time, (end) => pieces.findIndex((edge) => end <= edge));
    const events = linalg.sumByGroup(status, pieceOf, pieces.length);

    const { x, centers, scales } = linalg.standardize(design.x);
    const objective = profile({ ...design, x }, exposures, events);
    const fit = surv.maximizeLikelihood(
      objective,
      scales.map(() => 0),
      { names: design.names, x },
      context,
    );
    const coefficients = linalg.divide(fit.estimate, scales);
    const inverse = linalg.invertCholesky(linalg.cholesky(fit.at.information));
    const covariance = linalg.unscaleCovariance(inverse, scales);
    const { value: logLik, rates } = fit.at;
    const hazard = rates.map((rate) => rate * Math.exp(-linalg.dot(centers, coefficients)));
    return {
      state: { coefficients, covariance, centers, edges, rates },
      converged: fit.converged,
      coefficients: surv.waldCoefficients(design.names, coefficients, covariance, level),
      ratio: 'hazard ratio',
      statistics: { logLik, aic: 2 * (x.length + pieces.length - logLik) },
      tables: { pieces: () => ({ from: edges.subarray(0, -1), to: pieces, events, hazard }) },
    };
  },
  // These give eight types of prediction, and `simulate`.
  predict: { ...surv.linearPredictors((fitted: State) => fitted), ...surv.curvePredictors(curves) },
  // The state holds totals over whole pieces, from which no row can be worked out.
  share: true,
});

export const estimators = [piecewiseExponential];

const pieces: Figure<'pieces'> = {
  name: 'pieces',
  title: 'The baseline hazard of each piece',
  needs: 'the table pieces',
  prepare(source) {
    const table = source.table('pieces', 'from', 'hazard');
    if (!table) return undefined;
    const [from, hazard] = [table.from, table.hazard].map((cells) => Array.from(cells, Number));
    const x = [...from, source.model?.lastTime ?? NaN];
    const steps = { x, y: [...hazard, ...hazard.slice(-1)], steps: true };
    return ({ line }) => ({
      panels: [{ x: { label: 'Time', time: true }, y: { label: 'Hazard' }, layers: [line(steps)] }],
    });
  },
};

export const figures = [pieces];
