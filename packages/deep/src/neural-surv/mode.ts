import type { FitContext } from '@surv/core';
import { logistic, softplus } from '@surv/core/distributions';
import { addScaled, dot } from '@surv/core/linalg';
import { lbfgs } from '@surv/core/optimize';
import { type Epoch, startingRandom } from '../engine/train';
import type { PointNetwork } from './network';
import type { Prior } from './options';
import type { Points } from './points';

const logSigmoid = (x: number) => -softplus(-x);

/** The log posterior of the weights, with phi at its own maximum. */
export class ProfilePosterior {
  /** As of the last `objective`. */
  phi = NaN;

  constructor(
    private readonly network: PointNetwork,
    private readonly points: Points,
    private readonly prior: Prior,
  ) {}

  /** Minus it. */
  readonly objective = (theta: Float64Array, gradient: Float64Array): number => {
    const { network, prior } = this;
    const { events, constant } = this.points;
    const { values, gradient: slopes } = network.at(theta);
    const power = prior.shape - 1 + events;
    this.phi = power / (prior.rate + this.exposure(values, slopes));
    for (let point = events; point < slopes.length; point++) slopes[point] *= this.phi;
    let value =
      constant + power * (Math.log(this.phi) - 1) - dot(theta, theta) / (2 * prior.variance);
    for (let point = 0; point < events; point++) {
      value += logSigmoid(values[point]);
      slopes[point] = -logistic(-values[point]);
    }
    network.tape.backward();
    addScaled(network.tape.save(gradient, 'gradient'), 1 / prior.variance, theta);
    return -value;
  };

  /** The sum of the cumulative hazards at phi = 1, with its derivative in each g. */
  private exposure(values: Float64Array, slopes: Float64Array): number {
    const { events, weights } = this.points;
    let total = 0;
    for (let point = events; point < weights.length; point++) {
      const share = logistic(values[point]);
      total += weights[point] * share;
      slopes[point] = weights[point] * share * (1 - share);
    }
    return total;
  }

  /** A rough mode, near `start`. */
  approach(start: Float64Array, { progress }: Pick<FitContext, 'progress'>) {
    const { point, value } = lbfgs(this.objective, start, {
      tolerance: 1e-3,
      maxIterations: 200,
      leastGain: 1e-6,
      onIteration: () => progress('choices', 0),
    });
    this.objective(point, point.slice());
    return { mode: point, logPosterior: -value, phi: this.phi };
  }

  /** The best of several searches. One that a ReLU's kink ends, with the gradient not yet 0, is no failure. */
  findMode(starts: number, context: Pick<FitContext, 'random' | 'progress'>) {
    const random = startingRandom(context);
    const searches = Array.from({ length: starts }, (_, done) => {
      const history: Epoch[] = [];
      const search = lbfgs(this.objective, this.network.tape.draw(random), {
        tolerance: 1e-7,
        maxIterations: 500,
        leastGain: 1e-10,
        onIteration(loss) {
          history.push({ epoch: history.length + 1, loss });
          context.progress('starts', done, starts);
        },
      });
      return { ...search, history };
    });
    const { point, value, history } = searches.reduce((best, search) =>
      search.value < best.value ? search : best,
    );
    this.objective(point, point.slice());
    return { mode: point, logPosterior: -value, phi: this.phi, history };
  }
}
