// The h-likelihood of log times with generalised extreme value errors (Han 2022, 5.1 and 5.2).
//
//   y = log T = mu + e,   mu = offset + x'beta + v,   v ~ N(0, alpha),   e ~ GEV(0, sigma, zeta)
//   u = (y - mu)/sigma,   t = 1 + zeta u,   L = -log(t)/zeta,   M = exp(L),   S(y) = 1 - exp(-M)
//   h = sum l1 - v^2/(2 alpha) for one cluster, less the normal's constant
//
// sigma is `scale`, zeta `shape` and alpha `variance`. With a = dl1/dL, b = -da/dL and c = db/dL:
//
//             l1                               a              b               c
//   event     -log sigma + (1 + zeta) L - M    1 + zeta - M   M               M
//   censored  log(1 - exp(-M))                 M/(e^M - 1)    a (M + a - 1)   a M - b (M + 2a - 1)
//
//   s  = dl1/dmu = a/(sigma t)
//   W  = -ds/dmu = (b - zeta a)/(sigma t)^2
//   W' = dW/dmu  = (c + 3 zeta b - 2 zeta^2 a)/(sigma t)^3
//
// The support is t > 0, so it moves with the parameters and bounds v on one side.
import { bracketedNewton } from '@surv/core/optimize';

/** l1 of one row. `evaluate` moves to a row; the fields and methods then describe it. */
export class ExtremeValueError {
  logLik = 0;
  /** s. */
  score = 0;
  /** W and W'. */
  weight = 0;
  weightSlope = 0;
  /** The derivatives in the log of the scale and in the shape. */
  scaleScore = 0;
  shapeScore = 0;

  private readonly logScale: number;
  private residual = 0;
  private event = 0;
  private dLdMean = 0;
  private dLdShape = 0;
  private a = 0;
  private b = 0;
  private c = 0;

  constructor(
    readonly scale: number,
    readonly shape: number,
  ) {
    this.logScale = Math.log(scale);
  }

  quantile(prob: number): number {
    const L = Math.log(-Math.log(prob));
    return this.scale * (this.shape === 0 ? -L : Math.expm1(-this.shape * L) / this.shape);
  }

  /** `event` is 1 or 0. */
  evaluate(residual: number, event: number): void {
    const { scale, shape } = this;
    const u = residual / scale;
    const w = shape * u;
    if (!(w > -1)) {
      // Below the lower end a censored row is certain. Anything else outside the support is impossible.
      this.setConstant(shape > 0 && event === 0 ? 0 : -Infinity);
      return;
    }
    const L = shape === 0 ? -u : -Math.log1p(w) / shape;
    const M = Math.exp(L);
    if (event === 1) {
      this.logLik = (1 + shape) * L - M - this.logScale;
      this.a = 1 + shape - M;
      this.b = this.c = M;
    } else if (M > 700) {
      this.setConstant(0);
      return;
    } else this.censor(L, M);
    const { a, b, c } = this;
    const dLdMean = 1 / (scale * (1 + w));
    this.residual = residual;
    this.event = event;
    this.dLdMean = dLdMean;
    this.dLdShape =
      Math.abs(w) < 1e-3
        ? u * u * (1 / 2 - w * (2 / 3 - w * (3 / 4 - (w * 4) / 5)))
        : -(L + residual * dLdMean) / shape;
    this.score = a * dLdMean;
    this.weight = (b - shape * a) * dLdMean * dLdMean;
    this.weightSlope = (c + shape * (3 * b - 2 * shape * a)) * dLdMean * dLdMean * dLdMean;
    this.scaleScore = residual * this.score - event;
    this.shapeScore = a * this.dLdShape + event * L;
  }

  /** The derivative in the log of the scale of `scoreFactor` times the score plus `weightFactor` times the weight. */
  logScaleDerivative(scoreFactor: number, weightFactor: number): number {
    const { residual, score, weight, weightSlope } = this;
    return (
      weightFactor * (residual * weightSlope - 2 * weight) -
      scoreFactor * (score + residual * weight)
    );
  }

  /** The same in the shape. */
  shapeDerivative(scoreFactor: number, weightFactor: number): number {
    const { a, b, c, dLdMean, dLdShape } = this;
    const uOverT = this.residual * dLdMean;
    const dAdShape = this.event - b * dLdShape;
    const dWdShape =
      (c * dLdShape - a - this.shape * dAdShape) * dLdMean * dLdMean - 2 * this.weight * uOverT;
    return scoreFactor * (dAdShape * dLdMean - this.score * uOverT) + weightFactor * dWdShape;
  }

  private censor(L: number, M: number): void {
    let mPlusAMinusOne: number;
    if (M < 1e-4) {
      mPlusAMinusOne = M / 2 + (M * M) / 12;
      this.a = 1 - M + mPlusAMinusOne;
      this.logLik = L - M / 2 + (M * M) / 24;
    } else {
      const failed = Math.exp(-M);
      const survived = M < 0.5 ? -Math.expm1(-M) : 1 - failed;
      this.a = (M * failed) / survived;
      this.logLik = M < 0.5 ? Math.log(survived) : Math.log1p(-failed);
      mPlusAMinusOne = M + this.a - 1;
    }
    this.b = this.a * mPlusAMinusOne;
    this.c = this.a * M - this.b * (mPlusAMinusOne + this.a);
  }

  private setConstant(logLik: number): void {
    this.logLik = logLik;
    this.score = this.weight = this.weightSlope = this.scaleScore = this.shapeScore = 0;
    this.a = this.b = this.c = this.dLdMean = this.dLdShape = this.residual = 0;
  }
}

/** The rows of a fit, cluster after cluster, with room for what each last gave. */
export interface RowValues {
  /** Log time less the fixed part of its mean. */
  residuals: Float64Array;
  events: ArrayLike<number>;
  scores: Float64Array;
  weights: Float64Array;
  weightSlopes: Float64Array;
}

export function rowValues(events: ArrayLike<number>): RowValues {
  const column = () => new Float64Array(events.length);
  return {
    events,
    residuals: column(),
    scores: column(),
    weights: column(),
    weightSlopes: column(),
  };
}

/** h of one cluster, as a function of its effect v. `select` a cluster, then `evaluate` an effect. */
export class Cluster {
  from = 0;
  to = 0;
  /** The support of the error allows only the effects between these. One of them is infinite. */
  low = -Infinity;
  high = Infinity;
  /** The row that sets the other. */
  limitingRow = -1;
  /** Sums over the rows, at the effect last evaluated. */
  logLik = 0;
  score = 0;
  weight = 0;
  scaleScore = 0;
  shapeScore = 0;

  constructor(
    readonly error: ExtremeValueError,
    readonly variance: number,
    readonly rows: RowValues,
  ) {}

  select(from: number, to: number): void {
    const { scale, shape } = this.error;
    const { residuals, events } = this.rows;
    this.from = from;
    this.to = to;
    let limiting = -1;
    for (let row = from; row < to; row++) {
      if (shape >= 0 && events[row] === 0) continue;
      if (limiting < 0 || shape * residuals[row] < shape * residuals[limiting]) limiting = row;
    }
    this.limitingRow = limiting;
    this.low = shape < 0 ? residuals[limiting] + scale / shape : -Infinity;
    this.high = shape > 0 && limiting >= 0 ? residuals[limiting] + scale / shape : Infinity;
  }

  /** The log-likelihood plus the effect's log density, without that density's constant. */
  evaluate(effect: number): number {
    const { error, variance } = this;
    const { residuals, events, scores, weights, weightSlopes } = this.rows;
    this.logLik = this.score = this.weight = this.scaleScore = this.shapeScore = 0;
    for (let row = this.from; row < this.to; row++) {
      error.evaluate(residuals[row] - effect, events[row]);
      this.logLik += error.logLik;
      this.score += scores[row] = error.score;
      this.weight += weights[row] = error.weight;
      weightSlopes[row] = error.weightSlope;
      this.scaleScore += error.scaleScore;
      this.shapeScore += error.shapeScore;
    }
    return this.joint(effect, variance);
  }

  joint(effect: number, variance = this.variance): number {
    return variance > 0 ? this.logLik - (effect * effect) / (2 * variance) : this.logLik;
  }

  /** The effect itself if the support allows it, and otherwise one well inside. */
  inside(effect: number): number {
    const { scale, shape } = this.error;
    if (effect <= this.low) return this.low + scale / 2;
    // Towards a lower end the likelihood falls so fast that Newton's steps would be tiny.
    return shape > 0
      ? Math.min(effect, this.high - (scale / shape) * Math.exp(-5 * shape))
      : effect;
  }

  /** Evaluates at the mode and returns it, or NaN if the search fails. */
  findMode(start: number): number {
    const { variance } = this;
    if (variance === 0) {
      this.evaluate(0);
      return 0;
    }
    const newtonStep = (effect: number) => {
      this.evaluate(effect);
      const slope = variance * this.score - effect;
      const curvature = 1 + variance * this.weight;
      if (slope * slope < 1e-19 * variance * curvature) return 0;
      return curvature > 0 ? slope / curvature : slope;
    };
    return bracketedNewton(
      newtonStep,
      this.inside(start),
      this.low,
      this.high,
      2 * this.error.scale,
    );
  }
}

/** A log-likelihood's derivatives: in each row's mean, the log scale, the shape and the effects' deviation. */
export interface Scores {
  means: Float64Array;
  scale: number;
  shape: number;
  deviation: number;
}
