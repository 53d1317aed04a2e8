// One shared frailty, or two nested ones, by the exact likelihood, where the options or the data call for that.
import { type Coefficient, type FitContext, once } from '@surv/core';
import { HEAVY_TIES, isMaterialMove } from '@surv/core/hazards';
import { searchShapes, type ShapeTrial } from '../frailty/shape-profile';
import { fitWithTies, hasHeavyTies } from '../grouped/choice';
import { type Distribution, lawOf } from '../laws/catalog';
import { standardLaw } from '../laws/standardized';
import { estimate, setUp } from '../model/estimate';
import { isSharedFrailty, methodOf, type ModelOptions, type TiesOptions } from '../model/options';
import type { SavedTerm } from '../model/saved-effects';
import { stepBaselineOf } from '../model/step-baseline';
import { structuresOf } from '../model/terms';
import {
  asksForQuadrature,
  FEW_EVENTS_REASON,
  hasFewEvents,
  hasManySmallClusters,
  isOpen,
  MANY_CLUSTERS,
  namesMethod,
  nestedIntercepts,
} from './choice';
import { type HazardSetup, MarginalHazards } from './hazards';
import { climb, covariancesWith, maximizeMarginal, withoutEffects } from './search';
import {
  averagedFixedEffects,
  fixedEffectsOf,
  type MarginalFit,
  summarizeMarginal,
} from './summary';

type Options = ModelOptions & TiesOptions & { shape?: number; shapePenalty?: boolean };
type HazardFit = MarginalFit & { model: MarginalHazards; grouped: boolean };

/** Maximum likelihood leaves the variance of so few outer clusters low, but its limits still hold it. */
const FEWEST_OUTER = 10;

function modelOf(setup: HazardSetup, law: Distribution, shape: number, grouped: boolean) {
  const nesting = nestedIntercepts(setup.frame.terms);
  return new MarginalHazards(setup, (sd) => standardLaw(law, shape, sd), grouped, nesting);
}

function fitExactly(setup: HazardSetup, options: Options, grouped: boolean): HazardFit {
  const { distribution, shape = 0, variance, positive } = options;
  const model = modelOf(setup, distribution, shape, grouped);
  const sd = variance === undefined ? undefined : Math.sqrt(variance);
  return {
    setup,
    model,
    top: maximizeMarginal(model, { sd, positive }),
    // A model keeps its modes, so this has its own, and leaves the same digits whenever it is asked for.
    none: once(() => withoutEffects(modelOf(setup, distribution, shape, grouped))),
    names: setup.frame.terms.map(({ name }) => `${name}/variance`),
    units: setup.frame.terms.map(() => 1),
    isHeld: sd !== undefined,
    grouped,
  };
}

/** Whether ties move a coefficient even without frailty, which spares the fit by Breslow's rule. */
function movesWithoutFrailty(grouped: HazardFit): boolean {
  const [{ setup, model }, none] = [grouped, grouped.none()];
  const { beta, converged } = setup.nullFit;
  if (!converged || !none.converged || !grouped.top.converged) return false;
  return covariancesWith(none, model.contrasts.slice(0, beta.length), false, 1e-2).some(
    (column, j) => isMaterialMove(none.parameters[j] - beta[j], column[j]),
  );
}

function groupingMatters(usual: HazardFit, grouped: HazardFit): boolean {
  if (!grouped.top.converged || !usual.top.converged) return grouped.top.converged;
  const { coefficients, covariance } = fixedEffectsOf(usual);
  const moved = fixedEffectsOf(grouped, false).coefficients;
  const [from, to] = [usual, grouped].map(({ top }) => top.parameters[top.held]);
  return (
    isMaterialMove(to - from, 1 / grouped.top.curvature) ||
    moved.some((own, j) => isMaterialMove(own - coefficients[j], covariance[j][j]))
  );
}

/** Why Laplace's approximation fails for this model, if it does. */
function faultOfLaplace({ frame }: HazardSetup, { distribution, variance, positive }: Options) {
  const isShared = isSharedFrailty(frame.terms);
  const enough = !isShared && hasManySmallClusters(frame) ? FEWEST_OUTER : MANY_CLUSTERS;
  if (!isShared && (positive || frame.terms.some(({ groups }) => groups.count < enough)))
    return undefined;
  if (distribution === 'gamma' || variance === 0) return undefined;
  if (distribution === 'loglogistic' || distribution === 'skew-normal')
    return `Laplace's approximation is biased under the ${distribution} law, so the likelihood is the exact one.`;
  return hasFewEvents(frame) ? FEW_EVENTS_REASON : undefined;
}

function choose(
  setup: HazardSetup,
  options: Options,
  context: FitContext,
  forTiesAlone: boolean,
): HazardFit | undefined {
  const open = isOpen(options, context);
  const isShared = isSharedFrailty(setup.frame.terms);
  const isAsked =
    asksForQuadrature(options) || (isShared && options.ties === 'grouped' && !namesMethod(context));
  const reason = open && !forTiesAlone ? faultOfLaplace(setup, options) : undefined;
  const mayGroup =
    (open && (isShared || reason !== undefined)) ||
    (options.criterion === 'marginal' && !options.jeffreys);
  let usual: HazardFit | undefined;
  if (mayGroup && hasHeavyTies(setup.frame, options)) {
    const grouped = fitExactly(setup, options, true);
    const isPlain = isShared && movesWithoutFrailty(grouped);
    usual = isPlain ? undefined : fitExactly(setup, options, false);
    if (!usual || groupingMatters(usual, grouped)) {
      context.choose({ criterion: 'marginal', ties: 'grouped' }, HEAVY_TIES);
      return grouped;
    }
  }
  const ties = options.ties === 'grouped' ? 'grouped' : 'breslow';
  const isExact = isAsked || reason !== undefined;
  if (!options.classical)
    context.choose({ criterion: isExact ? 'marginal' : options.criterion, ties }, reason);
  return isExact ? (usual ?? fitExactly(setup, options, ties === 'grouped')) : undefined;
}

function withShape(normal: HazardFit, options: Options, context: FitContext) {
  const { setup, grouped, isHeld } = normal;
  const trialOf = (shape: number, { top }: HazardFit): ShapeTrial<Float64Array> => {
    const sd = top.parameters[top.held];
    const deviance = sd > 0 && top.converged ? top.deviance : null;
    const start = (deviance === null ? normal.top : top).parameters;
    return { shape, sd, deviance, restrictedDeviance: null, start };
  };
  const tryShape = (shape: number, { start }: ShapeTrial<Float64Array>) => {
    if (isHeld) return trialOf(shape, fitExactly(setup, { ...options, shape }, grouped));
    const model = modelOf(setup, 'skew-normal', shape, grouped);
    const top = climb(model, { parameters: start }, start[start.length - 1], options);
    return trialOf(shape, { ...normal, top });
  };
  const settings = { ...options, criterion: 'ml' } as const;
  const { best, ...search } = searchShapes(trialOf(0, normal), tryShape, settings, context);
  const { shape } = best;
  return { fit: shape === 0 ? normal : fitExactly(setup, { ...options, shape }, grouped), search };
}

/** The law's own dispersion, where that is not its variance, and is then a multiple of the root of it. */
function ownDispersion(group: string, distribution: Distribution, variance: Coefficient) {
  const { name, of } = lawOf(distribution).dispersion;
  if (name === 'variance') return [];
  const own = (value?: number | null) => (typeof value === 'number' ? of(Math.sqrt(value)) : null);
  const { estimate: size, se, lower, upper } = variance;
  const error = se && size ? of(se / (2 * Math.sqrt(size))) : null;
  return [
    {
      term: `${group}/${name}`,
      estimate: own(size),
      se: error,
      lower: own(lower),
      upper: own(upper),
    },
  ];
}

/** Undefined where the h-likelihood is the method. */
export function marginalFrailty(
  setup: HazardSetup,
  options: Options,
  context: FitContext,
  { forTiesAlone = false } = {},
) {
  const { frame, columns } = setup;
  const isShared = isSharedFrailty(frame.terms);
  if (!isShared && !nestedIntercepts(frame.terms)) return undefined;
  const first = choose(setup, options, context, forTiesAlone);
  if (!first) return undefined;
  const { distribution, level } = options;
  const { fit, search } =
    distribution === 'skew-normal' && options.shape === undefined
      ? withShape(first, options, context)
      : { fit: first, search: undefined };
  const shape = search?.shape ?? options.shape ?? 0;
  const { parameters, held } = fit.top;
  const [sd, beta] = [parameters[held], parameters.slice(0, columns.x.length)];
  const approximate = () => {
    const structures = structuresOf(frame, options, shape);
    const [v] = fit.top.at.posterior().means;
    const start =
      isShared && sd > 0.1 && !fit.isHeld ? { theta: Float64Array.of(sd), beta, v } : undefined;
    const method = methodOf(options, frame.terms, fit.grouped);
    return fitWithTies(frame, fit.grouped ? 'grouped' : 'breslow', (own, nearby = start) => {
      const tied = own === frame ? setup : setUp(own, structures, options, context);
      return estimate({ ...tied, model: { ...tied.model, structures } }, method, options, nearby);
    });
  };
  const settings = { level, approximate, extraDispersions: search ? 1 : 0, testable: isShared };
  const { findings, fixed, effects } = summarizeMarginal(fit, settings, context);
  const isNormal = distribution === 'lognormal' || sd === 0;
  const dispersion = lawOf(distribution).dispersion.of(sd);
  const terms = effects.map(({ estimates }, k): SavedTerm => ({
    fitted: estimates,
    root: [Float64Array.of(isNormal ? Math.sqrt(Number(findings.parameters[k].estimate)) : 0)],
    law: isNormal ? undefined : { distribution, shape, dispersion },
  }));
  const profile = fit.model.profile(fit.top);
  const [variance] = findings.parameters;
  return {
    fixed,
    search,
    terms,
    average: () => averagedFixedEffects(fit),
    baseline: profile && stepBaselineOf(profile, columns, beta),
    findings: {
      ...findings,
      parameters: [
        ...ownDispersion(frame.terms[0].name, distribution, variance),
        ...findings.parameters,
      ],
      notes: [
        `Frailty law: ${distribution}; fitted by the exact marginal likelihood${fit.grouped ? ' of grouped times' : ''}${options.positive ? ", with Morris's adjustment" : ''}.`,
      ],
    },
  };
}
