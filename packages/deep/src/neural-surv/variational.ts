import { SurvError } from '@surv/core';
import { digamma, logGamma, trigamma } from '@surv/core/distributions';
import {
  addProduct,
  addScaled,
  dot,
  gram,
  inverseRoot,
  type Matrix,
  multiply,
  sum,
} from '@surv/core/linalg';
import { lbfgs, type Objective } from '@surv/core/optimize';
import type { Prior } from './options';
import type { Points } from './points';

/** The linearised network at the points: g = offset + design weights. */
export interface LinearNetwork {
  offset: Float64Array;
  design: Matrix;
}

const transposedProduct = (matrix: Matrix, values: Float64Array) =>
  Float64Array.from(matrix, (column) => dot(column, values));

/**
 * The mean-field posterior of Monod, Micheli and Bhatt (2025): phi is gamma, and the weights are normal with
 * the covariance `root` times its transpose. The Polya-Gamma variables and the marked Poisson
 * process that make it conjugate are kept at their optimum, and enter by their means alone.
 */
export class VariationalPosterior {
  shape: number;
  readonly rate: number;
  mean: Float64Array;
  root: Matrix = [];
  /** Of g at each point. */
  means: Float64Array;
  /** The expected number of latent points. */
  latentCount = 0;
  private readonly variances: Float64Array;
  /** Given the latent means, the bound is linear g - quadratic g^2 / 2 at each point. */
  private readonly linear: Float64Array;
  private readonly quadratic: Float64Array;
  /** The part of the weights' divergence from their prior that is due to their covariance. */
  private covarianceDivergence = 0;

  /** It starts with no spread, at the mode's phi and g. */
  constructor(
    private readonly network: LinearNetwork,
    private readonly points: Points,
    private readonly prior: Prior,
    start: { phi: number; values: Float64Array },
  ) {
    const column = () => new Float64Array(points.weights.length);
    [this.variances, this.linear, this.quadratic] = [column(), column(), column()];
    this.rate = prior.rate + sum(points.weights.subarray(points.events));
    this.shape = start.phi * this.rate;
    this.means = start.values.slice();
    this.mean = new Float64Array(network.design.length);
    this.bound();
  }

  /** Brings the latent variables to their optimum, and returns the evidence lower bound. */
  bound(): number {
    const { shape, rate, prior, mean } = this;
    const { events, constant } = this.points;
    const logPhi = digamma(shape) - Math.log(rate);
    const phiDivergence =
      (shape - prior.shape) * digamma(shape) -
      logGamma(shape) +
      logGamma(prior.shape) +
      prior.shape * Math.log(rate / prior.rate) +
      shape * (prior.rate / rate - 1);
    const divergence =
      phiDivergence + this.covarianceDivergence + dot(mean, mean) / (2 * prior.variance);
    return (
      constant +
      events * logPhi +
      this.updateLatent(Math.exp(logPhi)) -
      (shape / rate) * (rate - prior.rate) -
      divergence
    );
  }

  /** Their equations (36) and (39). With s^2 the mean of g^2, it returns the points' share of the bound. */
  private updateLatent(phi: number): number {
    const { means, variances, linear, quadratic } = this;
    const { events, weights } = this.points;
    let ofEvents = 0;
    let count = 0;
    for (let point = 0; point < means.length; point++) {
      const m = means[point];
      const s = Math.sqrt(m * m + variances[point]);
      const small = Math.exp(-s);
      const omega = s > 1e-4 ? (1 - small) / (1 + small) / (2 * s) : 0.25 - (s * s) / 48;
      if (point < events) {
        ofEvents += (m - s) / 2 - Math.log1p(small);
        linear[point] = 0.5;
        quadratic[point] = omega;
      } else {
        const lambda = (phi * weights[point] * Math.exp(-(m + s) / 2)) / (1 + small);
        count += lambda;
        linear[point] = -lambda / 2;
        quadratic[point] = lambda * omega;
      }
    }
    this.latentCount = count;
    return ofEvents + count;
  }

  /** The derivative of the bound in g's mean at each point, were those means `values`. */
  private slopesAt(values: Float64Array): Float64Array {
    const slopes = this.linear.slice();
    for (let point = 0; point < slopes.length; point++)
      slopes[point] -= this.quadratic[point] * values[point];
    return slopes;
  }

  /** Updates phi and the weights in closed form, (41) to (45). It returns the design times the new `root`. */
  sweep(): Matrix {
    const { prior, variances } = this;
    const { offset, design } = this.network;
    this.shape = prior.shape + this.points.events + this.latentCount;
    const precision = gram(design, this.quadratic);
    precision.forEach((column, j) => (column[j] += 1 / prior.variance));
    const inverse = inverseRoot(precision);
    if (!inverse)
      throw new SurvError('bad-option', 'The posterior is too wide to compute. Lower priorSd.', {
        option: 'priorSd',
      });
    const { root, logDeterminant } = inverse;
    const whitened = multiply(design, root);
    const standardMean = transposedProduct(whitened, this.slopesAt(offset));
    this.root = root;
    this.mean = addProduct(new Float64Array(root.length), root, standardMean);
    this.means = addProduct(offset.slice(), whitened, standardMean);
    variances.fill(0);
    for (const column of whitened) addSquares(variances, column);
    const trace = sum(root.map((column) => dot(column, column)));
    this.covarianceDivergence =
      (trace / prior.variance + root.length * (Math.log(prior.variance) - 1) + logDeterminant) / 2;
    return whitened;
  }

  /** Minus the bound with the covariance held, in moves of the mean and of phi's log shape that count standard deviations. */
  moves(whitened: Matrix): Objective {
    const { mean, means, shape, root, prior } = this;
    const last = root.length;
    return (move, gradient) => {
      this.mean = addProduct(mean.slice(), root, move);
      this.means = addProduct(means.slice(), whitened, move);
      this.shape = shape * Math.exp(move[last] / Math.sqrt(shape));
      const value = this.bound();
      gradient.set(transposedProduct(root, this.mean).map((slope) => slope / prior.variance));
      addScaled(
        gradient.subarray(0, last),
        -1,
        transposedProduct(whitened, this.slopesAt(this.means)),
      );
      const excess = this.shape - prior.shape - this.points.events - this.latentCount;
      gradient[last] = (excess * trigamma(this.shape) * this.shape) / Math.sqrt(shape);
      return -value;
    };
  }

  /** A sweep, and then a search along phi and the level of g, which trade off so that sweeps alone crawl. It returns the bound. */
  improve(): number {
    const objective = this.moves(this.sweep());
    const start = new Float64Array(this.root.length + 1);
    const { point } = lbfgs(objective, start, { tolerance: 1e-7, maxIterations: 30 });
    return -objective(point, start.slice());
  }
}

function addSquares(target: Float64Array, values: Float64Array): void {
  for (let index = 0; index < target.length; index++)
    target[index] += values[index] * values[index];
}
