// The h-likelihood (Lee and Nelder 1996; Ha, Jeong and Lee 2017, 3.7), on standardized effects z.
//
//   eta = offset + X beta + Z v,   v = Lambda(theta) z,   C = Z Lambda
//   h(beta, z) = sum l1(y | eta, phi) + l2(z)
//
// l1, with its score s and curvature W, is in `glm/families.ts`. l2 is the standard normal's log density,
// a conjugate law's (`laws.ts`), or for a spatial field (log det Q - z'Qz - q log 2 pi)/2. Q is always
// minus its second derivative. The scale z changes no marginal likelihood, and allows a singular Lambda.
import { LOG_TWO_PI } from '@surv/core/distributions';
import { addProduct, dot, type Matrix, sum } from '@surv/core/linalg';
import { RandomDesign } from '@surv/core/mixed';
import { emptyRowTerms, FAMILIES, type Responses, type RowTerms } from '../glm/families';
import { fillRowTerms } from '../glm/likelihood';
import { type Field, fieldAt } from '../terms/spatial';
import { type Law, lawAt } from './laws';
import { type MixedModel, partOf, thetaOf } from './model';

/** A term at some values of its parameters. Without a law or a field, its z are standard normal. */
interface TermComponents {
  readonly factor: Matrix;
  readonly law?: Law;
  readonly field?: Field;
}

/** All that the variances and dispersions decide. */
export interface VarianceComponents extends Responses {
  readonly model: MixedModel;
  readonly terms: readonly TermComponents[];
  /** Of each equation; 1 where the family has none. */
  readonly dispersions: readonly number[];
  /** For each column of C, its value in each row. */
  readonly loadings: Matrix;
  /** C, made of those. */
  readonly design: RandomDesign;
  /** What the rows' values lack of the conditional log-likelihood. */
  readonly constant: number;
}

export function varianceComponents(
  model: MixedModel,
  terms: readonly TermComponents[],
  dispersions: readonly number[],
): VarianceComponents {
  const scale = model.weights.slice();
  let constant = 0;
  model.equations.forEach(({ family, from, to, size, constant: own }, index) => {
    for (let row = from; row < to; row++) scale[row] /= dispersions[index];
    constant += own + size * (FAMILIES[family].normalizer?.(dispersions[index]).value ?? 0);
  });
  const loadings = model.terms.flatMap(({ x }, index) =>
    terms[index].factor.map((column) => addProduct(new Float64Array(model.n), x, column)),
  );
  const { y, trials } = model;
  const design = new RandomDesign(model, loadings);
  return { model, terms, dispersions, loadings, design, constant, scale, y, trials };
}

export function dispersionsAt(model: MixedModel, parameters: Float64Array): number[] {
  let next = model.firstDispersion;
  return model.equations.map(({ dispersion }) =>
    dispersion ? dispersion * Math.exp(parameters[next++]) : 1,
  );
}

/** Undefined where a correlation matrix is singular to rounding. */
export function componentsAt(
  model: MixedModel,
  parameters: Float64Array,
): VarianceComponents | undefined {
  const terms = model.terms.map((term) => {
    const theta = thetaOf(term, parameters);
    return {
      factor: term.covariance.factor(theta),
      law: term.distribution === 'gaussian' ? undefined : lawAt(term.distribution, theta[0]),
      field: term.places && fieldAt(term.places, theta),
    };
  });
  if (model.terms.some(({ places }, index) => places && !terms[index].field)) return undefined;
  return varianceComponents(model, terms, dispersionsAt(model, parameters));
}

interface PriorTerms {
  readonly value: number;
  readonly score: Float64Array;
  /** Minus the second derivative in each effect; 0 in a field, whose precision stands for it. */
  readonly curvature: Float64Array;
}

/** The log density of the standardized effects. */
function priorTerms({ model, terms }: VarianceComponents, effects: Float64Array): PriorTerms {
  const [scores, curvatures] = [new Float64Array(effects.length), new Float64Array(effects.length)];
  let value = 0;
  terms.forEach(({ law, field }, index) => {
    const [z, score, curvature] = [effects, scores, curvatures].map((all) =>
      partOf(model.terms[index], all),
    );
    if (law) {
      for (let i = 0; i < z.length; i++) {
        const own = law(z[i]);
        value += own.value;
        score[i] = own.score;
        curvature[i] = own.curvature;
      }
      return;
    }
    for (let i = 0; i < z.length; i++) score[i] = field ? -dot(field.precision[i], z) : -z[i];
    if (!field) curvature.fill(1);
    value += (dot(z, score) + (field?.logDeterminant ?? 0) - z.length * LOG_TWO_PI) / 2;
  });
  return { value, score: scores, curvature: curvatures };
}

/** A vector over the effects and the coefficients. */
export interface JointVector {
  readonly z: Float64Array;
  readonly beta: Float64Array;
}

/** Adds X beta + C z to `out`, and returns it. */
export function addLinear(
  components: VarianceComponents,
  { z, beta }: JointVector,
  out: Float64Array,
): Float64Array {
  return components.design.addTimes(z, addProduct(out, components.model.x, beta));
}

/** The h-likelihood at some coefficients and effects. */
export interface HLikelihood extends JointVector {
  readonly components: VarianceComponents;
  readonly linear: Float64Array;
  readonly rows: RowTerms;
  readonly prior: PriorTerms;
  /** h, less the constant of the `components`. */
  readonly value: number;
}

/** `spare` is a point that is no longer needed, whose arrays are written over. */
export function hLikelihoodAt(
  components: VarianceComponents,
  { z, beta }: JointVector,
  spare?: HLikelihood,
  offset = components.model.offset,
): HLikelihood {
  const { model } = components;
  const linear = spare?.linear ?? new Float64Array(model.n);
  linear.set(offset);
  addLinear(components, { z, beta }, linear);
  const rows = fillRowTerms(model, components, linear, spare?.rows ?? emptyRowTerms(model.n));
  const prior = priorTerms(components, z);
  return {
    components,
    z,
    beta,
    linear,
    rows,
    prior,
    value: sum(rows.value) + prior.value - (model.ridge * dot(beta, beta)) / 2,
  };
}
