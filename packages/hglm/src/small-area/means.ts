// An area's mean and its mean squared error (Rathnayake 2020, 6.3). Its cells have the shares p_j, and
// mu is the inverse link.
//
//   M(u) = sum p_j mu(offset_j + x_j'beta + u)
//
//                 estimate   analytic error
//   sampled       M(u^)      a'H^-1 a, with a the gradient of M in (z, beta)
//   unsampled     E M(u)     var M(u) + a'H^-1 a, with a the gradient of E M in beta
//   with a donor  M(its u^)  that of an unsampled area, plus (estimate - E M(u))^2
//
// The parametric bootstrap draws u* and the outcomes from the fit and fits again. Its error is the mean
// of (estimate* - M(u*))^2, which counts the error in the variances too.
import { once, type Rows, SurvError, type TaskContext } from '@surv/core';
import { type Attempt, attempt } from '@surv/core/authoring';
import { criticalValue } from '@surv/core/distributions';
import { dot, sum } from '@surv/core/linalg';
import type { Rule } from '@surv/core/quadrature';
import { FAMILIES, type Family } from '../glm/families';
import { drawResponse } from '../model/draw';
import { normalRule } from '../model/population';
import { errorVariance, type Estimates, type SavedFit, saveEstimates } from '../model/saved';
import { fitSurvey } from './fit';
import type { AreaOptions } from './options';
import { type AreaState, effectOf, fixedPart, linearPart, type Replicate } from './state';
import type { Survey } from './survey';

/** Rows whose weighted mean is wanted. They are of one area. */
export interface Domain {
  readonly rows: ArrayLike<number>;
  /** They sum to 1. */
  readonly shares: ArrayLike<number>;
  /** The area's level in the fit, or -1. */
  readonly level: number;
  /** For an area without a sample, the level whose effect it borrows. */
  readonly donor?: number;
}

export interface Means {
  estimate: Float64Array;
  mse: Float64Array;
  lower: Float64Array;
  upper: Float64Array;
}

/** One outcome's model of some rows, at some estimates. */
class AreaMeanFunction {
  readonly family: Family;
  private readonly linear: Float64Array;
  readonly population: () => Rule;

  constructor(
    state: AreaState,
    readonly estimates: Estimates,
    readonly outcome: number,
    rows: Rows,
  ) {
    const { family } = state.equations[outcome];
    this.family = FAMILIES[family];
    this.linear = fixedPart(estimates, state.sides[outcome], rows);
    this.population = once(() =>
      normalRule(sum(estimates.terms[0].factor.map((column) => column[outcome] ** 2)), family),
    );
  }

  /** M(u), Rathnayake's (2020) 6.3. */
  meanAt({ rows, shares }: Domain, effect: number): number {
    let total = 0;
    for (let j = 0; j < rows.length; j++)
      total += shares[j] * this.family.mean(this.linear[rows[j]] + effect);
    return total;
  }

  /** The mean and the variance of M(u) over all effects. */
  moments(domain: Domain): { mean: number; variance: number } {
    const { nodes, weights } = this.population();
    const means = nodes.map((effect) => this.meanAt(domain, effect));
    const mean = dot(means, weights);
    const squares = means.map((value) => (value - mean) ** 2);
    return { mean, variance: dot(squares, weights) };
  }

  estimate(domain: Domain): number {
    const level = domain.donor ?? domain.level;
    return level < 0
      ? this.moments(domain).mean
      : this.meanAt(domain, effectOf(this.estimates, this.outcome, level));
  }

  /** The derivative of the area's own estimate, without any donor, in each row's linear predictor. */
  slopes({ rows, shares, level }: Domain): Float64Array {
    const { nodes, weights } =
      level < 0
        ? this.population()
        : { nodes: [effectOf(this.estimates, this.outcome, level)], weights: [1] };
    return Float64Array.from(shares, (share, j) => {
      let total = 0;
      for (let k = 0; k < nodes.length; k++)
        total += weights[k] * this.family.derivative(this.linear[rows[j]] + nodes[k]);
      return share * total;
    });
  }
}

/** a'H^-1 a. It leaves out the error in the variances. */
function analyticError(
  state: AreaState,
  model: AreaMeanFunction,
  { x }: Rows,
  domain: Domain,
  estimate: number,
): number {
  const { columns, first } = state.sides[model.outcome];
  const slopes = model.slopes(domain);
  const inCoefficients = new Float64Array(state.coefficients.length);
  columns.forEach((column, j) => {
    for (let cell = 0; cell < slopes.length; cell++)
      inCoefficients[first + j] += slopes[cell] * x[column][domain.rows[cell]];
  });
  if (domain.level < 0) {
    const { mean, variance } = model.moments(domain);
    return variance + errorVariance(state, inCoefficients) + (estimate - mean) ** 2;
  }
  const [{ factor }] = state.terms;
  const inEffects = factor.map(
    (column, k) => [domain.level * factor.length + k, sum(slopes) * column[model.outcome]] as const,
  );
  return errorVariance(state, inCoefficients, new Map(inEffects));
}

/** The effect of an area without a sample touches no fit, so it is integrated out in place of drawn. */
function bootstrapErrors(
  state: AreaState,
  truth: AreaMeanFunction,
  rows: Rows,
  domains: readonly Domain[],
): Float64Array {
  const { replicates = [] } = state;
  const { outcome } = truth;
  const unsampled = domains.map((domain) => (domain.level < 0 ? truth.moments(domain) : undefined));
  const errors = Float64Array.from(unsampled, (moments) => moments?.variance ?? 0);
  for (const replicate of replicates) {
    const model = new AreaMeanFunction(state, replicate, outcome, rows);
    const drawn = { ...state, effects: replicate.drawn };
    domains.forEach((domain, index) => {
      const target =
        unsampled[index]?.mean ?? truth.meanAt(domain, effectOf(drawn, outcome, domain.level));
      errors[index] += (model.estimate(domain) - target) ** 2 / replicates.length;
    });
  }
  return errors;
}

export function areaEstimates(
  state: AreaState,
  outcome: number,
  rows: Rows,
  domains: readonly Domain[],
): Float64Array {
  const model = new AreaMeanFunction(state, state, outcome, rows);
  return Float64Array.from(domains, (domain) => model.estimate(domain));
}

/** Each domain's mean, with limits that are symmetric on the link's scale. */
export function areaMeans(
  state: AreaState,
  outcome: number,
  rows: Rows,
  domains: readonly Domain[],
  level: number,
): Means {
  if (state.forLimits) {
    const wider = { ...state, ...state.forLimits, forLimits: undefined };
    const estimate = areaEstimates(state, outcome, rows, domains);
    return { ...areaMeans(wider, outcome, rows, domains, level), estimate };
  }
  const model = new AreaMeanFunction(state, state, outcome, rows);
  const estimate = Float64Array.from(domains, (domain) => model.estimate(domain));
  const mse = state.replicates
    ? bootstrapErrors(state, model, rows, domains)
    : estimate.map((value, index) => analyticError(state, model, rows, domains[index], value));
  const { link, mean, derivative } = model.family;
  const limit = (z: number) =>
    estimate.map((value, index) =>
      mean(link(value) + (z * Math.sqrt(mse[index])) / derivative(link(value))),
    );
  return { estimate, mse, lower: limit(-criticalValue(level)), upper: limit(criticalValue(level)) };
}

interface Shared {
  survey: Survey;
  options: AreaOptions;
  fitted: SavedFit;
}

/** Draws the effects and the outcomes from the fit, and fits them again. */
export function refitSurvey(
  { survey, options, fitted }: Shared,
  _index: number,
  { random, progress }: TaskContext,
): Attempt<Replicate> {
  const { design, sides } = survey;
  const drawn = fitted.effects.map(() => random.normal());
  const responses = survey.responses.map((response, outcome) => {
    const linear = linearPart(
      { ...fitted, effects: drawn },
      sides,
      outcome,
      design,
      design.random[0].groups.codes,
    );
    const y = drawResponse(
      fitted.equations[outcome],
      linear,
      response.trials.map(Math.round),
      random,
    );
    return { ...response, y: y.map((value, row) => (Number.isNaN(response.y[row]) ? NaN : value)) };
  });
  return attempt(() => {
    const { working, mode, findings } = fitSurvey({ ...survey, responses }, options, {
      progress,
      warn: () => undefined,
      estimatesOnly: true,
    });
    if (!findings.converged) throw new SurvError('not-converged', 'The fit did not converge.');
    return { ...saveEstimates(working, mode), drawn };
  });
}
