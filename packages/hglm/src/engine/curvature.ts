import { RandomDesign } from '@surv/core/mixed';
import {
  addProduct,
  addScaled,
  crossProduct,
  dot,
  gram,
  inverseRoot,
  type Matrix,
  multiply,
  multiplyInPlace,
  slotOf,
  SparseCholesky,
} from '@surv/core/linalg';
import type { Setting } from './setting';

/** A vector over the effects and the coefficients. */
export interface Joint {
  readonly z: Float64Array;
  readonly beta: Float64Array;
}

/** The coefficients' part of H, once the effects are eliminated. */
export interface Border {
  /** T = H_zz^-1 H_zb: how the effects' mode falls as beta rises. */
  readonly coupling: Matrix;
  /** R, for which RR' is the coefficients' block of H^-1. */
  readonly root: Matrix;
  readonly logDeterminant: number;
}

/** H, minus the Hessian of h: in the effects alone, or with a border in the coefficients too. */
export interface Curvature {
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
  { model, design, terms }: Setting,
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
  setting: Setting,
  weight: Float64Array,
  factor: SparseCholesky,
): Border | undefined {
  const { x, ridge } = setting.model;
  const weighted = new RandomDesign(
    setting.model,
    setting.loadings.map((loading) => multiplyInPlace(loading.slice(), weight)),
  );
  const mixed = x.map((column) => weighted.addTransposed(column));
  const coupling = mixed.map((column) => factor.solve(column.slice()));
  const complement = gram(x, weight);
  crossProduct(mixed, coupling).forEach((column, j) => addScaled(complement[j], -1, column));
  complement.forEach((column, j) => (column[j] += ridge));
  const inverse = inverseRoot(complement);
  return inverse && { coupling, ...inverse };
}

export function curvatureOf(
  setting: Setting,
  weight: Float64Array,
  prior: Float64Array,
  joint: boolean,
): Curvature | undefined {
  const factor = factorEffects(setting, weight, prior);
  if (!factor || !joint) return factor && { factor };
  const border = borderOf(setting, weight, factor);
  return border && { factor, border };
}

/** H^-1 b. Without a border the coefficients stay still. */
export function solveJoint({ factor, border }: Curvature, b: Joint): Joint {
  const z = factor.solve(b.z.slice());
  const beta = new Float64Array(b.beta.length);
  if (!border) return { z, beta };
  const rest = border.coupling.map((column, j) => b.beta[j] - dot(column, b.z));
  addProduct(
    beta,
    border.root,
    border.root.map((column) => dot(column, rest)),
  );
  return {
    z: addProduct(
      z,
      border.coupling,
      beta.map((value) => -value),
    ),
    beta,
  };
}

/** Adds X beta + C z to `out`, and returns it. */
export function addLinear(setting: Setting, { z, beta }: Joint, out: Float64Array): Float64Array {
  return setting.design.addTimes(z, addProduct(out, setting.model.x, beta));
}

/** A matrix with the pattern of H_zz, given by slot, as the rows see it. */
export function cellsOf({ model, loadings }: Setting, bySlot: Float64Array): Cells {
  const products = loadings.map(() => new Float64Array(model.n));

  for (const { left, right, slots } of model.pairs) {
    addAtEffects(products[left], loadings[right], bySlot, slots);
    if (left !== right) addAtEffects(products[right], loadings[left], bySlot, slots);
  }
  const quadratic = new Float64Array(model.n);
  products.forEach((product, k) => {
    const loading = loadings[k];
    for (let row = 0; row < product.length; row++) quadratic[row] += product[row] * loading[row];
  });
  return {
    quadratic,
    products,
    at: (first, second) => bySlot[slotOf(model.pattern, first, second)],
  };
}

function addSquares(out: Float64Array, values: Float64Array): void {
  for (let row = 0; row < out.length; row++) out[row] += values[row] * values[row];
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
export function inverseCells(setting: Setting, { factor, border }: Curvature): Cells {
  const { x, n, effects } = setting.model;
  const cells = cellsOf(setting, factor.selectedInverse());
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
    setting.design.addTimes(z, addProduct(moved.fill(0), x.slice(0, j + 1), border.root[j]));
    addSquares(quadratic, moved);
    products.forEach((product, k) => addAtEffects(product, moved, z, effects[k]));
  });
  const at = (first: number, second: number) => {
    let total = cells.at(first, second);
    for (const z of spread) total += z[first] * z[second];
    return total;
  };
  return { quadratic, products, at };
}
