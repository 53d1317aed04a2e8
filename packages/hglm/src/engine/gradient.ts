import { addScaled, crossProduct, dot, type Matrix, shifted, sum } from '@surv/core/linalg';
import { FAMILIES } from '../glm/families';
import type { Iterate } from './criterion';
import { addAtEffects, addLinear, type Cells, type Joint, solveJoint } from './curvature';
import type { Mode } from './mode';
import { fixedTotals, partOf, type PlacedTerm, thetaOf } from './model';
import type { Setting } from './setting';

/** The derivatives of a criterion in what a setting is made of. */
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
  /** In H, times `share`. */
  readonly curvature: Cells;
  readonly share: number;
  readonly mode?: Joint;
  /** In each row's linear predictor at the mode, other than through H. */
  readonly linear?: Float64Array;
}

export function noSensitivities({ model, loadings }: Setting): Sensitivities {
  return {
    offsets: new Float64Array(model.n),
    loadings: loadings.map(() => new Float64Array(model.n)),
    scales: new Float64Array(model.equations.length),
    priors: new Float64Array(model.terms.length),
  };
}

/** Adds the share of the laws' and fields' parameters: through Q, and through the mode's equation. */
function addPriors(
  { setting, z }: Mode,
  { curvature, share }: ModeSensitivities,
  pull: Joint,
  out: Float64Array,
): void {
  setting.terms.forEach(({ law, field }, index) => {
    const term = setting.model.terms[index];
    const [first, own] = [term.firstEffect, partOf(term, z)];
    for (let i = first; law && i < first + own.length; i++) {
      const { scoreShift, curvatureShift } = law(z[i]);
      out[index] += pull.z[i] * scoreShift + share * curvature.at(i, i) * curvatureShift;
    }
    field?.shifts().precision.forEach((column, j) => {
      let total = 0;
      for (let i = 0; i < column.length; i++)
        total += curvature.at(first + i, first + j) * column[i];
      out[index] += share * total - pull.z[first + j] * dot(column, own);
    });
  });
}

/**
 * Adds to `out` what flows through the mode and through H. The mode solves an equation, so one
 * solve with H, giving `pull`, carries its movement to all parameters at once.
 */
export function addThroughMode(mode: Mode, given: ModeSensitivities, out: Sensitivities): void {
  const { setting, z, beta } = mode;
  const { model } = setting;
  const { score, weight, slope } = mode.rows;
  const { curvature, share } = given;
  const { quadratic, products } = curvature;
  const linear = given.linear?.slice() ?? new Float64Array(model.n);
  for (let row = 0; row < model.n; row++) linear[row] += share * quadratic[row] * slope[row];

  const push = setting.design.addTransposed(
    linear,
    given.mode?.z.slice() ?? new Float64Array(z.length),
  );
  setting.terms.forEach(({ law }, index) => {
    const { firstEffect: first, groups } = model.terms[index];
    for (let i = first; law && i < first + groups.count; i++)
      push[i] += share * curvature.at(i, i) * law(z[i]).slope;
  });
  const pull = solveJoint(mode.curvature, {
    z: push,
    beta: mode.curvature.border
      ? fixedTotals(model, linear).map((total, j) => total + (given.mode?.beta[j] ?? 0))
      : beta,
  });
  const pulled = addLinear(setting, pull, new Float64Array(model.n));

  for (let row = 0; row < model.n; row++) linear[row] -= weight[row] * pulled[row];
  addScaled(out.offsets, 1, linear);
  out.loadings.forEach((column, k) => {
    const [effects, product, pulls] = [model.effects[k], products[k], pull.z];
    for (let row = 0; row < column.length; row++)
      column[row] +=
        linear[row] * z[effects[row]] +
        score[row] * pulls[effects[row]] +
        2 * share * weight[row] * product[row];
  });
  model.equations.forEach(({ from, to, dispersion }, index) => {
    for (let row = from; dispersion && row < to; row++)
      out.scales[index] += share * weight[row] * quadratic[row] + score[row] * pulled[row];
  });
  addPriors(mode, given, pull, out.priors);
}

/** Those of h itself at its mode, where the mode's movement is of no account. */
export function ownSensitivities({ setting, z, rows }: Mode): Sensitivities {
  const { model } = setting;
  const out = noSensitivities(setting);
  out.offsets.set(rows.score);
  out.loadings.forEach((column, k) => addAtEffects(column, rows.score, z, model.effects[k]));
  model.equations.forEach(
    ({ from, to }, index) => (out.scales[index] = sum(rows.value.subarray(from, to))),
  );
  setting.terms.forEach(({ law, field }, index) => {
    const own = partOf(model.terms[index], z);
    if (law) out.priors[index] = own.reduce((total, effect) => total + law(effect).valueShift, 0);
    if (!field) return;
    const { precision, logDeterminant } = field.shifts();
    out.priors[index] =
      (logDeterminant -
        dot(
          own,
          precision.map((column) => dot(column, own)),
        )) /
      2;
  });
  return out;
}

/** Lambda is linear in most parameters, and for the others a small difference is right to 1e-10. */
function termGradient(term: PlacedTerm, theta: Float64Array, loadings: Matrix): Float64Array {
  const STEP = 1e-5;
  const inFactor = crossProduct(term.x, loadings);
  return theta.map((value, j) => {
    const [up, down] = [STEP, -STEP].map((step) =>
      term.covariance.factor(theta.with(j, value + step)),
    );
    const changes = up.map((column, k) =>
      dot(
        column.map((cell, i) => cell - down[k][i]),
        inFactor[k],
      ),
    );
    return sum(changes) / (2 * STEP);
  });
}

/** The gradient in the parameters. */
function gradientOf(
  { model, dispersions }: Setting,
  parameters: Float64Array,
  found: Sensitivities,
): Float64Array {
  const gradient = new Float64Array(parameters.length);
  gradient.set(shifted(fixedTotals(model, found.offsets), parameters, -model.ridge));
  model.terms.forEach((term, index) => {
    const loadings = found.loadings.slice(term.firstColumn, term.firstColumn + term.rank);
    gradient.set(termGradient(term, thetaOf(term, parameters), loadings), term.firstParameter);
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
function noiseOf({ model, constant, dispersions }: Setting, value: number): number {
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

export function heightOf(
  setting: Setting,
  parameters: Float64Array,
  value: number,
  found: Sensitivities,
): Iterate {
  return {
    parameters,
    value,
    gradient: gradientOf(setting, parameters, found),
    noise: noiseOf(setting, value),
  };
}
