// The mode of h by Newton's method, and the curvature H there (Ha, Jeong and Lee 2017, 3.12 and 3.18 to
// 3.20). The symbols are those of `h-likelihood.ts`.
//
//   dh/dz = C's + dl2/dz,   dh/dbeta = X's
//
//   H = | H_zz  H_zb | = | C'WC + Q   C'WX |
//       | H_bz  H_bb |   | X'WC       X'WX |
//
// H_zz is sparse, and is factored. The coefficients border it: with T = H_zz^-1 H_zb and the Schur
// complement S = H_bb - H_bz T = (RR')^-1,
//
//   log det H = log det H_zz + log det S
//   H^-1 = diag(H_zz^-1, 0) + UU',   U = (-TR, R)
import {
  addProduct,
  addScaled,
  crossProduct,
  dot,
  gram,
  inverseRoot,
  largestSize,
  type Matrix,
  multiply,
  multiplyInPlace,
  shifted,
  slotOf,
  SparseCholesky,
  subtractProduct,
  times,
} from '@surv/core/linalg';
import { RandomDesign } from '@surv/core/mixed';
import { halveStep } from '@surv/core/optimize';
import {
  componentsAt,
  type HLikelihood,
  hLikelihoodAt,
  type JointVector,
  type VarianceComponents,
} from './h-likelihood';
import { fixedTotals, isGaussian, type MixedModel } from './model';

/** The coefficients' part of H, once the effects are eliminated. */
export interface Border {
  /** T = H_zz^-1 H_zb: how the effects' mode falls as beta rises. */
  readonly coupling: Matrix;
  /** R, for which RR' is the coefficients' block of H^-1. */
  readonly root: Matrix;
  readonly logDeterminant: number;
}

/** H, minus the Hessian of h: in the effects alone, or with a border in the coefficients too. */
interface Curvature {
  readonly factor: SparseCholesky;
  readonly border?: Border;
}

/** A symmetric matrix G of the shape of H, as far as the rows and the terms need it. */
export interface Cells {
  /** a'Ga for each row a of the design. */
  readonly quadratic: Float64Array;
  /** For each column of C, the element of Ga at the row's effect. */
  readonly products: Matrix;
  /** A cell of two effects of one level, or of one field. */
  readonly at: (first: number, second: number) => number;
}

/** Factors H_zz = C'WC + Q. */
function factorEffects(
  { model, design, terms }: VarianceComponents,
  weight: Float64Array,
  prior: Float64Array,
): SparseCholesky | undefined {
  const { pattern } = model;
  const values = design.addGram(weight, new Float64Array(pattern.indices.length));
  for (let i = 0; i < prior.length; i++) values[slotOf(pattern, i, i)] += prior[i];
  terms.forEach(({ field }, index) => {
    const first = model.terms[index].firstEffect;
    field?.precision.forEach((column, j) => {
      for (let i = j; i < column.length; i++)
        values[slotOf(pattern, first + i, first + j)] += column[i];
    });
  });
  return SparseCholesky.factor(pattern, values);
}

export function borderOf(
  components: VarianceComponents,
  weight: Float64Array,
  factor: SparseCholesky,
): Border | undefined {
  const { x, ridge } = components.model;
  const weighted = new RandomDesign(
    components.model,
    components.loadings.map((loading) => multiplyInPlace(loading.slice(), weight)),
  );
  const mixed = x.map((column) => weighted.addTransposed(column));
  const coupling = mixed.map((column) => factor.solve(column.slice()));
  const complement = gram(x, weight);
  crossProduct(mixed, coupling).forEach((column, j) => addScaled(complement[j], -1, column));
  complement.forEach((column, j) => (column[j] += ridge));
  const inverse = inverseRoot(complement);
  return inverse && { coupling, ...inverse };
}

function curvatureOf(
  components: VarianceComponents,
  weight: Float64Array,
  prior: Float64Array,
  joint: boolean,
): Curvature | undefined {
  const factor = factorEffects(components, weight, prior);
  if (!factor || !joint) return factor && { factor };
  const border = borderOf(components, weight, factor);
  return border && { factor, border };
}

/** H^-1 b. Without a border the coefficients stay still. */
export function solveJoint({ factor, border }: Curvature, b: JointVector): JointVector {
  const z = factor.solve(b.z.slice());
  if (!border) return { z, beta: new Float64Array(b.beta.length) };
  const rest = border.coupling.map((column, j) => b.beta[j] - dot(column, b.z));
  const half = Float64Array.from(border.root, (column) => dot(column, rest));
  const beta = times(border.root, half);
  return { z: subtractProduct(z, border.coupling, beta), beta };
}

/** A matrix with the pattern of H_zz, given by slot, as the rows see it. */
export function cellsOf({ model, loadings }: VarianceComponents, bySlot: Float64Array): Cells {
  const products = loadings.map(() => new Float64Array(model.n));

  for (const { left, right, slots } of model.pairs) {
    addAtEffects(products[left], loadings[right], bySlot, slots);
    if (left !== right) addAtEffects(products[right], loadings[left], bySlot, slots);
  }
  const quadratic = new Float64Array(model.n);
  products.forEach((product, k) => addProducts(quadratic, 1, product, loadings[k]));
  return {
    quadratic,
    products,
    at: (first, second) => bySlot[slotOf(model.pattern, first, second)],
  };
}

export function addProducts(
  target: Float64Array,
  sign: number,
  left: Float64Array,
  right: Float64Array,
) {
  for (let index = 0; index < target.length; index++)
    target[index] += sign * left[index] * right[index];
}

/** Adds `values` times z at each row's effect. */
export function addAtEffects(
  out: Float64Array,
  values: Float64Array,
  z: Float64Array,
  effects: Int32Array,
): void {
  for (let row = 0; row < out.length; row++) out[row] += values[row] * z[effects[row]];
}

/** The cells of H^-1. Its `quadratic` are the leverages, without their weights. */
export function inverseCells(components: VarianceComponents, { factor, border }: Curvature): Cells {
  const { x, n, effects } = components.model;
  const cells = cellsOf(components, factor.selectedInverse());
  if (!border) return cells;
  // The border adds uu' for each column r of its root, where u = (-Tr, r).
  const spread = multiply(
    border.coupling,
    border.root.map((column) => column.map((value) => -value)),
  );
  const { quadratic, products } = cells;
  const moved = new Float64Array(n);
  spread.forEach((z, j) => {
    // The root is upper triangular.
    components.design.addTimes(z, addProduct(moved.fill(0), x.slice(0, j + 1), border.root[j]));
    addProducts(quadratic, 1, moved, moved);
    products.forEach((product, k) => addAtEffects(product, moved, z, effects[k]));
  });
  const at = (first: number, second: number) => {
    let total = cells.at(first, second);
    for (const z of spread) total += z[first] * z[second];
    return total;
  };
  return { quadratic, products, at };
}

export interface Mode extends HLikelihood {
  readonly curvature: Curvature;
}

const MAX_ITERATIONS = 200;
/** The log determinant is not stationary at the mode, so a loose mode makes the criterion noisy. */
const TOLERANCE = 1e-10;
/** Below this, a step that fails to shrink has met the rounding error. */
const NEARLY = 1e-6;

export function curvatureAt(
  { components, rows, prior }: HLikelihood,
  joint: boolean,
): Curvature | undefined {
  return curvatureOf(components, rows.weight, prior.curvature, joint);
}

/** The gradient of h. That in the coefficients is found only if the curvature has them. */
export function scoreAt(
  { components, rows, prior, beta }: HLikelihood,
  { border }: Curvature,
): JointVector {
  const { model } = components;
  return {
    z: components.design.addTransposed(rows.score, prior.score.slice()),
    beta: border ? shifted(fixedTotals(model, rows.score), beta, -model.ridge) : beta,
  };
}

export function newtonStepAt(point: HLikelihood, curvature: Curvature): JointVector {
  return solveJoint(curvature, scoreAt(point, curvature));
}

export function withoutBorder(mode: Mode): Mode {
  return { ...mode, curvature: { factor: mode.curvature.factor } };
}

export function moved(from: JointVector, step: JointVector, length: number): JointVector {
  return { z: shifted(from.z, step.z, length), beta: shifted(from.beta, step.beta, length) };
}

/** Maximises h in the effects, and if `joint` in the coefficients too. Undefined if that fails. */
function findMode(
  components: VarianceComponents,
  start: JointVector,
  joint: boolean,
  spare?: HLikelihood,
): Mode | undefined {
  const isQuadratic = isGaussian(components.model);
  let point = hLikelihoodAt(components, start, spare);
  let curvature: Curvature | undefined;
  let lastSize = Infinity;
  for (let iteration = 0; iteration < MAX_ITERATIONS && Number.isFinite(point.value); iteration++) {
    if (!curvature || !isQuadratic) curvature = curvatureAt(point, joint);
    if (!curvature) return undefined;
    const step = newtonStepAt(point, curvature);
    const size = Math.max(largestSize(step.z), largestSize(step.beta));
    if (size < TOLERANCE || (size < NEARLY && size > lastSize / 2)) return { ...point, curvature };
    lastSize = size;
    const from = point;
    const lowest = from.value - 1e-10 * (1 + Math.abs(from.value));
    const next = halveStep(
      (length) => hLikelihoodAt(components, moved(from, step, length), from),
      ({ value }) => value >= lowest || size < NEARLY,
      { tries: 51 },
    );
    if (!next) return undefined;
    point = next;
  }
  return undefined;
}

/** Gives the mode at some parameters. It is valid until the next call, which reuses its arrays. */
export type ModeFinder = (parameters: Float64Array, joint: boolean) => Mode | undefined;

/** Starts each search from the last mode, and failing that from no effects. */
export function modeFinder(model: MixedModel): ModeFinder {
  const none = new Float64Array(model.effectCount);
  let last: Mode | undefined;
  return (parameters, joint) => {
    const components = componentsAt(model, parameters);
    if (!components) return undefined;
    const beta = parameters.slice(0, model.x.length);
    const mode =
      (last && findMode(components, { z: last.z, beta: joint ? last.beta : beta }, joint, last)) ??
      findMode(components, { z: none, beta }, joint);
    last = mode ?? last;
    return mode;
  };
}
