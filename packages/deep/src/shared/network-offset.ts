import type { Rows } from '@surv/core';
import { findAliased, INTERCEPT } from '@surv/core/authoring';
import { addProduct, addScaled, type Matrix, submatrix } from '@surv/core/linalg';
import { crossFitted } from '../engine/ensemble';
import { networkValues, type SavedNetwork, withOutputChanged } from '../engine/network';
import type { Split } from '../engine/split';
import type { Training, TrainingContext } from '../engine/train';
import { networkColumns } from './columns';
import type { FittedPredictor } from './linear-model';
import { withPeers } from './predictor';
import { projectOnInputs } from './projection';

/**
 * The exact fit that finishes a network on all rows, with the mean of `networks` as an offset.
 *
 * What early stopping left unlearnt would pass into the coefficient of any term that the inputs predict. So each
 * term's mean given the inputs joins the fit, and the coefficient and its error rest on what is left of the term
 * (Robinson 1988). The bias is then the product of two networks' errors (Chernozhukov et al. 2018).
 */
export class NetworkOffset<Design extends Rows> {
  /** It has no `net()`, and the projections follow its linear terms. */
  readonly design: Design;
  /** With the output layer that gives each projection. */
  private readonly adjustment?: { network: SavedNetwork; layers: Matrix };

  /** With `splits`, a row's offset is from the network that held it out. */
  constructor(
    private readonly whole: Design,
    private readonly networks: readonly SavedNetwork[],
    context: TrainingContext,
    splits: readonly Split[] = [],
  ) {
    const inputs = networkColumns(whole).x;
    const outputs = networks.map((network) => networkValues(network, inputs));
    const offset = crossFitted(outputs, splits);
    if (whole.offset) addScaled(offset, 1, whole.offset);

    const first = Number(whole.names[0] === INTERCEPT);
    const x = whole.x.slice(first);
    const { network, projections = [] } = x.length > 0 ? projectOnInputs(x, inputs, context) : {};
    const aliased = findAliased([...x, ...projections.map(({ values }) => values)], true);
    const kept = [...x.keys()].filter((j) => !aliased.includes(x.length + j));
    if (network && kept.length > 0)
      this.adjustment = { network, layers: kept.map((j) => projections[j].layer) };
    this.design = {
      ...whole,
      x: [...whole.x, ...kept.map((j) => projections[j].values)],
      names: [...whole.names, ...kept.map((j) => `net() along ${whole.names[first + j]}`)],
      offset,
      specials: { ...whole.specials, net: [] },
    };
  }

  /** Turns a fit of `design` into one of the formula: the projections become one more network. */
  restore<Fitted extends FittedPredictor>(fitted: Fitted, training: Training): Fitted {
    const { names } = this.whole;
    const { predictor, coefficients = [], covariance } = fitted;
    const slopes = predictor.coefficients.subarray(names.length);
    const { network, layers = [] } = this.adjustment ?? {};
    const adjustment =
      network &&
      withOutputChanged(network, addProduct(new Float64Array(layers[0].length), layers, slopes));
    const own = [...coefficients.keys()].filter(
      (j) => coefficients[j].term !== INTERCEPT && names.includes(coefficients[j].term),
    );
    return {
      ...fitted,
      predictor: {
        ...withPeers(this.networks),
        ...(adjustment && { adjustment }),
        coefficients: predictor.coefficients.slice(0, names.length),
        constant: predictor.constant,
      },
      coefficients: own.map((j) => coefficients[j]),
      covariance: covariance && submatrix(covariance, own),
      training: { ...training, converged: training.converged && fitted.training.converged },
    };
  }
}
