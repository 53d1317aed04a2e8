import { LOG_TWO_PI } from '@surv/core/distributions';
import { RandomDesign } from '@surv/core/mixed';
import { addProduct, dot, type Matrix } from '@surv/core/linalg';
import { FAMILIES, type Responses } from '../glm/families';
import { type Field, fieldAt } from '../terms/spatial';
import { type Law, lawAt } from './laws';
import { type Model, partOf, thetaOf } from './model';

/** A term at some values of its parameters. Without a law or a field, its z are standard normal. */
interface TermSetting {
  readonly factor: Matrix;
  readonly law?: Law;
  readonly field?: Field;
}

/** All that the variances and dispersions decide. */
export interface Setting extends Responses {
  readonly model: Model;
  readonly terms: readonly TermSetting[];
  /** Of each equation; 1 where the family has none. */
  readonly dispersions: readonly number[];
  /** For each column of C, its value in each row. */
  readonly loadings: Matrix;
  /** C, made of those. */
  readonly design: RandomDesign;
  /** What the rows' values lack of the conditional log-likelihood. */
  readonly constant: number;
}

export function createSetting(
  model: Model,
  terms: readonly TermSetting[],
  dispersions: readonly number[],
): Setting {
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

export function dispersionsAt(model: Model, parameters: Float64Array): number[] {
  let next = model.firstDispersion;
  return model.equations.map(({ dispersion }) =>
    dispersion ? dispersion * Math.exp(parameters[next++]) : 1,
  );
}

/** Undefined where a correlation matrix is singular to rounding. */
export function settingAt(model: Model, parameters: Float64Array): Setting | undefined {
  const terms = model.terms.map((term) => {
    const theta = thetaOf(term, parameters);
    return {
      factor: term.covariance.factor(theta),
      law: term.distribution === 'gaussian' ? undefined : lawAt(term.distribution, theta[0]),
      field: term.places && fieldAt(term.places, theta),
    };
  });
  if (model.terms.some(({ places }, index) => places && !terms[index].field)) return undefined;
  return createSetting(model, terms, dispersionsAt(model, parameters));
}

export interface PriorTerms {
  readonly value: number;
  readonly score: Float64Array;
  /** Minus the second derivative in each effect; 0 in a field, whose precision stands for it. */
  readonly curvature: Float64Array;
}

/** The log density of the standardized effects. */
export function priorTerms({ model, terms }: Setting, effects: Float64Array): PriorTerms {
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
