// Laplace's approximations, or adjusted profile h-likelihoods (Ha, Jeong and Lee 2017, 3.9, 3.15 and
// 3.11), with their exact gradients. h and H are those of `mode.ts`.
//
//   p_v(h)        = h - log det(H_zz/2 pi)/2   at the mode in z
//   p_{beta,v}(h) = h - log det(H/2 pi)/2      at the joint mode in (beta, z)
//   s_{beta,v}(h) = p_{beta,v}(h) - F/24,      F = -sum (3 h4/D^2 + 5 h3^2/D^3)
//
// D is the diagonal of H_zz, and h3 and h4 are the third and fourth derivatives of h in one effect.
//
// The gradient is a total derivative (3.16), found by the adjoint method. Let u be what the mode is in,
// and A its design, C or [C X], with rows a_j. A criterion f has the derivative kG in H, where k is the
// `multiplier`: here k = -1/2 and G = H^-1. The mode solves dh/du = 0, so
//
//   g = df/du + k (A'(W'_j a_j'G a_j) + (Q'_i G_ii)),   m = H^-1 g, the `adjoint`
//   total df = df + k trace(G dH) + m' d(dh/du),        each differential at fixed u
//
// This is taken in the offsets, the cells of C, the scales 1/phi and the parameters of l2 (the
// `Sensitivities`), and carried from those to beta, theta and phi. Quadrature and the enhanced
// approximation follow the mode too, and use it with a G of their own.
import { LOG_TWO_PI } from '@surv/core/distributions';
import {
  addScaled,
  crossProduct,
  dot,
  joinFloats,
  type Matrix,
  quadraticForm,
  shifted,
  sum,
  sumByGroup,
} from '@surv/core/linalg';
import { jacobianByDifferences } from '@surv/core/optimize';
import { FAMILIES } from '../glm/families';
import { addLinear, type JointVector, type VarianceComponents } from './h-likelihood';
import {
  addAtEffects,
  type Cells,
  inverseCells,
  type Mode,
  type ModeFinder,
  scoreAt,
  solveJoint,
  withoutBorder,
} from './mode';
import { fixedTotals, type MixedModel, partOf, type PlacedTerm, thetaOf } from './model';
import type { Criterion, Iterate } from './search';

/** The derivatives of a criterion in the parts of the `VarianceComponents`. */
export interface Sensitivities {
  /** In each row's offset. */
  readonly offsets: Float64Array;
  /** In each cell of C. */
  readonly loadings: Matrix;
  /** In the log of each equation's scale, which is minus that of its dispersion. */
  readonly scales: Float64Array;
  /** In the parameter of each term's law or field. */
  readonly priors: Float64Array;
}

/** The derivatives of a criterion in the mode and in what is evaluated there. */
interface ModeSensitivities {
  /** In H, times `multiplier`. */
  readonly curvature: Cells;
  readonly multiplier: number;
  readonly mode?: JointVector;
  /** In each row's linear predictor at the mode, other than through H. */
  readonly linear?: Float64Array;
}

export function noSensitivities({ model, loadings }: VarianceComponents): Sensitivities {
  return {
    offsets: new Float64Array(model.n),
    loadings: loadings.map(() => new Float64Array(model.n)),
    scales: new Float64Array(model.equations.length),
    priors: new Float64Array(model.terms.length),
  };
}

/** Adds the share of the laws' and fields' parameters: through Q, and through the mode's equation. */
function addPriors(
  { components, z }: Mode,
  { curvature, multiplier }: ModeSensitivities,
  adjoint: JointVector,
  out: Float64Array,
): void {
  components.terms.forEach(({ law, field }, index) => {
    const term = components.model.terms[index];
    const [first, own] = [term.firstEffect, partOf(term, z)];
    for (let i = first; law && i < first + own.length; i++) {
      const { scoreInTheta, curvatureInTheta } = law(z[i]);
      out[index] +=
        adjoint.z[i] * scoreInTheta + multiplier * curvature.at(i, i) * curvatureInTheta;
    }
    field?.derivatives().precision.forEach((column, j) => {
      let total = 0;
      for (let i = 0; i < column.length; i++)
        total += curvature.at(first + i, first + j) * column[i];
      out[index] += multiplier * total - adjoint.z[first + j] * dot(column, own);
    });
  });
}

/** Adds to `out` what flows through the mode and through H: k trace(G dH) + m' d(dh/du). */
export function addThroughMode(mode: Mode, given: ModeSensitivities, out: Sensitivities): void {
  const { components, z, beta } = mode;
  const { model } = components;
  const { score, weight, dWeight } = mode.rows;
  const { curvature, multiplier } = given;
  const { quadratic, products } = curvature;
  const linear = given.linear?.slice() ?? new Float64Array(model.n);
  for (let row = 0; row < model.n; row++) linear[row] += multiplier * quadratic[row] * dWeight[row];

  const inEffects = components.design.addTransposed(
    linear,
    given.mode?.z.slice() ?? new Float64Array(z.length),
  );
  components.terms.forEach(({ law }, index) => {
    const { firstEffect: first, groups } = model.terms[index];
    for (let i = first; law && i < first + groups.count; i++)
      inEffects[i] += multiplier * curvature.at(i, i) * law(z[i]).dCurvature;
  });
  const adjoint = solveJoint(mode.curvature, {
    z: inEffects,
    beta: mode.curvature.border
      ? fixedTotals(model, linear).map((total, j) => total + (given.mode?.beta[j] ?? 0))
      : beta,
  });
  const rowAdjoint = addLinear(components, adjoint, new Float64Array(model.n));

  for (let row = 0; row < model.n; row++) linear[row] -= weight[row] * rowAdjoint[row];
  addScaled(out.offsets, 1, linear);
  out.loadings.forEach((column, k) => {
    const [effects, product, effectAdjoint] = [model.effects[k], products[k], adjoint.z];
    for (let row = 0; row < column.length; row++)
      column[row] +=
        linear[row] * z[effects[row]] +
        score[row] * effectAdjoint[effects[row]] +
        2 * multiplier * weight[row] * product[row];
  });
  model.equations.forEach(({ from, to, dispersion }, index) => {
    for (let row = from; dispersion && row < to; row++)
      out.scales[index] += multiplier * weight[row] * quadratic[row] + score[row] * rowAdjoint[row];
  });
  addPriors(mode, given, adjoint, out.priors);
}

/** Those of h itself at its mode, where the mode's movement is of no account. */
function ownSensitivities({ components, z, rows }: Mode): Sensitivities {
  const { model } = components;
  const out = noSensitivities(components);
  out.offsets.set(rows.score);
  out.loadings.forEach((column, k) => addAtEffects(column, rows.score, z, model.effects[k]));
  model.equations.forEach(
    ({ from, to }, index) => (out.scales[index] = sum(rows.value.subarray(from, to))),
  );
  components.terms.forEach(({ law, field }, index) => {
    const own = partOf(model.terms[index], z);
    if (law) out.priors[index] = own.reduce((total, effect) => total + law(effect).valueInTheta, 0);
    if (!field) return;
    const { precision, logDeterminant } = field.derivatives();
    out.priors[index] = (logDeterminant - quadraticForm(precision, own)) / 2;
  });
  return out;
}

/** Lambda is linear in most parameters, and for the others a small difference is right to 1e-10. */
export function termGradient(
  term: PlacedTerm,
  theta: Float64Array,
  inFactor: Float64Array,
): Float64Array {
  const factorAt = (at: Float64Array) => joinFloats(term.covariance.factor(at));
  const jacobian = jacobianByDifferences(factorAt, theta, () => 1e-5);
  return theta.map((_, j) => dot(jacobian[j], inFactor));
}

/** The gradient in the parameters. */
function gradientOf(
  { model, dispersions }: VarianceComponents,
  parameters: Float64Array,
  found: Sensitivities,
): Float64Array {
  const gradient = new Float64Array(parameters.length);
  gradient.set(shifted(fixedTotals(model, found.offsets), parameters, -model.ridge));
  model.terms.forEach((term, index) => {
    const loadings = found.loadings.slice(term.firstColumn, term.firstColumn + term.rank);
    const inFactor = joinFloats(crossProduct(term.x, loadings));
    gradient.set(termGradient(term, thetaOf(term, parameters), inFactor), term.firstParameter);
    gradient[term.firstParameter + (term.places ? 1 : 0)] += found.priors[index];
  });
  let next = model.firstDispersion;
  model.equations.forEach(({ family, size }, index) => {
    const normalizer = FAMILIES[family].normalizer?.(dispersions[index]);
    if (normalizer) gradient[next++] = size * normalizer.slope - found.scales[index];
  });
  return gradient;
}

/**
 * How far a criterion may be moved by what is left of the search for the mode, and by the terms that
 * cancel: those of large counts in h, and under a tiny dispersion the rows' weights in H.
 */
export function noiseOf(
  { model, constant, dispersions }: Pick<VarianceComponents, 'model' | 'constant' | 'dispersions'>,
  value: number,
): number {
  const weights = model.equations.map(({ size, dispersion }, index) =>
    dispersion ? (size * dispersion) / dispersions[index] : 0,
  );
  return (
    1e-8 +
    1e-11 * Math.abs(value) +
    1e-14 * Math.abs(constant) +
    Math.min(1e-15 * sum(weights), 1e-4)
  );
}

export function iterateOf(
  components: VarianceComponents,
  parameters: Float64Array,
  value: number,
  found: Sensitivities,
): Iterate {
  return {
    parameters,
    value,
    gradient: gradientOf(components, parameters, found),
    noise: noiseOf(components, value),
  };
}

/** p_v(h), or at a joint mode p_beta,v(h): Ha, Jeong and Lee (2017), 3.9 and 3.15. */
export function laplaceValue({ components, value, curvature, z, beta }: Mode): number {
  const { factor, border } = curvature;
  const order = z.length + (border ? beta.length : 0);
  const logDeterminant = factor.logDeterminant() + (border?.logDeterminant ?? 0);
  return components.constant + value + (order * LOG_TWO_PI - logDeterminant) / 2;
}

export function laplace(modeAt: ModeFinder, joint: boolean): Criterion {
  return (parameters) => {
    const mode = modeAt(parameters, joint);
    if (!mode) return undefined;
    const found = ownSensitivities(mode);
    const curvature = inverseCells(mode.components, mode.curvature);
    // With precise data even a tiny step short of the mode leaves a large score, so it is carried along.
    addThroughMode(
      mode,
      { curvature, multiplier: -0.5, mode: scoreAt(mode, mode.curvature) },
      found,
    );
    return iterateOf(mode.components, parameters, laplaceValue(mode), found);
  };
}

/** For Gaussian responses: p_v(h) at its maximum in the coefficients, which is the joint mode. */
export function profiled(modeAt: ModeFinder): Criterion {
  return laplace((parameters) => {
    const mode = modeAt(parameters, true);
    return mode && withoutBorder(mode);
  }, false);
}

/** -F/24 of equation 3.11, for one scalar term. It is the same on the scales v and z. */
function secondOrderTerm({ components, rows, z, prior }: Mode): number {
  const [loading] = components.loadings;
  const [{ law }] = components.terms;
  const [second, third, fourth] = [rows.weight, rows.dWeight, rows.d2Weight].map((values, order) =>
    sumByGroup(
      values.map((value, row) => value * loading[row] ** (order + 2)),
      components.model.effects[0],
      z.length,
    ),
  );
  return sum(
    z.map((effect, i) => {
      const { dCurvature = 0, d2Curvature = 0 } = law?.(effect) ?? {};
      const curvature = second[i] + prior.curvature[i];
      return (
        (5 * (third[i] + dCurvature) ** 2) / (24 * curvature ** 3) -
        (fourth[i] + d2Curvature) / (8 * curvature ** 2)
      );
    }),
  );
}

/** s_beta,v(h). The small added term has at most two parameters, and is differenced in them. */
export function secondOrder(model: MixedModel, modeAt: ModeFinder): Criterion {
  const firstOrder = laplace(modeAt, true);
  const term = (parameters: Float64Array) => {
    const mode = modeAt(parameters, true);
    return Float64Array.of(mode ? secondOrderTerm(mode) : NaN);
  };
  return (parameters) => {
    const at = firstOrder(parameters);
    if (!at) return undefined;
    const value = at.value + term(parameters)[0];
    const free = [...parameters.keys()].slice(model.x.length);
    jacobianByDifferences(term, parameters, () => 1e-4, { free }).forEach(
      ([slope], k) => (at.gradient[free[k]] += slope),
    );
    return { ...at, value };
  };
}
