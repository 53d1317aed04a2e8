// The exact integral over an AR(1) series of effects v = sd z, one for each row. A row with d events that
// expects m = exp(u + v) gives m^d exp(-m), and z_next is normal about rho z with deviation t = sqrt(1 - rho^2).
// On an even grid of z that is a hidden Markov chain, which a scaled forward and backward pass sums
// (Kitagawa 1987). With r = (z_next - rho z) / t, and moments under the posterior (Louis 1982),
//
//   dl/du = d - E m        dl/dsd = sum of E z (d - m)        dl/drho = sum of E (rho (1 - r^2) / t + r z) / t
//   -d2l / du_j du_k = [j = k] E m_j - Cov(m_j, m_k)
import { once } from '@surv/core';
import { addScaled, dot, joinFloats, shifted, zeros } from '@surv/core/linalg';
import type { Posterior } from './search';
import type { Series } from './series';

/** A normal density counts within this many deviations. */
const REACH = 7.5;
/** The grid grows with the deviation of the effects, and past this there is no integral. */
const LARGEST_SD = 5;
/** The share of a row's covariance with itself at which those with later rows are dropped. */
const FADED = 1e-7;
const STEP = 1e-6;

/** Its spacing resolves both a transition and a row's likelihood, to about eight digits. */
function gridOf(sd: number, rho: number): Float64Array {
  const spacing = 1 / Math.sqrt(1.25 / (1 - rho * rho) + 5 * Math.min(sd * sd, LARGEST_SD ** 2));
  const half = Math.ceil(REACH / spacing);
  return Float64Array.from({ length: 2 * half + 1 }, (_, g) => (g - half) * spacing);
}

/** The chances of moving from each point of the grid to those within reach. */
class Transitions {
  readonly stationary: Float64Array;
  private readonly width: number;
  private readonly firsts: Int32Array;
  private readonly chances: Float64Array;
  /** Their derivatives in rho. */
  private readonly slopes: Float64Array;

  constructor(grid: Float64Array, rho: number) {
    const [spacing, t] = [grid[1] - grid[0], Math.sqrt(1 - rho * rho)];
    const mass = (r: number) => (spacing * Math.exp(-0.5 * r * r)) / Math.sqrt(2 * Math.PI);
    const width = (this.width = Math.min(2 * Math.ceil((REACH * t) / spacing) + 1, grid.length));
    this.stationary = grid.map(mass);
    this.firsts = Int32Array.from(grid, (z) => {
      const first = Math.round((rho * z - grid[0]) / spacing) - (width >> 1);
      return Math.max(0, Math.min(first, grid.length - width));
    });
    [this.chances, this.slopes] = zeros(grid.length * width, 2);
    grid.forEach((z, g) => {
      for (let k = 0, at = g * width; k < width; k++, at++) {
        const r = (grid[this.firsts[g] + k] - rho * z) / t;
        this.chances[at] = mass(r) / t;
        this.slopes[at] = (this.chances[at] * ((rho * (1 - r * r)) / t + r * z)) / t;
      }
    });
  }

  forward(from: Float64Array, out: Float64Array): void {
    const { width, firsts, chances } = this;
    out.fill(0);
    for (let g = 0; g < from.length; g++) {
      const weight = from[g];
      for (let to = firsts[g], at = g * width, end = at + width; at < end; at++, to++)
        out[to] += weight * chances[at];
    }
  }

  /** Returns the derivative in rho of the product of `before` and `out`. */
  backward(before: Float64Array, after: Float64Array, out: Float64Array): number {
    const { width, firsts, chances, slopes } = this;
    let score = 0;
    for (let g = 0; g < out.length; g++) {
      let total = 0;
      let slope = 0;
      for (let to = firsts[g], at = g * width, end = at + width; at < end; at++, to++) {
        total += chances[at] * after[to];
        slope += slopes[at] * after[to];
      }
      out[g] = total;
      score += before[g] * slope;
    }
    return score;
  }
}

/** The passes over one subject's rows. Each table has a function on the grid for each place in the series. */
class Passes {
  private readonly transitions: Transitions;
  private readonly frailties: Float64Array;
  /** The row's likelihood, over its mean given the earlier rows. */
  private readonly factors: Float64Array[];
  private readonly forwards: Float64Array[];
  private readonly backwards: Float64Array[];
  private readonly scratch: Float64Array[];

  constructor(
    private readonly grid: Float64Array,
    sd: number,
    rho: number,
    longest: number,
  ) {
    this.transitions = new Transitions(grid, rho);
    this.frailties = grid.map((z) => Math.exp(sd * z));
    [this.factors, this.forwards, this.backwards, this.scratch] = [
      longest,
      longest,
      longest,
      2,
    ].map((count) => zeros(grid.length, count));
  }

  /** Takes in the row at a place, and returns its log likelihood given the earlier ones. */
  filter(place: number, expected: number, events: number): number {
    const { frailties, forwards, transitions } = this;
    const [factor, forward] = [this.factors[place], forwards[place]];
    if (place === 0) forward.set(transitions.stationary);
    else transitions.forward(forwards[place - 1], forward);
    let total = 0;
    for (let g = 0; g < factor.length; g++) {
      const m = expected * frailties[g];
      factor[g] = events ? m * Math.exp(-m) : Math.exp(-m);
      total += forward[g] *= factor[g];
    }
    for (let g = 0; g < factor.length; g++) {
      factor[g] /= total;
      forward[g] /= total;
    }
    return Math.log(total);
  }

  /** Takes in the later rows at every place, and returns the score of rho. */
  smooth(length: number): number {
    const { factors, forwards, backwards, transitions } = this;
    const [after] = this.scratch;
    let score = 0;
    backwards[length - 1].fill(1);
    for (let place = length - 1; place > 0; place--) {
      for (let g = 0; g < after.length; g++) after[g] = factors[place][g] * backwards[place][g];
      score += transitions.backward(forwards[place - 1], after, backwards[place - 1]);
    }
    return score;
  }

  /** The posterior means of z, z^2, e^v and z e^v. */
  moments(place: number) {
    const { grid, frailties } = this;
    const [forward, backward] = [this.forwards[place], this.backwards[place]];
    const sums = { mean: 0, square: 0, frailty: 0, cross: 0 };
    for (let g = 0; g < grid.length; g++) {
      const weight = forward[g] * backward[g];
      sums.mean += weight * grid[g];
      sums.square += weight * grid[g] * grid[g];
      sums.frailty += weight * frailties[g];
      sums.cross += weight * grid[g] * frailties[g];
    }
    return sums;
  }

  /** Of e^v at a place, whose mean is `frailty`, with itself and with those after it. */
  covariances(place: number, length: number, frailty: number): number[] {
    const { frailties, factors, forwards, backwards, transitions } = this;
    const [carried, moved] = this.scratch;
    for (let g = 0; g < carried.length; g++)
      carried[g] = forwards[place][g] * (frailties[g] - frailty);
    const found: number[] = [];
    for (let later = place; ; later++) {
      let total = 0;
      for (let g = 0; g < carried.length; g++)
        total += carried[g] * backwards[later][g] * frailties[g];
      found.push(total);
      if (later + 1 === length || !(Math.abs(total) > FADED * found[0])) return found;
      transitions.forward(carried, moved);
      for (let g = 0; g < carried.length; g++) carried[g] = moved[g] * factors[later + 1][g];
    }
  }
}

/** The sum of log L. Vectors have an element for each row, and then the two dispersions of the series. */
export class SeriesIntegral {
  readonly value: number;
  readonly score: Float64Array;
  readonly posterior: () => Posterior;
  private readonly expected: Float64Array;
  private readonly grid: Float64Array;
  /** For each row in the order of the series, the covariances of its e^v. */
  private readonly covariances: number[][] = [];
  /** The information's columns for the dispersions, by differences of the score on the same grid. */
  private readonly borders: () => Float64Array[];

  constructor(
    private readonly series: Series,
    private readonly events: Float64Array,
    linear: Float64Array,
    dispersions: Float64Array,
  ) {
    const { sd, rho } = series.read(dispersions);
    this.expected = linear.map(Math.exp);
    this.grid = gridOf(sd, rho);
    const { value, score, means, variances } = this.sum(dispersions, this.covariances);
    this.value = sd > LARGEST_SD ? NaN : value;
    this.score = score;
    this.posterior = () => ({ means: [means], variances: [variances] });
    this.borders = once(() =>
      Array.from(dispersions, (own, j) => {
        const moved = this.sum(dispersions.with(j, own + STEP)).score;
        const border = shifted(score, moved, -1).map((change) => change / STEP);
        // Without effects the correlation has no information, and Newton's step for it must be 0.
        if (sd === 0 && j === 0) border[linear.length] = 1;
        return border;
      }),
    );
  }

  /** The information times a direction. */
  times(direction: Float64Array): Float64Array {
    const { expected, events, score, covariances } = this;
    const { order } = this.series;
    const n = order.length;
    const out = new Float64Array(n + 2);
    for (let place = 0; place < n; place++) {
      const j = order[place];
      const own = covariances[place];
      out[j] += (events[j] - score[j] - expected[j] ** 2 * own[0]) * direction[j];
      for (let lag = 1; lag < own.length; lag++) {
        const k = order[place + lag];
        const covariance = expected[j] * expected[k] * own[lag];
        out[j] -= covariance * direction[k];
        out[k] -= covariance * direction[j];
      }
    }
    this.borders().forEach((border, j) => {
      addScaled(out.subarray(0, n), direction[n + j], border.subarray(0, n));
      out[n + j] = dot(border, direction);
    });
    return out;
  }

  private sum(dispersions: Float64Array, covariances?: number[][]) {
    const { series, expected, events } = this;
    const { order, starts } = series;
    const { sd, rho } = series.read(dispersions);
    const passes = new Passes(this.grid, sd, rho, series.longest);
    const [scores, means, variances] = zeros(order.length, 3);
    let [value, sdScore, rhoScore] = [0, 0, 0];
    for (let subject = 0; subject + 1 < starts.length; subject++) {
      const rows = order.subarray(starts[subject], starts[subject + 1]);
      if (rows.length === 0) continue;
      rows.forEach((row, place) => (value += passes.filter(place, expected[row], events[row])));
      rhoScore += passes.smooth(rows.length);
      rows.forEach((row, place) => {
        const { mean, square, frailty, cross } = passes.moments(place);
        scores[row] = events[row] - expected[row] * frailty;
        sdScore += events[row] * mean - expected[row] * cross;
        means[row] = sd * mean;
        variances[row] = sd * sd * (square - mean * mean);
        covariances?.push(passes.covariances(place, rows.length, frailty));
      });
    }
    const score = joinFloats([scores, series.scores(dispersions, sdScore, rhoScore)]);
    return { value, score, means, variances };
  }
}
