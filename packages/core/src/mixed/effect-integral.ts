// The exact integral over one random effect v = s z in each cluster, where z has variance 1. A cluster
// has units j, each with a linear predictor u_j and a log-likelihood l_j that is concave in it:
//
//   L = integral of exp(sum_j l_j(u_j + s z) + g(z)) dz
//
// Its score in (u, s) is the posterior mean of the integrand's, and its information is the posterior mean
// of the integrand's less the posterior covariance of that score (Louis 1982).
//
// The rule is the trapezoid's, whose error falls exponentially with the step (Trefethen and Weideman
// 2014). Its nodes start at the mode, are spaced by the curvature there, and go on until the integrand is
// negligible. So it also suits long tails and steep sides, which Gauss-Hermite does not.
import { LOG_TWO_PI } from '../distributions';
import { zeros } from '../linalg';
import { bracketedNewton } from '../optimize';

/** A value, its derivative, and minus its second derivative. */
export interface Derivatives {
  value: number;
  slope: number;
  curvature: number;
}

/** The log density g of z. */
export interface StandardLaw {
  /** The longest step that resolves its own shape. */
  readonly step: number;
  at(z: number, out: Derivatives): void;
  /** The derivatives of g in s, for a law whose shape depends on it. */
  inScale?(z: number, out: Derivatives): void;
}

export const STANDARD_NORMAL: StandardLaw = {
  step: Infinity,
  at(z, out) {
    out.value = -0.5 * (z * z + LOG_TWO_PI);
    out.slope = -z;
    out.curvature = 1;
  },
};

export interface ClusteredUnits {
  /** Cluster i has the units from `starts[i]` up to `starts[i + 1]`. */
  readonly starts: Int32Array;
  readonly linear: Float64Array;
  /** l_j at the linear predictor x. */
  at(unit: number, x: number, out: Derivatives): void;
}

/** The step in posterior standard deviations, and the longest in v. Both leave errors near 1e-8. */
const [STEP, LONGEST_STEP] = [0.9, 0.55];
const LOG_CUTOFF = 20;
const MAX_NODES = 2000;
/** Up to this many scores in a cluster, it pays to keep a triangular root of their covariance. */
const MOST_FOLDED = 6;

function withRoom(values: Float64Array, length: number): Float64Array {
  if (length <= values.length) return values;
  const longer = new Float64Array(2 * length);
  longer.set(values);
  return longer;
}

/**
 * Replaces the `count` rows from `at` by `width` rows with the same Gram matrix: the triangle of their
 * QR decomposition, by Cholesky's method. `gram` is room to work in.
 */
function fold(rows: Float64Array, at: number, count: number, width: number, gram: Float64Array) {
  const end = at + count * width;
  for (let i = 0; i < width; i++)
    for (let j = i; j < width; j++) {
      let total = 0;
      for (let row = at; row < end; row += width) total += rows[row + i] * rows[row + j];
      gram[i * width + j] = total;
    }
  for (let i = 0; i < width; i++) {
    let scale = 0;
    for (let j = 0; j < width; j++) {
      let rest = gram[i * width + j];
      for (let row = at; row < at + i * width; row += width) rest -= rows[row + i] * rows[row + j];
      if (j === i && rest > 1e-13 * gram[i * width + i]) scale = 1 / Math.sqrt(rest);
      rows[at + i * width + j] = j < i ? 0 : scale * rest;
    }
  }
}

/** The sum of log L over the clusters. Vectors have an element for each unit, and last one for s. */
export class EffectIntegral {
  value = 0;
  readonly score: Float64Array;
  /** Each cluster's log L, and its score for s. */
  readonly values: Float64Array;
  readonly sdScores: Float64Array;
  /** The posterior moments of each cluster's v. */
  readonly means: Float64Array;
  readonly variances: Float64Array;
  /** For each unit, the derivative in u_j of its cluster's mean: the covariance of v and its score. */
  readonly meanSlopes: Float64Array;
  /** The integrand's mean information: its diagonal, its column for s, and each cluster's own for s. */
  private readonly diagonal: Float64Array;
  private readonly border: Float64Array;
  private readonly corners: Float64Array;
  /** For each cluster, rows whose Gram matrix is the posterior covariance of its scores. */
  private deviations: Float64Array;
  private readonly ends: Int32Array;
  /** What the limits on the step add to a curvature. */
  private readonly leastCurvature: number;
  private readonly heights = new Float64Array(MAX_NODES);
  private readonly gram = new Float64Array(MOST_FOLDED ** 2);
  private readonly terms: Derivatives = { value: NaN, slope: NaN, curvature: NaN };

  /** `modes` has a guess at the mode of each cluster's z, and is given the modes. */
  constructor(
    private readonly units: ClusteredUnits,
    private readonly law: StandardLaw,
    private readonly sd: number,
    modes: Float64Array,
  ) {
    const [size, count] = [units.linear.length + 1, modes.length];
    this.score = new Float64Array(size);
    this.diagonal = new Float64Array(size);
    this.border = new Float64Array(size);
    this.meanSlopes = new Float64Array(size - 1);
    [this.values, this.sdScores, this.means, this.variances, this.corners] = zeros(count, 5);
    this.deviations = new Float64Array(4 * (size + count));
    this.ends = new Int32Array(count + 1);
    this.leastCurvature = (sd / LONGEST_STEP) ** 2 + law.step ** -2;
    for (let i = 0; i < count && Number.isFinite(this.value); i++) {
      const [mode, curvature] = this.findMode(i, modes[i]);
      if (Number.isFinite(mode + curvature)) {
        modes[i] = mode;
        this.value += this.values[i] = this.integrate(i, mode, curvature);
      } else this.value = NaN;
    }
  }

  /** The information times a direction. `weights` multiply those of the clusters. */
  times(direction: Float64Array, weights?: Float64Array): Float64Array {
    const { diagonal, border, corners, deviations, ends } = this;
    const { starts } = this.units;
    const last = direction.length - 1;
    const out = new Float64Array(direction.length);
    for (let i = 0; i < corners.length; i++) {
      const from = starts[i];
      const size = starts[i + 1] - from;
      const weight = weights ? weights[i] : 1;
      let inSd = corners[i] * direction[last];
      for (let j = from; j < from + size; j++) {
        out[j] = weight * (diagonal[j] * direction[j] + border[j] * direction[last]);
        inSd += border[j] * direction[j];
      }
      for (let at = ends[i]; at < ends[i + 1]; at += size + 1) {
        let along = deviations[at + size] * direction[last];
        for (let j = 0; j < size; j++) along += deviations[at + j] * direction[from + j];
        for (let j = 0; j < size; j++) out[from + j] -= weight * along * deviations[at + j];
        inSd -= along * deviations[at + size];
      }
      out[last] += weight * inSd;
    }
    return out;
  }

  /** The information's diagonal over the units, its column for s, and each cluster's part of its last cell. */
  ownInformations(): Float64Array[] {
    const { deviations, ends } = this;
    const { starts } = this.units;
    const [diagonal, border, corners] = [this.diagonal, this.border, this.corners].map((own) =>
      own.slice(),
    );
    for (let i = 0; i < corners.length; i++) {
      const from = starts[i];
      const size = starts[i + 1] - from;
      for (let at = ends[i]; at < ends[i + 1]; at += size + 1) {
        for (let j = 0; j < size; j++) {
          diagonal[from + j] -= deviations[at + j] ** 2;
          border[from + j] -= deviations[at + j] * deviations[at + size];
        }
        corners[i] -= deviations[at + size] ** 2;
      }
    }
    return [diagonal, border, corners];
  }

  /** To a tenth of a standard deviation, which is all that the rule needs. */
  private findMode(i: number, guess: number): [number, number] {
    const { units, law, sd, terms } = this;
    let curvature = NaN;
    const stepAt = (z: number) => {
      law.at(z, terms);
      let { slope } = terms;
      curvature = terms.curvature;
      for (let j = units.starts[i]; j < units.starts[i + 1]; j++) {
        units.at(j, units.linear[j] + sd * z, terms);
        slope += sd * terms.slope;
        curvature += sd * sd * terms.curvature;
      }
      return slope * slope < 0.01 * curvature ? 0 : slope / curvature;
    };
    return [bracketedNewton(stepAt, guess, -Infinity, Infinity, 2), curvature];
  }

  private integrate(i: number, mode: number, curvature: number): number {
    const { units, law, sd, terms, heights, score, diagonal, border, meanSlopes } = this;
    const from = units.starts[i];
    const size = units.starts[i + 1] - from;
    const step = 1 / Math.sqrt(curvature / (STEP * STEP) + this.leastCurvature);
    let at = this.ends[i];
    let nodes = 0;
    let top = 0;
    let total = 0;
    let first = 0;
    let second = 0;
    let sdScore = 0;
    let sdCurvature = 0;
    for (let place = 0, side = 1; ; place += side) {
      if (nodes === MAX_NODES) return NaN;
      // The units' curvatures wait behind their slopes until the node's height is known.
      const held = (this.deviations = withRoom(this.deviations, at + 2 * size + 1));
      const z = mode + place * step;
      law.at(z, terms);
      let { value } = terms;
      let slope = 0;
      let bend = 0;
      for (let j = 0; j < size; j++) {
        units.at(from + j, units.linear[from + j] + sd * z, terms);
        value += terms.value;
        slope += z * (held[at + j] = terms.slope);
        bend += z * z * (held[at + size + 1 + j] = terms.curvature);
      }
      if (nodes === 0) top = value;
      if (!(value > top - LOG_CUTOFF)) {
        if (side < 0) break;
        place = 0;
        side = -1;
        continue;
      }
      if (law.inScale) {
        law.inScale(z, terms);
        slope += terms.slope;
        bend += terms.curvature;
      }
      const height = (heights[nodes++] = Math.exp(value - top));
      for (let j = 0; j < size; j++) {
        score[from + j] += height * held[at + j];
        meanSlopes[from + j] += height * held[at + j] * place;
        diagonal[from + j] += height * held[at + size + 1 + j];
        border[from + j] += height * held[at + size + 1 + j] * z;
      }
      held[at + size] = slope;
      at += size + 1;
      total += height;
      first += height * place;
      second += height * place * place;
      sdScore += height * slope;
      sdCurvature += height * bend;
    }
    for (let j = from; j < from + size; j++) {
      score[j] /= total;
      meanSlopes[j] = (sd * step * (meanSlopes[j] - score[j] * first)) / total;
      diagonal[j] /= total;
      border[j] /= total;
    }
    score[score.length - 1] += this.sdScores[i] = sdScore / total;
    this.corners[i] = sdCurvature / total;
    this.means[i] = sd * (mode + (step * first) / total);
    this.variances[i] = (sd * step) ** 2 * (second / total - (first / total) ** 2);
    const { deviations } = this;
    for (let node = 0, own = this.ends[i]; node < nodes; node++, own += size + 1) {
      const root = Math.sqrt(heights[node] / total);
      for (let j = 0; j < size; j++)
        deviations[own + j] = root * (deviations[own + j] - score[from + j]);
      deviations[own + size] = root * (deviations[own + size] - sdScore / total);
    }
    const folds = size < MOST_FOLDED && size < nodes;
    if (folds) fold(deviations, this.ends[i], nodes, size + 1, this.gram);
    this.ends[i + 1] = folds ? this.ends[i] + (size + 1) ** 2 : at;
    return top + Math.log(step * total);
  }
}
