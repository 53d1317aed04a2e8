// The predicted effects and their errors (Ha, Jeong and Lee 2017, chapter 5). A level's effects are
// v = R b, for the structure's root R. With the J and S of laplace.ts,
//
//   Var(v^ - v) = R (H^-1)_bb R'        Cov(v^ - v, beta^) = -R J S^-1
//
// The intervals are normal ones, on the scale of v.
import { labelColumn } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { addProduct, addScaled, type Matrix, multiply, sandwich, zeros } from '@surv/core/linalg';
import { type EffectColumn, stackEffects } from '@surv/core/mixed';
import type { Laplace } from '../engine/laplace';
import { partOf } from '../engine/layout';
import type { Estimate } from './estimate';
import { toDataScale, unscaled } from './frame';
import type { Term } from './options';

/** For all the frame's columns, on the data's scale: 0 where there is no estimate. */
export interface FixedEffects {
  readonly coefficients: Float64Array;
  readonly covariance: Float64Array[];
}

export function fixedEffects(
  { frame, columns, fit }: Pick<Estimate, 'frame' | 'columns'> & { fit: { laplace: Laplace } },
  covariance: Matrix = fit.laplace.hessian().border().covariance,
): FixedEffects {
  const map = toDataScale(frame, columns);
  const width = frame.x.length;
  return {
    coefficients: addProduct(new Float64Array(width), map, fit.laplace.mode.beta),
    covariance: map.length > 0 ? [...sandwich(map, covariance)] : zeros(width, width),
  };
}

/** From a value for each slot of each level, level after level, to one for each column of the term. */
function onTermScale(values: Float64Array, root: Matrix): Float64Array[] {
  const levels = values.length / root.length;
  const columns = zeros(levels, root[0].length);
  columns.forEach((column, j) =>
    root.forEach((weights, slot) => {
      for (let level = 0; level < levels; level++)
        column[level] += weights[j] * values[level * root.length + slot];
    }),
  );
  return columns;
}

/** The diagonal of root V root' at each level. */
function variancesOnTermScale(
  variances: Float64Array,
  covariances: Float64Array,
  root: Matrix,
): Float64Array[] {
  const width = root.length;
  const columns = onTermScale(
    variances,
    root.map((weights) => weights.map((weight) => weight * weight)),
  );
  const pairs = root.flatMap((first, i) =>
    root.slice(i + 1).map((second) => first.map((weight, j) => 2 * weight * second[j])),
  );
  if (width > 1)
    onTermScale(covariances, pairs).forEach((part, j) => addScaled(columns[j], 1, part));
  return columns;
}

/** For each column of a term, its effect at each level (of `ar1`, each row). */
export interface TermEffects {
  readonly term: Term;
  readonly estimates: Float64Array[];
  /** From the effects' block of H^-1, which allows for the error of the coefficients. */
  readonly variances: Float64Array[];
  /** Where `variances` are from another fit: the effects there, and that fit if it is this engine's. */
  readonly limits?: { readonly centres: Float64Array[]; readonly source?: Estimate };
}

export function termEffects({ frame, fit }: Estimate): TermEffects[] {
  const { v, priors } = fit.laplace.mode;
  const { effectStarts, linkStarts } = fit.model.layout;
  const { variances, covariances } = fit.laplace.hessian().joint().moments;
  return frame.terms.map((term, index) => ({
    term,
    estimates: onTermScale(partOf(v, effectStarts, index), priors[index].root),
    variances: variancesOnTermScale(
      partOf(variances, effectStarts, index),
      partOf(covariances, linkStarts, index),
      priors[index].root,
    ),
  }));
}

function partsOf({ term, estimates, variances, limits }: TermEffects): EffectColumn[] {
  const { kind, name: group, names, groups } = term;
  if (kind === 'ar1') {
    const seen = new Int32Array(groups.count);
    const terms = Array.from(groups.codes, (code) => `ar1/${++seen[code]}`);
    return [
      {
        group,
        levels: labelColumn(groups.codes, groups.labels),
        term: terms,
        estimate: estimates[0],
        variance: variances[0],
        centre: limits?.centres[0],
      },
    ];
  }
  const levels = groups.labels;
  return names.map((name, j) => ({
    group,
    levels,
    term: name,
    estimate: estimates[j],
    variance: variances[j],
    centre: limits?.centres[j],
  }));
}

export function effectsTable(effects: readonly TermEffects[], level: number) {
  return () => {
    const table = stackEffects(effects.flatMap(partsOf), level);
    return { ...table, multiplier: table.estimate.map(Math.exp) };
  };
}

/** Cov(beta_j, v) = -(J S^-1)_j, on the data's scale, for each column of a term. */
function covarianceWith({ fit, columns }: Estimate, j: number, index: number): Float64Array[] {
  const { coupling, covariance } = fit.laplace.hessian().border();
  const own = Float64Array.from(covariance, (column) => -unscaled(columns, column)[j]);
  const [all] = multiply(coupling, [own]);
  return onTermScale(
    partOf(all, fit.model.layout.effectStarts, index),
    fit.laplace.mode.priors[index].root,
  );
}

/**
 * The table `clusterRatios`: exp(beta + v) for each random slope, which is a cluster's own hazard
 * ratio (Ha, Jeong and Lee 2017, Remark 5.1). Undefined without a slope.
 */
export function clusterRatiosTable(
  estimate: Estimate,
  effects: readonly TermEffects[],
  level: number,
) {
  // From H^-1 even after a penalty, to match the effects' own variances.
  const source = effects[0].limits?.source ?? estimate;
  const [{ coefficients }, fixed] = [fixedEffects(estimate), fixedEffects(source)];
  const fitted = estimate.columns.kept.map((j) => estimate.frame.names[j]);
  const parts = effects.flatMap((own, index) => {
    if (own.term.names.every((name) => name === INTERCEPT)) return [];
    return partsOf(own).flatMap((part, column) => {
      const name = own.term.names[column];
      if (name === INTERCEPT) return [];
      const j = fitted.indexOf(name);
      if (j < 0) return [part];
      const place = estimate.columns.kept[j];
      const covariances = covarianceWith(source, j, index)[column];
      return {
        ...part,
        estimate: part.estimate.map((effect) => effect + coefficients[place]),
        centre: part.centre?.map((effect) => effect + fixed.coefficients[place]),
        variance: part.variance.map(
          (variance, at) => variance + 2 * covariances[at] + fixed.covariance[place][place],
        ),
      };
    });
  });
  if (parts.length === 0) return undefined;
  return () => {
    const table = stackEffects(parts, level);
    const [ratio, lower, upper] = [table.estimate, table.lower, table.upper].map((values) =>
      values.map(Math.exp),
    );
    return { ...table, estimate: ratio, lower, upper };
  };
}
