import type { FitContext } from '@surv/core';
import {
  addProduct,
  cholesky,
  dot,
  invertCholesky,
  submatrix,
  take,
  zeros,
} from '@surv/core/linalg';
import {
  averageOverVariance,
  AVERAGING_LEVEL,
  isWellDetermined,
  profileVariance,
} from '@surv/core/mixed';
import { lbfgs, type Objective } from '@surv/core/optimize';
import { ExactSearch, heldRefits, informationByDifferences } from '../engine/exact';
import type { Columns } from '../shared/columns';
import { LinearTerms } from '../shared/linear-terms';
import { adjustedMaximum, fittedVariance, profileOf, wantsProfile } from '../shared/variance';
import { groupingAdjustment, jumpsAdjustment } from './adjustment';
import type { FrailtyLikelihood } from './likelihood';

/** The profile in the variance is flat and can have two peaks, so these are all tried first. */
const TRIED_VARIANCES = [0, 0.5, 1, 2, 4];
/** Tight, since the information comes from differences of the gradient. */
const EXACT_TOLERANCE = 1e-10;

/** Three linear predictors. A point has the coefficients of each in turn, and then perhaps the log variance. */
export class LinearTransitions {
  readonly terms: LinearTerms[];
  readonly size: number;
  private readonly firsts = [0];

  /** `columns` are those of each transition, for the subjects of `likelihood`. */
  constructor(
    readonly likelihood: FrailtyLikelihood,
    columns: readonly Columns[],
    { warn }: Pick<FitContext, 'warn'>,
  ) {
    this.terms = likelihood.hazards.map(({ rows }, g) => {
      const names = columns[g].names.map((name) => `${g + 1}/${name}`);
      return new LinearTerms({ x: columns[g].x, names }, rows, warn);
    });
    for (const { x } of this.terms)
      this.firsts.push(this.firsts[this.firsts.length - 1] + x.length);
    this.size = this.firsts[this.terms.length];
  }

  /** The positions in a point of one transition's coefficients. */
  placesOf(g: number): number[] {
    return this.terms[g].x.map((_, j) => this.firsts[g] + j);
  }

  /** Minus the log-likelihood with the jumps profiled out. */
  objective(tolerance: number): Objective {
    const { likelihood, terms, size } = this;
    const { frailties } = likelihood;
    const residuals = new Float64Array(frailties.length);
    return (point, gradient) => {
      if (point.length > size) likelihood.variance = Math.exp(point[size]);
      const linear = terms.map(({ x }, g) =>
        addProduct(new Float64Array(frailties.length), x, point.subarray(this.firsts[g])),
      );
      if (!likelihood.at(linear).settle(tolerance)) {
        frailties.fill(1);
        return NaN;
      }
      likelihood.hazards.forEach(({ rows, events, gathered }, g) => {
        residuals.fill(0);
        for (let k = 0; k < rows.length; k++)
          residuals[rows[k]] = frailties[rows[k]] * gathered[k] - events[k];
        terms[g].x.forEach((column, j) => (gradient[this.firsts[g] + j] = dot(column, residuals)));
      });
      if (point.length > size)
        gradient[size] = -likelihood.variance * likelihood.varianceDerivatives().score;
      return -likelihood.logLik();
    };
  }
}

/** Where the search starts: with a log variance, unless the maximum is at 0. */
function scanVariances(
  model: LinearTransitions,
  { progress }: Pick<FitContext, 'progress'>,
): Float64Array {
  const { likelihood } = model;
  const objective = model.objective(1e-6);
  const settings = {
    tolerance: 1e-4 * likelihood.frailties.length,
    maxIterations: 100,
    onIteration: () => progress('iterations', 0),
  };
  let point: Float64Array = new Float64Array(model.size);
  const tried = TRIED_VARIANCES.map((variance) => {
    likelihood.variance = variance;
    const found = lbfgs(objective, point, settings);
    objective((point = found.point), found.gradient);
    return { ...found, variance, ...likelihood.varianceDerivatives() };
  });
  const best = tried.reduce((leader, rival) => (rival.value < leader.value ? rival : leader));
  likelihood.variance = best.variance;
  // A peak too near 0 to gain anything is taken as 0.
  if (best.variance === 0 && best.score < 1e-3 * Math.sqrt(Math.abs(best.information)))
    return best.point;
  return Float64Array.of(...best.point, Math.log(best.variance || 0.1));
}

type Context = Pick<FitContext, 'progress' | 'warn' | 'estimatesOnly'>;

/** The maximum of the profile likelihood (Xu, Kalbfleisch and Tai 2010), at `variance` if that is given. */
function maximum(model: LinearTransitions, variance: number | undefined, context: Context) {
  const { likelihood, terms, size } = model;
  likelihood.variance = variance ?? 0;
  const start = variance === undefined ? scanVariances(model, context) : new Float64Array(size);
  const search = new ExactSearch(likelihood.frailties.length, context, () => ({
    variance: likelihood.variance,
  }));
  const objective = model.objective(EXACT_TOLERANCE);
  const names = [...terms.flatMap((own) => own.names), 'variance'];
  const x = terms.flatMap((own) => own.x);
  const { estimate, covariance, training } = search.finish(
    { objective, names, x },
    search.approach(objective, start),
  );
  const logLik = -objective(estimate, estimate.slice());
  const logSe = estimate.length > size ? Math.sqrt(covariance[size][size]) : undefined;
  return { coefficients: estimate.slice(0, size), covariance, training, logSe, logLik };
}

/**
 * The exact fit, with the likelihood left at its coefficients. A variance that is weakly identified, or of grouped times, comes from the adjusted
 * likelihood. The coefficient of death after illness moves with it, so under `averages` it is also averaged over.
 */
export function fitLinear(
  model: LinearTransitions,
  options: { variance?: number; classical: boolean; level: number },
  context: Context,
  averages = false,
) {
  const { likelihood, terms, size } = model;
  const { training, ...best } = maximum(model, options.variance, context);
  const plain = fittedVariance(likelihood.variance, best.logSe, best.logLik);
  const isAdjusted =
    !options.classical &&
    options.variance === undefined &&
    training.converged &&
    (!isWellDetermined(plain) || likelihood.grouped !== undefined);
  const objectiveAt = (held: number, tolerance = 1e-8) => {
    likelihood.variance = held;
    return model.objective(tolerance);
  };
  const refitPlainly = heldRefits(
    objectiveAt,
    best.coefficients,
    likelihood.frailties.length,
    context,
  );
  const refit = (held: number) => {
    const fit = refitPlainly(held);
    return isAdjusted
      ? {
          ...fit,
          deviance: fit.deviance + jumpsAdjustment(likelihood) + groupingAdjustment(likelihood),
        }
      : fit;
  };
  const devianceAt = (held: number) => refit(held).deviance;
  const fitted = isAdjusted ? adjustedMaximum(devianceAt, plain.estimate) : plain;
  const { estimate: variance } = fitted;
  const heldFit = (held: number) => {
    const { objective, point, deviance } = refit(held);
    const covariance = context.estimatesOnly
      ? zeros(size, size)
      : invertCholesky(cholesky(informationByDifferences(objective, point)));
    return { coefficients: point, covariance, deviance };
  };
  const range =
    averages && isAdjusted && size > 0 && !isWellDetermined(fitted)
      ? profileVariance(devianceAt, fitted, AVERAGING_LEVEL)
      : undefined;
  const average = range?.upper
    ? averageOverVariance(heldFit, range.lower ?? 0, range.upper)
    : undefined;
  const profile = wantsProfile(options, context)
    ? profileOf(devianceAt, fitted, options.level)
    : undefined;
  const adjusted = isAdjusted ? heldFit(variance) : undefined;
  const logLik = adjusted
    ? -objectiveAt(variance, EXACT_TOLERANCE)(adjusted.coefficients, new Float64Array(size))
    : best.logLik;
  const logSe = isAdjusted ? (fitted.se ? fitted.se / variance : undefined) : best.logSe;
  const { coefficients, covariance } = average ?? adjusted ?? best;
  if (adjusted ?? profile)
    objectiveAt(variance, EXACT_TOLERANCE)(coefficients, coefficients.slice());
  const parts = terms.map((_, g) => ({
    estimate: take(coefficients, model.placesOf(g)),
    covariance: submatrix(covariance, model.placesOf(g)),
  }));
  return { parts, training, logSe, logLik, profile, isAveraged: average !== undefined };
}
