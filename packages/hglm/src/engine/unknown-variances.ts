// What allows for the variances having been estimated: the coefficients' slopes in them, their
// profiles, and the fit at which the effects take their limits.
import { addProduct, dot, type Matrix, submatrix, sum } from '@surv/core/linalg';
import {
  covarianceOfFactor,
  type DevianceAt,
  type HeldFit,
  refitFrom,
  refitsHolding,
  slopeBetween,
  varianceName,
} from '@surv/core/mixed';
import { bfgs, isFiniteIterate, jacobianByDifferences, runSearch } from '@surv/core/optimize';
import { borderCovariance, type FinalMode, type Fit, roughVariances, withBorder } from './fit';
import { laplace } from './laplace';
import { modeFinder, type ModeFinder } from './mode';
import { type MixedModel, type PlacedTerm, thetaOf } from './model';
import type { Criterion } from './search';

/** The variance of one column of a term. */
export interface Variance {
  /** As it is reported. */
  readonly name: string;
  readonly term: PlacedTerm;
  readonly column: number;
  /** An ordinary size for it. */
  readonly unit: number;
  valueAt(parameters: Float64Array): number;
}

/** Of a standard error. */
const STEP = 1e-3;
/** A boundary is stationary, so a search that may have to leave one starts this far from it. */
const OFF_BOUNDARY = 0.1;

export function variancesOf({ terms }: MixedModel): Variance[] {
  return terms.flatMap((term) => {
    const { covariance, names } = term;
    const report = (theta: Float64Array) =>
      covariance.report(theta, covarianceOfFactor(covariance.factor(theta)));
    const atStart = report(Float64Array.from(covariance.start));
    return names.flatMap((own, column) => {
      const { term: name, estimate: unit } = atStart[column];
      if (column > 0 && name !== varianceName(term.name, own)) return [];
      const valueAt = (parameters: Float64Array) =>
        report(thetaOf(term, parameters))[column].estimate;
      return { name, term, column, unit, valueAt };
    });
  });
}

/** The coefficients at other variances, to first order, and their covariance were those known. */
function heldFit({ coefficientsBy }: Fit, modeAt: ModeFinder, parameters: Float64Array): HeldFit {
  const score = coefficientsBy === 'marginal' && laplace(modeAt, false)(parameters)?.gradient;
  const { beta, curvature } = withBorder(modeAt(parameters, coefficientsBy === 'mode'));
  const covariance = borderCovariance(curvature.border);
  const coefficients = beta.slice();
  if (score) addProduct(coefficients, covariance, score.subarray(0, beta.length));
  return { coefficients, covariance };
}

/** The slopes of the engine's fit in each free parameter of the variances, and the covariance of those. */
export function slopesInVariances(fit: Fit): { slopes: HeldFit[]; covariance: Matrix } {
  const { components, beta } = fit.mode;
  const { inverse } = fit.optimum;
  const at = fit.optimum.at.parameters.slice();
  at.set(beta);
  const free = [...at.keys()].filter((j) => j >= beta.length && inverse[j][j] > 0);
  const modeAt = modeFinder(components.model);
  const base = heldFit(fit, modeAt, at);
  const slopes = free.map((j) => {
    const step = STEP * Math.min(1, Math.sqrt(inverse[j][j]));
    return slopeBetween(base, heldFit(fit, modeAt, at.with(j, at[j] + step)), step);
  });
  return { slopes, covariance: submatrix(inverse, free) };
}

/** The optimum, with the terms' parameters released from any boundary. */
function released({ optimum, mode }: Fit): { parameters: Float64Array; inverse: Matrix } {
  const { model } = mode.components;
  const parameters = optimum.at.parameters.slice();
  const inverse = optimum.inverse.map((column) => column.slice());
  const rough = roughVariances(model);
  for (const index of optimum.held) {
    if (index >= model.firstDispersion) continue;
    parameters[index] += OFF_BOUNDARY;
    inverse[index][index] = rough[index - model.x.length];
  }
  return { parameters, inverse };
}

/** The model in which Lambda is rescaled to give a column the variance that `held` returns. */
function withVariance(
  model: MixedModel,
  { term, column }: Variance,
  held: () => number,
): MixedModel {
  const { covariance } = term;
  const factor = (theta: Float64Array) => {
    const free = covariance.factor(theta);
    const row = Float64Array.from(free, (own) => own[column]);
    const ratio = Math.sqrt(held() / dot(row, row));
    return free.map((own) =>
      own.map((value, i) => (i === column || covariance.hasOneVariance ? ratio * value : value)),
    );
  };
  const terms = model.terms.map((own) =>
    own === term ? { ...term, covariance: { ...covariance, factor } } : own,
  );
  return { ...model, terms };
}

export function devianceAlong(fit: Fit, variance: Variance): DevianceAt {
  const { model } = fit.mode.components;
  const { parameters, inverse } = released(fit);
  const { names, firstParameter: index } = variance.term;
  if (names.length === 1) {
    // The first parameter of a scalar term is a multiple of its deviation.
    const scale = variance.valueAt(parameters.with(index, 1));
    const refit = refitsHolding(fit.criterionFor(model), parameters, inverse, index);
    const sign = parameters[index] < 0 ? -1 : 1;
    return (value) => -2 * (refit(sign * Math.sqrt(value / scale))?.value ?? NaN);
  }
  let held = 0;
  const rescaled = withVariance(model, variance, () => held);
  const [criterion, correctionAt] = [fit.criterionFor(rescaled), fit.correctionFor?.(rescaled)];
  return (value) => {
    held = value;
    const at = refitFrom(criterion, [parameters], inverse);
    return at ? -2 * (at.value + (correctionAt?.(at.parameters) ?? 0)) : NaN;
  };
}

/**
 * The mode at the maximum of the criterion plus the logs of these variances (Morris 2006), which is
 * never at 0. With three levels or fewer there is no maximum, so the search stops at a large variance.
 */
export function modeForEffects(fit: Fit, variances: readonly Variance[]): FinalMode | undefined {
  const { model } = fit.mode.components;
  const { parameters, inverse } = released(fit);
  const distinct = variances.filter(
    ({ term, column }) => column === 0 || !term.covariance.hasOneVariance,
  );
  const logs = (at: Float64Array) =>
    Float64Array.of(sum(distinct.map((own) => Math.log(own.valueAt(at)))));
  const free = [...parameters.keys()].slice(model.x.length, model.firstDispersion);
  const plain = fit.criterionFor(model);
  const criterion: Criterion = (point) => {
    const at = plain(point);
    if (!at) return undefined;
    const gradient = at.gradient.slice();
    jacobianByDifferences(logs, point, () => 1e-6, { free }).forEach(
      ([slope], k) => (gradient[free[k]] += slope),
    );
    return { ...at, gradient, value: at.value + logs(point)[0] };
  };
  const until = (at: Float64Array) =>
    distinct.some((own) => own.valueAt(at) > 10 * (own.valueAt(parameters) + own.unit));
  const start = criterion(parameters);
  if (!isFiniteIterate(start)) return undefined;
  const options = { tolerance: 1e-4, maxIterations: 40, until };
  const found = runSearch(bfgs(start, inverse, options), criterion).at.parameters.slice();
  const modeAt = modeFinder(model);
  if (fit.coefficientsBy === 'marginal') found.set(fit.mode.beta);
  found.set(heldFit(fit, modeAt, found).coefficients);
  return withBorder(modeAt(found, false));
}
