import type { Rows } from '@surv/core';
import { findAliased, INTERCEPT } from '@surv/core/authoring';
import {
  addProduct,
  addScaled,
  cholesky,
  diagonal,
  dot,
  gram,
  type Matrix,
  mean,
  solveCholesky,
  submatrix,
  sum,
} from '@surv/core/linalg';
import { averaged, crossFitted } from '../engine/ensemble';
import {
  networkFeatures,
  networkValues,
  type SavedNetwork,
  withOutputChanged,
} from '../engine/network';
import type { Split } from '../engine/split';
import type { Training } from '../engine/train';
import { networkColumns } from './columns';
import type { FittedPredictor } from './linear-model';
import { withPeers } from './predictor';

/** As a share of the features' mean variance. Without it a unit that few rows wake could get any weight. */
const RIDGE = 1e-3;

/** For each column, its regression on the features: the fitted values, of mean 0, and the output layer that gives them. */
function project(columns: Matrix, features: Matrix) {
  const centers = Float64Array.from(features, (feature) => mean(feature));
  const centered = features.map((feature, j) => feature.map((value) => value - centers[j]));
  const squares = gram(centered);
  const ridge = (RIDGE * sum(diagonal(squares))) / squares.length || 1;
  squares.forEach((column, j) => (column[j] += ridge));
  const factor = cholesky(squares);
  return columns.map((column) => {
    const products = Float64Array.from(centered, (feature) => dot(feature, column));
    const weights = solveCholesky(factor, products);
    return {
      values: addProduct(new Float64Array(column.length), centered, weights),
      layer: Float64Array.of(...weights, -dot(weights, centers)),
    };
  });
}

/**
 * The exact fit that finishes a network on all rows, with the mean of `networks` as an offset.
 *
 * What early stopping left unlearnt would pass into the coefficient of any term that the inputs predict. So each
 * term's projection on the last hidden layer joins the fit. That profiles out the output layer in the one direction
 * that matters to the term (Robinson 1988), for its estimate and its error alike.
 */
export class NetworkOffset<Design extends Rows> {
  /** It has no `net()`, and the projections follow its linear terms. */
  readonly design: Design;
  /** For each network, the output layer that gives each projection. */
  private readonly layers: Matrix[];

  /** With `splits`, a row's offset is from the network that held it out. */
  constructor(
    private readonly whole: Design,
    private readonly networks: readonly SavedNetwork[],
    splits: readonly Split[] = [],
  ) {
    const inputs = networkColumns(whole).x;
    const outputs = networks.map((network) => networkValues(network, inputs));
    const offset = crossFitted(outputs, splits);
    if (whole.offset) addScaled(offset, 1, whole.offset);

    const first = Number(whole.names[0] === INTERCEPT);
    const x = whole.x.slice(first);
    const projected = networks.map((network) =>
      x.length > 0 ? project(x, networkFeatures(network, inputs)) : [],
    );
    const projections = x.map((_, j) => averaged(projected.map((own) => own[j].values)));
    const aliased = findAliased([...x, ...projections], true);
    const kept = [...x.keys()].filter((j) => !aliased.includes(x.length + j));
    this.layers = projected.map((own) => kept.map((j) => own[j].layer));
    this.design = {
      ...whole,
      x: [...whole.x, ...kept.map((j) => projections[j])],
      names: [...whole.names, ...kept.map((j) => `net() along ${whole.names[first + j]}`)],
      offset,
      specials: { ...whole.specials, net: [] },
    };
  }

  /** Turns a fit of `design` into one of the formula: the projections go into the networks' output layers. */
  restore<Fitted extends FittedPredictor>(fitted: Fitted, training: Training): Fitted {
    const { names } = this.whole;
    const { predictor, coefficients = [], covariance } = fitted;
    const slopes = predictor.coefficients.subarray(names.length);
    const networks = this.networks.map((network, k) => {
      const change = new Float64Array(this.layers[k].at(0)?.length ?? 0);
      return withOutputChanged(network, addProduct(change, this.layers[k], slopes));
    });
    const own = [...coefficients.keys()].filter(
      (j) => coefficients[j].term !== INTERCEPT && names.includes(coefficients[j].term),
    );
    return {
      ...fitted,
      predictor: {
        ...withPeers(networks),
        coefficients: predictor.coefficients.slice(0, names.length),
        constant: predictor.constant,
      },
      coefficients: own.map((j) => coefficients[j]),
      covariance: covariance && submatrix(covariance, own),
      training: { ...training, converged: training.converged && fitted.training.converged },
    };
  }
}
