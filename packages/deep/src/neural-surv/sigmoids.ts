import { logistic } from '@surv/core/distributions';
import { type Matrix, zeros } from '@surv/core/linalg';
import { ACTIVATIONS } from '../engine/layers';
import { Workspace } from '../engine/workspace';
import { drawPosterior } from './draws';
import type { PointNetwork } from './network';
import type { Laplace, MeanField } from './posterior';

/** Several values of the sigmoid at each of some points, each with the phi that multiplies it. */
export interface Sigmoids {
  readonly phi: Float64Array;
  /** Takes the points that the network has as its inputs. */
  take(network: PointNetwork): void;
  at(point: number): ArrayLike<number>;
}

/** The sigmoid at the mode, followed under `withSlopes` by its derivative in each weight. */
export class ModeSigmoids implements Sigmoids {
  readonly phi: Float64Array;
  private readonly points: Matrix;

  constructor(
    private readonly posterior: Laplace,
    capacity: number,
    withSlopes: boolean,
  ) {
    this.phi = new Float64Array(withSlopes ? 1 + posterior.mode.length : 1).fill(posterior.phi);
    this.points = zeros(this.phi.length, capacity);
  }

  take(network: PointNetwork): void {
    const { mode } = this.posterior;
    const { values, jacobian } =
      this.phi.length > 1 ? network.linearize(mode) : { ...network.at(mode), jacobian: [] };
    this.points.forEach((own, point) => {
      own[0] = logistic(values[point]);
      const slope = own[0] * logistic(-values[point]);
      for (let j = 0; j < jacobian.length; j++) own[j + 1] = slope * jacobian[j][point];
    });
  }

  at(point: number): Float64Array {
    return this.points[point];
  }
}

/** The sigmoid of the linearised network, at some points and under every draw. It is one product, in 32 bits. */
export class DrawnSigmoids implements Sigmoids {
  readonly phi: Float64Array;
  private readonly space = new Workspace(32);
  private readonly stride: number;
  private readonly points: number;
  private readonly draws: number;
  private readonly zeros: number;
  private readonly output: number;
  private readonly count: number;

  constructor(
    private readonly posterior: MeanField,
    private readonly capacity: number,
  ) {
    const { space } = this;
    const { phi, moves } = drawPosterior(posterior);
    this.phi = phi;
    // A last term adds g at the mode.
    const terms = moves[0].length + 1;
    this.count = moves.length;
    this.stride = space.padded(moves.length);
    this.points = space.reserve(4 * capacity * terms);
    this.draws = space.reserve(terms * this.stride);
    this.zeros = space.reserve(this.stride);
    this.output = space.reserve(capacity * this.stride);
    space.open();
    moves.forEach((move, draw) => {
      for (let j = 0; j < terms; j++)
        space.cells[(this.draws + j * this.stride) / 4 + draw] = j < move.length ? move[j] : 1;
    });
  }

  take(network: PointNetwork): void {
    const { values, jacobian } = network.linearize(this.posterior.mode);
    const { capacity, stride, output } = this;
    const { cells, kernels } = this.space;
    [...jacobian, values].forEach((column, j) => cells.set(column, this.points / 4 + j * capacity));
    // prettier-ignore
    kernels.multiply(
      this.points, 4, 4 * capacity,
      this.draws, stride, 4,
      this.zeros, 0, output, stride,
      values.length, this.count, jacobian.length + 1,
    );
    kernels.activate(ACTIVATIONS.indexOf('sigmoid'), output, values.length * stride);
  }

  at(point: number) {
    const first = (this.output + point * this.stride) / 4;
    return this.space.cells.subarray(first, first + this.count);
  }
}
