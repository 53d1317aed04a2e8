// Predictions, with errors by the delta method. A fitted effect is v_i(beta) plus an independent error
// of variance 1/D_i, so the mean of a row has the gradient x - K_i/D_i in beta (see `laplace.ts`).
// The limits of survival are on the logit scale, and those of a quantile on the log scale.
import {
  badOption,
  curvePredictors,
  type Curves,
  floats,
  hazardPredictor,
  type Hazards,
  linearPredictor,
  linearPredictors,
  type PredictOptions,
  type Predictor,
  type PredictRequest,
  type Rows,
  type Simulator,
} from '@surv/core';
import {
  addProduct,
  addScaled,
  quadraticForm,
  submatrix,
  subtractProduct,
} from '@surv/core/linalg';
import { findPositiveRoot } from '@surv/core/optimize';
import * as z from 'zod/mini';
import { Cluster, ExtremeValueError, rowValues, type Scores } from './h-likelihood';
import { integrateCluster } from './quadrature';

export const gevState = z.object({
  coefficients: floats,
  scale: z.number(),
  shape: z.number(),
  variance: z.number(),
  /** Of the coefficients, the log scale, the shape and the effects' standard deviation. */
  covariance: z.array(floats),
  /** Each level's effect, its variance given the parameters, and its derivative in each coefficient. */
  effects: floats,
  effectVariances: floats,
  effectSlopes: z.array(floats),
});

export type GevState = z.infer<typeof gevState>;
type EffectsChoice = PredictOptions['randomEffects'];

/** The mean of each row, its derivatives in the coefficients, and the further error of a fitted effect. */
function meansOf(state: GevState, rows: Rows, choice: EffectsChoice) {
  const codes = rows.random.at(0)?.groups.codes;
  if (typeof choice === 'number' && !codes)
    throw badOption('randomEffects', 'cannot be a number, as the model has no random term');
  const ofLevels = (values: Float64Array) =>
    new Float64Array(rows.n).map((_, row) =>
      choice === 'fitted' && codes && codes[row] >= 0 ? values[codes[row]] : 0,
    );
  const means =
    typeof choice === 'number' ? new Float64Array(rows.n).fill(choice) : ofLevels(state.effects);
  addScaled(means, 1, linearPredictor(rows, state.coefficients));
  const slopes = rows.x.map((column, j) =>
    addProduct(ofLevels(state.effectSlopes[j]), [column], [1]),
  );
  return { means, slopes, errors: ofLevels(state.effectVariances).map(Math.sqrt) };
}

/** A fitted effect's own error enters as one more column, whose coefficient is 0 with variance 1. */
function linearModel(state: GevState, { options, rows, comparison, training }: PredictRequest) {
  const size = state.coefficients.length;
  const covariance = submatrix(state.covariance, [...state.coefficients.keys(), size]);
  covariance.forEach((column, j) => (column[size] = covariance[size][j] = Number(j === size)));
  const [own, other] = [rows, comparison].map((each) => each?.random.at(0)?.groups.codes);
  const changesLevel =
    options.randomEffects === 'fitted' && other?.some((code, row) => code !== own?.[row]);
  return {
    coefficients: Float64Array.of(...state.coefficients, 0),
    covariance: changesLevel ? undefined : covariance,
    means: [...training.means, 0],
    expand(each: Rows) {
      const { means, slopes, errors } = meansOf(state, each, options.randomEffects);
      return {
        x: [...slopes, errors],
        terms: each.terms,
        offset: subtractProduct(means, slopes, state.coefficients),
      };
    },
  };
}

/** Survival and density are the likelihoods of a censored row and of an event, each a cluster by itself. */
function likelihoodsOf(
  state: GevState,
  rows: Rows,
  { randomEffects: choice, classical }: PredictOptions,
) {
  const { means, slopes: columns, errors } = meansOf(state, rows, choice);
  const error = new ExtremeValueError(state.scale, state.shape);
  const events = new Int32Array(1);
  const [known, mixed] = [0, state.variance].map(
    (variance) => new Cluster(error, variance, rowValues(events)),
  );
  const codes = rows.random.at(0)?.groups.codes;
  const isNew = (row: number) =>
    choice === 'fitted' && !classical && codes !== undefined && codes[row] < 0;
  const clusterOf = (row: number) => (choice === 'population' || isNew(row) ? mixed : known);
  const slopes: Scores = { means: new Float64Array(1), scale: 0, shape: 0, deviation: 0 };
  const gradient = new Float64Array(state.covariance.length);
  return {
    means,
    error,
    isMixed: (row: number) => clusterOf(row).variance > 0,
    /** The log-likelihood of log `time`, and its derivatives in the mean and the three dispersions. */
    at(row: number, time: number, event: number): number[] {
      if (!(time > 0 && time < Infinity)) return [time > 0 || event ? -Infinity : 0, 0, 0, 0, 0];
      const cluster = clusterOf(row);
      cluster.rows.residuals[0] = Math.log(time) - means[row];
      events[0] = event;
      cluster.select(0, 1);
      const mode = cluster.findMode(0);
      if (cluster.variance === 0)
        return [cluster.logLik, cluster.score, cluster.scaleScore, cluster.shapeScore, 0];
      slopes.means[0] = slopes.scale = slopes.shape = slopes.deviation = 0;
      const value = integrateCluster(cluster, mode, slopes);
      return [value, slopes.means[0], slopes.scale, slopes.shape, slopes.deviation];
    },
    /** By the delta method, for what `at` gives or a difference of two such. */
    variance(row: number, [, onMean, ...dispersions]: number[]): number {
      columns.forEach((column, j) => (gradient[j] = onMean * column[row]));
      gradient.set(dispersions, columns.length);
      return quadraticForm(state.covariance, gradient) + (onMean * errors[row]) ** 2;
    },
  };
}

function curvesOf(state: GevState, rows: Rows, options: PredictOptions): Curves {
  const model = likelihoodsOf(state, rows, options);
  const cumulativeHazard = (row: number, time: number) =>
    Math.max(0 - model.at(row, time, 0)[0], 0);
  const variance = (row: number, time: number) => model.variance(row, model.at(row, time, 0));
  return {
    cumulativeHazard,
    variance,
    limit(row, time, critical) {
      const hazard = cumulativeHazard(row, time);
      if (hazard === 0) return 1;
      const logitSe = Math.sqrt(variance(row, time)) / -Math.expm1(-hazard);
      return 1 / (1 + Math.expm1(hazard) * Math.exp(-critical * logitSe));
    },
    quantile(row, prob, critical) {
      const given = Math.exp(model.means[row] + model.error.quantile(prob));
      const estimate =
        model.isMixed(row) && given > 0 && given < Infinity
          ? findPositiveRoot((time) => cumulativeHazard(row, time) + Math.log1p(-prob), given)
          : given;
      if (critical === undefined) return { estimate };
      const logSurvival = model.at(row, estimate, 0);
      const se = Math.sqrt(model.variance(row, logSurvival)) / logSurvival[1];
      const [lower, upper] = [-critical, critical].map((sign) => estimate * Math.exp(sign * se));
      return { estimate, se: estimate * se, lower, upper };
    },
  };
}

function hazardsOf(state: GevState, rows: Rows, options: PredictOptions): Hazards {
  const model = likelihoodsOf(state, rows, options);
  function logRate(row: number, time: number): number[] {
    const survival = model.at(row, time, 0);
    return model.at(row, time, 1).map((value, k) => value - survival[k]);
  }
  return {
    logHazard: (row, time) => (time > 0 ? logRate(row, time)[0] - Math.log(time) : -Infinity),
    logHazardVariance: (row, time) => model.variance(row, logRate(row, time)),
  };
}

const hazard: Predictor<GevState> = {
  options: ['times'],
  run: (state, request) =>
    hazardPredictor((_: GevState, rows) => hazardsOf(state, rows, request.options)).run(
      state,
      request,
    ),
};

export const gevPredictors = {
  ...linearPredictors(linearModel, (linear) => Math.exp(-linear)),
  terms: linearPredictors((state: GevState) => state).terms,
  ...curvePredictors(curvesOf),
  hazard,
};

export const simulateGev: Simulator<GevState> = (state, { rows, random, randomEffects }) => {
  const { means } = meansOf(state, rows, randomEffects === 'fitted' ? 'fitted' : 'zero');
  const groups = randomEffects === 'new' ? rows.random.at(0)?.ownGroups : undefined;
  const effects = new Float64Array(groups?.count ?? 0).map(
    () => Math.sqrt(state.variance) * random.normal(),
  );
  const error = new ExtremeValueError(state.scale, state.shape);
  const time = means.map((mean, row) =>
    Math.exp(mean + (groups ? effects[groups.codes[row]] : 0) + error.quantile(random.uniform())),
  );
  return [{ time }];
};
