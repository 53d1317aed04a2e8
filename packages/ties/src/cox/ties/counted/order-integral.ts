import { addOuter, zeros } from '@surv/core/linalg';
import { bracketedNewton } from '@surv/core/optimize';

/** The log integrand is followed until it has fallen by this much. */
const DEPTH = 40;

/**
 * The chance that some rows all fail before any survivor, in whatever order: the integral of e^F,
 * F(s) = s - e^s + sum log(1 - exp(-u)), where u = a e^s and a is a row's risk over the survivors'.
 * F is concave with its peak near s = log d, which fixed Gauss-Laguerre nodes would miss, so the
 * trapezoid rule is centred there. E and Cov are over the nodes, g = u / expm1(u) and G = sum g y.
 */
export class OrderIntegral {
  /** For each event row, filled by the caller: a, its copies, and the columns y. */
  readonly ratios: Float64Array;
  readonly counts: Float64Array;
  readonly deviations: Float64Array[];
  /** For each event row, its copies times E[g (1 - u - g)]. */
  readonly bends: Float64Array;
  /** Over the sets so far, the sums of E[G] and of Cov(G). */
  readonly score: Float64Array;
  readonly covariance: Float64Array[];
  /** Of the last set, E[sum g]. */
  pull = 0;
  private from = 0;
  private to = 0;
  private readonly pulls: Float64Array;
  private readonly vector: Float64Array;
  private readonly center: Float64Array;
  private readonly mean: Float64Array;
  /** For each node, s and then the height of the integrand relative to its peak. */
  private readonly nodes: number[] = [];

  constructor(events: number, width: number) {
    [this.ratios, this.counts, this.bends, this.pulls] = zeros(events, 4);
    [this.score, this.vector, this.center, this.mean] = zeros(width, 4);
    this.deviations = zeros(events, width);
    this.covariance = zeros(width, width);
  }

  /** Takes in the set whose event rows are these, and returns the log of its integral. */
  add(from: number, to: number, events: number): number {
    this.from = from;
    this.to = to;
    if (events === 1) return this.addSingle(from);
    const { mode, curvature } = this.findMode(events);
    const peak = this.logIntegrand(mode);
    if (!Number.isFinite(peak + curvature)) return NaN;
    const { nodes } = this;
    let step = Math.min(0.5 / Math.sqrt(curvature), 0.25);
    nodes.length = 0;
    let area = this.addNodes(mode, step, peak) + this.addNodes(mode - step, -step, peak);
    for (; ; step /= 2) {
      const checked = nodes.length;
      const between =
        this.addNodes(mode + step / 2, step, peak) + this.addNodes(mode - step / 2, -step, peak);
      // F itself is known only to its rounding error, which grows with the number of events.
      if (!(Math.abs(between / area - 1) > 2e-9 + 1e-14 * Math.abs(peak))) {
        this.addDerivatives(checked, area);
        return peak + Math.log(((area + between) * step) / 2);
      }
      area += between;
    }
  }

  /** For one event the integral is a / (1 + a). */
  private addSingle(place: number): number {
    const ratio = this.ratios[place];
    this.pull = 1 / (1 + ratio);
    this.bends[place] = -ratio * this.pull * this.pull;
    for (let j = 0; j < this.score.length; j++)
      this.score[j] += this.pull * this.deviations[j][place];
    return -Math.log1p(1 / ratio);
  }

  private logIntegrand(s: number): number {
    const { ratios, counts, from, to } = this;
    const t = Math.exp(s);
    let total = s - t;
    // One logarithm serves for many factors.
    let product = 1;
    for (let place = from; place < to; place++) {
      const chance = -Math.expm1(-ratios[place] * t);
      if (counts[place] !== 1 || chance < 1e-100) total += counts[place] * Math.log(chance);
      else if ((product *= chance) < 1e-100) {
        total += Math.log(product);
        product = 1;
      }
    }
    return total + Math.log(product);
  }

  /** Solves e^s = 1 + sum g in [0, log(d + 1)], by bracketed Newton. */
  private findMode(events: number): { mode: number; curvature: number } {
    const { ratios, counts, from, to } = this;
    let curvature = NaN;
    const stepAt = (s: number) => {
      const t = Math.exp(s);
      let slope = 1 - t;
      curvature = t;
      for (let place = from; place < to; place++) {
        const u = ratios[place] * t;
        const g = u / Math.expm1(u);
        slope += counts[place] * g;
        curvature -= counts[place] * g * (1 - u - g);
      }
      return slope * slope > 1e-4 * curvature ? slope / curvature : 0;
    };
    const high = Math.log(events + 1);
    const mode = bracketedNewton(stepAt, high, 0, high);
    return { mode, curvature };
  }

  /** Adds nodes from `first` outward, and returns the sum of their heights relative to the peak. */
  private addNodes(first: number, step: number, peak: number): number {
    let area = 0;
    for (let index = 0; ; index++) {
      const s = first + index * step;
      const fall = this.logIntegrand(s) - peak;
      if (!(fall > -DEPTH)) return area;
      this.nodes.push(s, Math.exp(fall));
      area += Math.exp(fall);
    }
  }

  /** Over the first `length` cells of `nodes`. G is measured from its value at the mode. */
  private addDerivatives(length: number, area: number): void {
    const { nodes, vector, center, mean, covariance, score } = this;
    this.pull = 0;
    mean.fill(0);
    for (let at = 0; at < length; at += 2) {
      const weight = nodes[at + 1] / area;
      this.visitNode(Math.exp(nodes[at]), weight);
      if (at === 0) center.set(vector);
      for (let j = 0; j < vector.length; j++) mean[j] += weight * (vector[j] -= center[j]);
      addOuter(covariance, weight, vector);
    }
    addOuter(covariance, -1, mean);
    for (let j = 0; j < score.length; j++) score[j] += center[j] + mean[j];
  }

  /** Leaves G in `vector`. */
  private visitNode(t: number, weight: number): void {
    const { ratios, counts, bends, pulls, deviations, from, to } = this;
    let total = 0;
    for (let place = from; place < to; place++) {
      const u = ratios[place] * t;
      const g = u / Math.expm1(u);
      total += pulls[place] = counts[place] * g;
      bends[place] += weight * pulls[place] * (1 - u - g);
    }
    this.pull += weight * total;
    for (let j = 0; j < deviations.length; j++) {
      const column = deviations[j];
      let sum = 0;
      for (let place = from; place < to; place++) sum += pulls[place] * column[place];
      this.vector[j] = sum;
    }
  }
}
