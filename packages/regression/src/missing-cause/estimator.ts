import { defineEstimator, type FitContext, type Warn } from '@surv/core';
import { counted } from '@surv/core/authoring';
import {
  columnOrigins,
  standardLikelihood,
  warnOfSmallSamples,
  warnOfUnfitted,
} from '@surv/core/hazards';
import { largestSize } from '@surv/core/linalg';
import { createSweep, riskSets, sequence } from '@surv/core/risk-sets';
import type { Reporting } from './cause-fit';
import { overRows, readFailures } from './failures';
import { fitGoetghebeurRyan } from './goetghebeur-ryan';
import { fitImputed, poolImputations } from './imputation';
import { fitCauseModel, fitMissingModel, logitTable } from './logit-models';
import {
  checkModels,
  dataRules,
  type Method,
  type MissingCauseDesign,
  missingCauseOptions,
  type MissingCauseOptions,
  MODELS_OF,
  type ModelName,
} from './options';
import { missingCausePredictors, missingCauseState, simulateCauses } from './predict';
import {
  baselineRatios,
  baselineTable,
  causeEquation,
  jointCoefficients,
  shareCauses,
} from './report';
import { chooseTies } from './ties';
import { fitByWeights, inverseChancesOf, type Setup } from './weighting';

const LARGEST_SAFE_WEIGHT = 20;
const tasks = { fitImputed };

function setUp(design: MissingCauseDesign, method: Method, warn: Warn) {
  const { outcome, strata, x, offset, n } = design;
  const failures = readFailures(design);
  const uses = (name: ModelName) => failures.unknown > 0 && MODELS_OF[method].includes(name);
  const missingModel = uses('missingModel') ? fitMissingModel(design, failures, warn) : undefined;
  const causeModel = uses('causeModel') ? fitCauseModel(design, failures, warn) : undefined;
  const inverseChances = inverseChancesOf(failures, missingModel);

  const dropsUnknown = method === 'weighted' || method === 'complete-case';
  const weights = dropsUnknown ? overRows(failures, n, (i) => inverseChances[i], 1) : undefined;
  const status = dropsUnknown ? outcome.status : outcome.status.map(Math.abs);
  const sweep = createSweep(riskSets({ time: outcome.time, status }, { strata }));
  const likelihood = standardLikelihood({ sweep, x, offset, weights, ties: 'breslow' });
  const { columns } = likelihood.scaling;
  warnOfUnfitted(design.names, columns, warn);
  const labels = failures.modeled.map((cause) => outcome.causes[cause]);
  const names = labels.map((label) => columns.map((j) => `${label}/${design.names[j]}`));
  const setup: Setup = { likelihood, failures, names, inverseChances, missingModel, causeModel };
  return { setup, labels };
}

/** The method's fit, or for imputation its limit. The thesis has no variance for grouped times. */
function solveMethod(setup: Setup, options: MissingCauseOptions, context: Reporting) {
  const { method } = options;
  const { data, scaling } = setup.likelihood;
  if (method === 'goetghebeur-ryan')
    return fitGoetghebeurRyan(setup, columnOrigins(scaling), context);
  const seMethod = data.ties === 'grouped' ? 'sandwich' : options.seMethod;
  return fitByWeights(setup, { method, seMethod }, context);
}

function* fitMethod(setup: Setup, options: MissingCauseOptions, context: FitContext<typeof tasks>) {
  const fit = solveMethod(setup, options, context);
  const { likelihood, failures, names, causeModel } = setup;
  if (options.method !== 'imputation' || !causeModel) return fit;
  const { sweep, offset, ties } = likelihood.data;
  const shared = {
    sets: sweep.sets,
    x: likelihood.x,
    offset,
    ties,
    failures,
    names,
    shares: causeModel.shares,
    limits: fit.causes,
  };
  const draws = yield* context.map('fitImputed', shared, [...sequence(options.imputations)]);
  for (const { code, message } of draws.flatMap(({ warnings }) => warnings))
    context.warn(code, message);
  return poolImputations(
    fit,
    draws.map(({ causes }) => causes),
  );
}

/** Cause-specific Cox models where the cause of some failures is unknown (Tang 2012, chapters 7 to 12). */
export const missingCause = defineEstimator({
  id: 'missing-cause',
  summary: 'Competing risks with missing causes of failure',
  outcomes: ['right'],
  specials: ['strata', 'offset'],
  causes: 'all',
  options: missingCauseOptions,
  dataRules,
  state: missingCauseState,
  tasks,
  *fit(design, options, context) {
    const { warn } = context;
    const { method, level, times } = options;
    checkModels(design, options);
    const { setup, labels } = setUp(design, method, warn);
    const { likelihood, failures, missingModel, causeModel } = setup;
    const { scaling } = likelihood;
    const maxWeight = largestSize(setup.inverseChances);
    if (maxWeight > LARGEST_SAFE_WEIGHT)
      warn(
        'extreme-weights',
        `One failure stands for ${maxWeight.toFixed(0)}, so a few rows may decide the fit. Use fewer terms in missingModel.`,
      );
    const events = Math.min(...failures.counts);
    warnOfSmallSamples({ events, coefficients: scaling.columns.length }, warn);

    const solve = (own: Setup, quiet: Reporting) => solveMethod(own, options, quiet);
    const chosen = chooseTies(setup, solve, options, context);
    const fit = yield* fitMethod(chosen, options, context);
    const { causes } = fit;
    const names = labels.flatMap((label) => design.names.map((name) => `${label}/${name}`));
    const known = (k: number) =>
      overRows(failures, design.n, (i) => Number(failures.causes[i] === k));
    const unused =
      dataRules(options).unusedOptions?.filter((name) => context.given.has(name)) ?? [];
    return {
      state: {
        equations: causes.map((own, k) => causeEquation(likelihood, own, known(k))),
        causes: failures.modeled,
      },
      converged: causes.every(({ converged }) => converged),
      events: failures.rows.length,
      ...jointCoefficients(scaling, fit, names, level),
      ratio: 'hazard ratio',
      parameters: baselineRatios(scaling, fit, labels, level),
      statistics: { unknownEvents: failures.unknown, maxWeight },
      tables: {
        missingModel: () => logitTable(missingModel, ['']),
        causeModel: () =>
          logitTable(
            causeModel,
            labels.slice(1).map((label) => `${label}/`),
          ),
        baseline: baselineTable(design, likelihood, { causes, labels, times }, warn),
      },
      notes: [
        `The cause of ${counted(failures.unknown, 'failure')} is unknown; the method is ${method}.`,
        ...(chosen !== setup && options.seMethod === 'thesis'
          ? ['The thesis has no variance for grouped times, so the errors are the sandwich.']
          : []),
        ...unused.map((name) => `This method does not use ${name}.`),
      ],
    };
  },
  predict: missingCausePredictors,
  simulate: simulateCauses,
  share: shareCauses,
});
