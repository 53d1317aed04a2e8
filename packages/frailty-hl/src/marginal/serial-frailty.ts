// A lone `ar1(id)` by the exact likelihood. Each effect has at most one event, which is too few for Laplace's.
import { badOption, type Coefficient, type FitContext } from '@surv/core';
import { STANDARD_NORMAL } from '@surv/core/mixed';
import { hasHeavyTies } from '../grouped/choice';
import { estimate } from '../model/estimate';
import { methodOf, type ModelOptions, type TiesOptions } from '../model/options';
import { savedSeries } from '../model/saved-effects';
import { stepBaselineOf } from '../model/step-baseline';
import { asksForQuadrature, isOpen, isSeries } from './choice';
import { type HazardSetup, MarginalHazards } from './hazards';
import { climb, covariancesWith, maximizeMarginal, unitVector, withoutEffects } from './search';
import { LARGEST_CORRELATION, Series } from './series';
import { type MarginalFit, summarizeMarginal } from './summary';

type Options = ModelOptions & TiesOptions;

/** A variance of 0 is accepted only if the search ends there from each of these correlations. */
const STARTS = [0.4, 0.9, -0.7];
/** The cost grows with the square of a subject's rows, so a longer series is integrated only on request. */
const LONGEST_SERIES = 100;

const REASON =
  "Under ar1() each effect has too few events for Laplace's approximation, so the likelihood is the exact one.";

function modelOf(setup: HazardSetup, series: Series) {
  return new MarginalHazards(setup, () => STANDARD_NORMAL, false, undefined, series);
}

/** The search is by the effects' deviation, which stays put as rho nears 1. The errors are the innovations'. */
function fitExactly(setup: HazardSetup, series: Series) {
  const [{ name, groups }] = setup.frame.terms;
  const search = ([rho, ...others]: readonly number[]): Float64Array | undefined => {
    const own = new Series(groups, 'effects', rho);
    const { parameters, held, converged } = maximizeMarginal(modelOf(setup, own));
    if (!converged) return undefined;
    const further = parameters[held] === 0 && others.length > 0 ? search(others) : undefined;
    return further ?? parameters.with(held, own.read(parameters).innovation);
  };
  const [model, parameters] = [modelOf(setup, series), search(STARTS)];
  const sd = parameters?.at(-1);
  const top =
    parameters && sd
      ? climb(model, { parameters }, sd, { fine: true })
      : maximizeMarginal(model, { sd: 0 });
  const found = series.read(top.parameters);
  return {
    setup,
    model,
    top: { ...top, converged: top.converged && parameters !== undefined },
    none: () => withoutEffects(model),
    names: [`${name}/ar1/variance`],
    units: [1],
    isHeld: false,
    isBounded: found.sd > 0 && Math.abs(found.rho) > LARGEST_CORRELATION - 1e-6,
  };
}

/** It has no estimate where the variance is 0, and no error on its bound. */
function correlationRow(
  { setup, top, isBounded }: MarginalFit,
  series: Series,
  withError: boolean,
): Coefficient {
  const { sd, rho, slope } = series.read(top.parameters);
  const term = `${setup.frame.terms[0].name}/ar1/correlation`;
  const row = { term, estimate: null, se: null, lower: null, upper: null };
  if (sd === 0) return row;
  if (isBounded) return { ...row, estimate: Math.sign(rho) * LARGEST_CORRELATION };
  if (!withError) return { ...row, estimate: rho };
  const angle = top.held - 1;
  const variance = covariancesWith(top, [unitVector(top.parameters.length, angle)], true)[0][angle];
  const se = variance > 0 ? Math.abs(slope) * Math.sqrt(variance) : null;
  return { ...row, estimate: rho, se };
}

/** What the exact likelihood of a series needs, and this model has not. */
function lackOf({ frame }: HazardSetup, { longest }: Series, options: Options) {
  if (options.variance !== undefined || options.positive) return 'neither variance nor positive';
  if (options.ties === 'grouped' || hasHeavyTies(frame, options)) return 'ties set to breslow';
  return longest < 2 ? 'a subject with two rows' : undefined;
}

function choose(setup: HazardSetup, series: Series, options: Options, context: FitContext) {
  const [isAsked, lack] = [asksForQuadrature(options), lackOf(setup, series, options)];
  if (isAsked && lack) throw badOption('criterion', `is marginal, which under ar1() needs ${lack}`);
  const isDue = isOpen(options, context) && !lack && series.longest <= LONGEST_SERIES;
  if (!isAsked && !isDue) return undefined;
  const fit = fitExactly(setup, series);
  if (!isAsked && !fit.top.converged) return undefined;
  context.choose({ criterion: 'marginal', ties: 'breslow' }, isAsked ? undefined : REASON);
  return fit;
}

/** Undefined where the h-likelihood is the method. */
export function serialFrailty(setup: HazardSetup, options: Options, context: FitContext) {
  const { frame, columns } = setup;
  if (!isSeries(frame.terms)) return undefined;
  const [{ groups }] = frame.terms;
  const series = new Series(groups, 'innovations');
  const fit = choose(setup, series, options, context);
  if (!fit) return undefined;
  const approximate = () => estimate(setup, methodOf(options, frame.terms), options);
  const settings = { level: options.level, approximate, correlations: 1, testable: false };
  const { findings, fixed, effects } = summarizeMarginal(fit, settings, context);
  const withErrors = fit.top.converged && !context.estimatesOnly;
  const correlation = correlationRow(fit, series, withErrors);
  if (fit.isBounded)
    context.warn(
      'boundary-variance',
      `On the boundary: ${correlation.term} is ${correlation.estimate}. Such a term has no standard errors; the data do not need all of it.`,
    );
  const { sd } = series.read(fit.top.parameters);
  const [variance] = findings.parameters;
  // Innovations this small are ruled out by the bound on the correlation, and not by the data. Among them
  // the profile has several branches, and may cross its level nowhere.
  const reachesBound =
    withErrors && (variance.lower ?? 0) < sd * sd * (1 - LARGEST_CORRELATION ** 2);
  const profile = fit.model.profile(fit.top);
  const beta = fit.top.parameters.slice(0, columns.x.length);
  return {
    fixed,
    search: undefined,
    terms: [
      savedSeries(
        groups,
        effects[0].estimates[0],
        [Float64Array.of(sd)],
        correlation.estimate ?? 0,
      ),
    ],
    baseline: profile && stepBaselineOf(profile, columns, beta),
    findings: {
      ...findings,
      parameters: [reachesBound ? { ...variance, lower: 0 } : variance, correlation],
      notes: ['Frailty law: lognormal; fitted by the exact marginal likelihood.'],
    },
  };
}
