import { digammaMinusLog, stirlingError } from '@surv/core/distributions';
import { bracketedNewton } from '@surv/core/optimize';

/** The log integrand is followed until it has fallen by this much. */
const DEPTH = 27;

/**
 * A cluster's likelihood for grouped times: the mean of exp(-u A) prod (1 - exp(-u m)) over a gamma frailty u.
 * A is the hazard that its rows survived, and m that of the interval in which one failed. In s = log u the
 * integrand is smooth and its log is concave, so the trapezoid rule is centred on its peak.
 */
export class VisitIntegral {
  /** Each event's m, cluster after cluster, for the caller to fill in. */
  readonly hazards: Float64Array;
  /** Each event's posterior mean of g = u m / (exp(u m) - 1), its slope in s. */
  readonly slopes: Float64Array;
  /** Of the last cluster: the posterior means of u and of its events' curvature in s, and the slope in the log variance. */
  mean = 1;
  bend = 0;
  varianceSlope = 0;
  private readonly atNode: Float64Array;
  private nodeBend = 0;

  constructor(events: number) {
    this.hazards = new Float64Array(events);
    this.slopes = new Float64Array(events);
    this.atNode = new Float64Array(events);
  }

  /** The log of the events' product at u. It leaves their slopes and curvature there. */
  private visit(from: number, to: number, u: number): number {
    const { hazards, atNode } = this;
    let [total, product, bend] = [0, 1, 0];
    for (let j = from; j < to; j++) {
      const m = u * hazards[j];
      const chance = -Math.expm1(-m);
      const slope = (atNode[j] = (m * (1 - chance)) / chance);
      bend += slope * (slope + m - 1);
      // One logarithm serves for many factors.
      if ((product *= chance) < 1e-100) [total, product] = [total + Math.log(product), 1];
    }
    this.nodeBend = bend;
    return total + Math.log(product);
  }

  /** Each g lies between 1 - u m / 2 and 1, which brackets the peak. */
  private findPeak(from: number, to: number, survived: number, a: number) {
    const { hazards, atNode } = this;
    let [halves, curvature] = [0, NaN];
    for (let j = from; j < to; j++) halves += hazards[j] / 2;
    const [low, high] = [halves, 0].map((more) =>
      Math.log((a + to - from) / (a + survived + more)),
    );
    const stepAt = (s: number) => {
      const u = Math.exp(s);
      this.visit(from, to, u);
      let slope = -a * Math.expm1(s) - survived * u;
      for (let j = from; j < to; j++) slope += atNode[j];
      curvature = (a + survived) * u + this.nodeBend;
      return slope * slope > 0.01 * curvature ? slope / curvature : 0;
    };
    return { mode: bracketedNewton(stepAt, low, low, high), curvature };
  }

  /** The log-likelihood of the cluster whose events are these. */
  integrate(from: number, to: number, survived: number, variance: number): number {
    const { slopes, atNode } = this;
    if (variance === 0) {
      const value = this.visit(from, to, 1) - survived;
      for (let j = from; j < to; j++) slopes[j] = atNode[j];
      [this.mean, this.bend, this.varianceSlope] = [1, this.nodeBend, 0];
      return value;
    }
    const a = 1 / variance;
    if (from === to) {
      const value = -a * Math.log1p(variance * survived);
      [this.mean, this.bend] = [1 / (1 + variance * survived), 0];
      this.varianceSlope = -value - survived * this.mean;
      return value;
    }
    const { mode, curvature } = this.findPeak(from, to, survived, a);
    const step = Math.min(0.6 / Math.sqrt(curvature), 0.35);
    let [peak, area, mean, bend, gap] = [NaN, 0, 0, 0, 0];
    slopes.fill(0, from, to);
    for (let side = 0; side < 2; side++)
      for (let node = side; ; node++) {
        const s = mode + (side ? -node : node) * step;
        const excess = Math.expm1(s);
        const u = s < -1 ? Math.exp(s) : 1 + excess;
        const height = a * (s - excess) - survived * u + this.visit(from, to, u);
        if (node === 0) peak = height;
        if (!(height - peak > -DEPTH)) break;
        const weight = Math.exp(height - peak);
        area += weight;
        mean += weight * u;
        bend += weight * this.nodeBend;
        gap += weight * (s - excess);
        for (let j = from; j < to; j++) slopes[j] += weight * atNode[j];
      }
    for (let j = from; j < to; j++) slopes[j] /= area;
    [this.mean, this.bend] = [mean / area, bend / area];
    this.varianceSlope = a * (digammaMinusLog(a) - gap / area);
    return peak + Math.log(area * step * Math.sqrt(a / (2 * Math.PI))) - stirlingError(a);
  }
}
