// The penalised h-likelihood h - sum_j P(|beta_j|) of Ha, Jeong and Lee (2017, chapter 7), where
//
//   lasso    P' = n lambda
//   SCAD     P' = n lambda up to lambda, and then n max(w lambda - |beta|, 0) / (w - 1)
//   HL       P' = |beta| / (theta u),  u = (sqrt(8 w beta^2 / theta + (2 - w)^2) + 2 - w) / 4
//
// With U = X'r at the mode of the effects, the estimate has U_j = sign(beta_j) P'(|beta_j|), or else
// beta_j = 0 and |U_j| <= P'(0). In H the penalty is the ridge D = diag(P' / |beta|) (7.11).
import {
  addProduct,
  addScaled,
  dot,
  largestSize,
  type Matrix,
  solveLinear,
  submatrix,
  take,
} from '@surv/core/linalg';
import { halveStep } from '@surv/core/optimize';
import { conjugateGradients } from '../engine/conjugate-gradients';
import { difference, type Equations, type Solution } from '../engine/dispersion-search';
import {
  effectsHessian,
  findMode,
  fixedScore,
  type MixedModel,
  type Mode,
  singular,
  type Start,
} from '../engine/h-likelihood';
import { borderOf, type Laplace, laplaceAt } from '../engine/laplace';
import type { Method } from '../structures/structure';

/** P'(|beta|), on the data's scale. */
type Slope = (size: number) => number;

export interface TuningValues {
  lambda?: number;
  concavity?: number;
  theta?: number;
}

/** One point of a grid. */
export interface Tuning {
  readonly values: TuningValues;
  readonly slope: Slope;
}

export function lasso(n: number, lambda: number): Tuning {
  return { values: { lambda }, slope: () => n * lambda };
}

/** Fan and Li (2001). */
export function scad(n: number, lambda: number, concavity: number): Tuning {
  return {
    values: { lambda, concavity },
    slope: (size) =>
      n * (size <= lambda ? lambda : Math.max(concavity * lambda - size, 0) / (concavity - 1)),
  };
}

/**
 * From a normal coefficient whose variance is theta times a gamma variable of variance w (Ha, Jeong
 * and Lee 2017, 7.8). It is the lasso at w = 2; beyond that its slope at 0 is infinite.
 */
export function hierarchical(theta: number, w: number): Tuning {
  const slope = (size: number) => {
    if (w === 2) return 1 / Math.sqrt(theta);
    const root = Math.sqrt((8 * w * size * size) / theta + (w - 2) ** 2);
    // Two forms of one quantity, each free of cancellation on its own side.
    return w > 2 ? (root + w - 2) / (2 * w * size) : (4 * size) / (theta * (root + 2 - w));
  };
  return { values: { theta, concavity: w }, slope };
}

export function logSpaced(from: number, to: number, count: number): number[] {
  return Array.from({ length: count }, (_, k) => from * (to / from) ** (k / (count - 1)));
}

const MAX_ROUNDS = 200;
const MAX_SWEEPS = 2000;
/** Coordinate descent that takes this long is creeping along nearly collinear columns. */
const SLOW_SWEEPS = 100;
const TOLERANCE = 1e-8;
/** After a smaller move the information is kept, and the penalty's slopes move within the descent. */
const SMALL_MOVE = 1e-2;

/** The slope of the penalty on a standardized coefficient of this size. */
type Weight = (column: number, size: number) => number;

export function activeColumns(beta: Float64Array, alwaysActive: number): number[] {
  return [...beta.keys()].filter((j) => j < alwaysActive || beta[j] !== 0);
}

/**
 * Moves `beta` to the top of the quadratic in its non-zero elements, with their signs and the penalty's
 * slopes held, or as far as the first that reaches 0 (Osborne, Presnell and Turlach 2000).
 */
function activeSetStep(
  beta: Float64Array,
  gradient: Float64Array,
  information: Matrix,
  weight: Weight,
): void {
  const active = activeColumns(beta, 0);
  const score = Float64Array.from(
    active,
    (j) => gradient[j] - Math.sign(beta[j]) * weight(j, Math.abs(beta[j])),
  );
  const step = solveLinear(submatrix(information, active), score);
  if (!step || !(dot(step, score) > 0)) return;
  const zeroAt = active.map((j, k) => (beta[j] * step[k] < 0 ? -beta[j] / step[k] : Infinity));
  const length = Math.min(1, ...zeroAt);
  active.forEach((j, k) => {
    const move = zeroAt[k] === length ? -beta[j] : length * step[k];
    addScaled(gradient, -move, information[j]);
    beta[j] += move;
  });
  if (length < 1) activeSetStep(beta, gradient, information, weight);
}

/** Coordinate descent with soft thresholding on the quadratic of `score` and `information` about `from`. */
function coordinateDescent(
  from: Float64Array,
  score: Float64Array,
  information: Matrix,
  weight: Weight,
): Float64Array {
  const [beta, gradient] = [from.slice(), score.slice()];
  for (let sweep = 0, moved = Infinity; sweep < MAX_SWEEPS && moved > TOLERANCE / 100; sweep++) {
    if ((sweep + 1) % SLOW_SWEEPS === 0) activeSetStep(beta, gradient, information, weight);
    moved = 0;
    for (let j = 0; j < beta.length; j++) {
      const curvature = information[j][j];
      const partialScore = gradient[j] + curvature * beta[j];
      const excess = Math.abs(partialScore) - weight(j, Math.abs(beta[j]));
      const next =
        excess > 0 && curvature > 1e-10 ? (Math.sign(partialScore) * excess) / curvature : 0;
      if (next === beta[j]) continue;
      addScaled(gradient, beta[j] - next, information[j]);
      moved = Math.max(moved, Math.abs(next - beta[j]));
      beta[j] = next;
    }
  }
  return beta;
}

/**
 * The equations of Ha, Jeong and Lee (2017, chapter 7). Their ridge steps never reach 0; coordinate
 * descent has the same fixed points, and does. Laplace's approximation has the active columns alone.
 */
export class Penalized implements Equations {
  /** On all the columns. */
  current: Start;

  /** The first `alwaysActive` columns are a parametric baseline's. */
  constructor(
    public model: MixedModel,
    private readonly method: Method,
    private readonly weight: Weight,
    private readonly alwaysActive: number,
    start: Start,
    private readonly onIteration: () => void,
  ) {
    this.current = start;
  }

  solve(theta: Float64Array): Solution {
    this.onIteration();
    let mode = findMode(this.model, theta, this.current, { holdCoefficients: true });
    let known: { columns: number[]; information: Matrix } | undefined;
    let betaError = Infinity;
    for (let round = 0; round < MAX_ROUNDS && betaError > TOLERANCE && mode.converged; round++) {
      const { beta } = mode;
      const score = fixedScore(this.model, mode.conditional);
      const working = [...beta.keys()].filter(
        (j) => j < this.alwaysActive || beta[j] !== 0 || Math.abs(score[j]) > this.weight(j, 0),
      );
      const near = betaError < SMALL_MOVE;
      if (!known || !near || working.some((j) => !known?.columns.includes(j)))
        known = { columns: working, information: this.information(mode, working) };
      const { columns, information } = known;
      const weight: Weight = (j, size) =>
        this.weight(columns[j], near ? size : Math.abs(beta[columns[j]]));
      const next = beta.slice();
      coordinateDescent(take(beta, columns), take(score, columns), information, weight).forEach(
        (value, j) => (next[columns[j]] = value),
      );
      // Nearly collinear columns can move far and leave the linear predictor where it was.
      const step = difference(next, beta);
      const change = addProduct(new Float64Array(this.model.n), this.model.x, step);
      betaError = Math.min(largestSize(step), largestSize(change));
      mode = this.stepTowards(mode, next, betaError);
    }
    this.current = mode;
    const laplace = this.activeLaplace(mode);
    const scoreNear = (near: Float64Array) =>
      laplaceAt(laplace.model, findMode(laplace.model, near, laplace.mode), this.method).score();
    return { ...laplace, betaError, scoreNear };
  }

  /** Halves the step until h, less the penalty with its slopes frozen, does not fall. */
  private stepTowards(mode: Mode, target: Float64Array, size: number): Mode {
    const weights = mode.beta.map((value, j) =>
      Math.min(this.weight(j, Math.abs(value)), Number.MAX_VALUE),
    );
    const objective = ({ h, beta }: Mode) => h - dot(weights, beta.map(Math.abs));
    const lowest = objective(mode) - 1e-10 * Math.abs(mode.h);
    const along = (share: number) => {
      const beta = mode.beta.map((value, j) => (1 - share) * value + share * target[j]);
      return findMode(this.model, mode.theta, { ...mode, beta }, { holdCoefficients: true });
    };
    const accepts = (next: Mode, share: number) =>
      objective(next) >= lowest || !(share * size >= SMALL_MOVE);
    return halveStep(along, accepts, { length: Math.min(1, 2 / size) }) ?? mode;
  }

  /** The model and the mode on some of the columns, the first `alwaysActive` among them. */
  private restrict(
    mode: Mode,
    columns: readonly number[],
    ridge: Float64Array,
  ): { model: MixedModel; mode: Mode } {
    const { direct } = mode.conditional;
    const own = direct && {
      score: take(direct.score, columns),
      information: submatrix(direct.information, columns),
    };
    return {
      model: { ...this.model, x: columns.map((j) => this.model.x[j]), ridge },
      mode: {
        ...mode,
        beta: take(mode.beta, columns),
        conditional: { ...mode.conditional, direct: own },
      },
    };
  }

  /** S, with no determinant needed. */
  private information(full: Mode, columns: readonly number[]): Matrix {
    const { model, mode } = this.restrict(full, columns, new Float64Array(columns.length));
    const factor = mode.z.factor(mode.conditional.weights, mode.precision);
    if (!factor) throw singular();
    const operator = {
      times: effectsHessian(model, mode),
      precondition: (x: Float64Array) => factor.solve(x.slice()),
    };
    return borderOf(model, mode, (x) => conjugateGradients(operator, x, 1e-6)).information;
  }

  /** The penalty enters H as the ridge that has its slope (7.11). */
  private activeLaplace(full: Mode): Laplace {
    const columns = activeColumns(full.beta, this.alwaysActive);
    const ridge = Float64Array.from(
      columns,
      (j) => this.weight(j, Math.abs(full.beta[j])) / Math.abs(full.beta[j]) || 0,
    );
    const { model, mode } = this.restrict(full, columns, ridge);
    return laplaceAt(model, mode, this.method);
  }
}
