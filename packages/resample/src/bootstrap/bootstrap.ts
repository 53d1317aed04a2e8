import {
  type AsyncControl,
  type Coefficient,
  type Data,
  type Design,
  type Estimator,
  type Frame,
  gridColumns,
  option,
  type OptionInputs,
  type Result,
  SurvError,
  toFrame,
  type Warn,
} from '@surv/core';
import {
  AMPLE_DF,
  type Attempt,
  attempt,
  describeOptions,
  failuresOf,
  finish,
  finishAsync,
  fitRandom,
  ratiosOf,
  reportFailures,
  resolveOptions,
  seedOption,
  successes,
} from '@surv/core/authoring';
import { sum } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { requireConverged } from '../replicates';
import { makeResult, tablesOf } from '../report';
import { mapWithSeed, resampleRunner } from '../runner';
import { eachRow, poolsOf, unitsOf } from '../units';
import { reviseRow } from './limits';
import type { BootstrapShared } from './replicate';

const JACKKNIFE_GROUPS = 200;

const specs = {
  replicates: option.count(1000, 'How many samples to draw', 2),
  confMethod: option.choice(
    ['percentile', 'bca'],
    'percentile',
    'How confidence intervals are found',
  ),
  cluster: option.column(
    'Draw the rows that share this together; by default those of cluster() or of the outermost random term',
  ),
  seed: seedOption,
};

export const bootstrapOptions = describeOptions(specs);

export type BootstrapOptions<Options> = OptionInputs<typeof specs> & { estimatorOptions?: Options };

/** The units that each fit of the jackknife leaves out, and how many subjects that fit stands for. */
function jackknifeGroups(
  { units, byFrequency, design: { weights } }: BootstrapShared,
  random: Random,
) {
  if (byFrequency && weights && weights.length <= JACKKNIFE_GROUPS)
    return Array.from(weights, (count, row) => ({ omitted: Int32Array.of(row), count }));
  const subjects =
    byFrequency && weights
      ? Int32Array.from(Array.from(weights, (count, row) => Array<number>(count).fill(row)).flat())
      : sequence(units.count);
  const count = Math.min(subjects.length, JACKKNIFE_GROUPS);
  random.shuffle(subjects);
  return Array.from({ length: count }, (_, group) => ({
    omitted: subjects.filter((_, place) => place % count === group),
    count: 1,
  }));
}

/** A replicate's estimate is near the full fit's, so an estimator that takes `init` starts there. */
function warmStart(
  estimator: Estimator,
  options: BootstrapShared['options'],
  result: Result,
  design: Design,
) {
  const init = result.coefficients.flatMap(({ estimate }) => estimate ?? []);
  // Under a penalty the start can decide which coefficients are zero.
  const isFree =
    options.init === undefined &&
    options.penalty === undefined &&
    init.length === design.x.length &&
    init.length > 0;
  if (!isFree || !estimator.description.options.some(({ name }) => name === 'init')) return {};
  // Some estimators take a start only along with other options.
  const trial = attempt(() => requireConverged(estimator.refit(design, { ...options, init })));
  return trial.failure ? {} : { init };
}

/** All that a replicate needs: the design, what is drawn from it, and the terms to report. */
function prepareSampling(
  estimator: Estimator,
  result: Result,
  frame: Frame,
  { options, cluster }: { options: BootstrapShared['options']; cluster?: string },
): BootstrapShared {
  const terms = [...result.coefficients, ...result.parameters]
    .filter(({ estimate }) => estimate !== null)
    .map(({ term }) => term);
  if (terms.length === 0)
    throw new SurvError(
      'nothing-to-resample',
      `This fit of ${estimator.id} has no coefficients or parameters to bootstrap.`,
    );

  const design = estimator.design(frame, result.formula, options);
  const clusters = unitsOf(design, frame, cluster);
  const units = clusters ?? eachRow(design.n);
  const byFrequency = !clusters && design.weights !== undefined && !design.needsRobust;
  return {
    estimator: estimator.id,
    options: { ...options, ...warmStart(estimator, options, result, design) },
    design,
    units,
    pools: poolsOf(units, design.strata),
    byFrequency,
    terms,
  };
}

function countUnits({ units, byFrequency, design: { weights } }: BootstrapShared): number {
  return byFrequency && weights ? sum(weights) : units.count;
}

function describeUnits(shared: BootstrapShared): string {
  if ('labels' in shared.units) return `${countUnits(shared)} clusters`;
  return shared.byFrequency ? `${countUnits(shared)} subjects` : 'rows';
}

function* drawReplicates(
  shared: BootstrapShared,
  replicates: number,
  seed: number,
  withJackknife: boolean,
) {
  const map = mapWithSeed(seed);
  const draws = yield* map('replicates', shared, Array<null>(replicates).fill(null));
  const groups = withJackknife ? jackknifeGroups(shared, fitRandom(seed)) : [];
  const jackknife: Attempt<number[]>[] = withJackknife
    ? yield* map('replicates', shared, groups)
    : [];
  return {
    draws,
    jackknife,
    counts: groups.filter((_, k) => !jackknife[k].failure).map(({ count }) => count),
  };
}

function readRequest(data: Data, { estimatorOptions, ...inputs }: BootstrapOptions<unknown>) {
  const { values: settings, given } = resolveOptions(specs, inputs, 'bootstrap');
  const options = { seed: settings.seed, ...(estimatorOptions as object) };
  return { settings, given, options, frame: toFrame(data) };
}

function* resampleFit(
  estimator: Estimator,
  result: Result,
  request: ReturnType<typeof readRequest>,
) {
  const { settings, given, options, frame } = request;
  const { replicates, confMethod, cluster, seed } = settings;
  requireConverged(result);
  const shared = prepareSampling(estimator, result, frame, {
    options: { ...options, ...result.choices },
    cluster,
  });
  const { draws, jackknife, counts } = yield* drawReplicates(
    shared,
    replicates,
    seed,
    confMethod === 'bca',
  );

  const failures = [
    ...failuresOf(draws, (index) => ({ stage: 'bootstrap', replicate: index + 1 })),
    ...failuresOf(jackknife, (index) => ({ stage: 'jackknife', replicate: index + 1 })),
  ];
  reportFailures(failures.slice(0, draws.length - successes(draws).length), draws.length);
  const warnings = [
    ...result.warnings,
    ...reportFailures(failures, draws.length + jackknife.length),
  ];
  const warn: Warn = (code, message) => void warnings.push({ code, message });
  const [values, { terms }] = [successes(draws), shared];
  const count = countUnits(shared);
  const isFew =
    count > 1 && count < AMPLE_DF && !given.has('confMethod') && !shared.options.classical;
  const replicated = {
    df: isFew ? count - 1 : undefined,
    terms,
    values,
    jackknife: confMethod === 'bca' ? { values: successes(jackknife), counts } : undefined,
  };
  const revise = (isCoefficient: boolean) => (row: Coefficient) =>
    reviseRow(row, isCoefficient, replicated, result.layout.level, warn);

  const coefficients = result.coefficients.map(revise(true));
  return makeResult(result, {
    title: `${estimator.description.summary}, bootstrapped`,
    layout: result.layout,
    choices: result.choices,
    coefficients,
    parameters: result.parameters.map(revise(false)),
    statistics: { ...result.statistics, replicates: values.length, failed: failures.length },
    notes: [
      ...result.notes,
      `Errors, ${isFew ? '' : confMethod === 'bca' ? 'BCa ' : 'percentile '}intervals and p-values of the terms are from samples of the ${describeUnits(shared)}; all else is the model's own.`,
      ...(isFew
        ? [
            `Samples of only ${count} vary too little, so errors are widened, and intervals use Student's t.`,
          ]
        : []),
    ],
    warnings,
    tables: {
      ...tablesOf(result),
      ratios: result.layout.ratio ? () => ratiosOf(coefficients, result.layout) : undefined,
      replicates: () => ({
        ...gridColumns([
          {
            name: 'replicate',
            values: draws.flatMap(({ failure }, index) => (failure ? [] : [index + 1])),
          },
          { name: 'term', values: terms },
        ]),
        estimate: values.flat(),
      }),
      failures: () => failures,
    },
  });
}

/** The fit, with the error, limits and bias of every coefficient and parameter taken from bootstrap samples. */
export async function bootstrap<Options>(
  typed: Estimator<Options>,
  data: Data,
  formula: string,
  inputs: BootstrapOptions<NoInfer<Options>> = {},
  control: AsyncControl = {},
): Promise<Result> {
  const [estimator, request] = [typed as Estimator, readRequest(data, inputs)];
  const { result } = await estimator.fitAsync(request.frame, formula, request.options, control);
  const runner = resampleRunner({ estimators: [estimator] });
  return finishAsync(resampleFit(estimator, result, request), runner, control);
}

/** The same on the calling thread, for code that cannot wait, such as a study's `measure`. */
export function bootstrapSync<Options>(
  typed: Estimator<Options>,
  data: Data,
  formula: string,
  inputs: BootstrapOptions<NoInfer<Options>> = {},
): Result {
  const [estimator, request] = [typed as Estimator, readRequest(data, inputs)];
  const { result } = estimator.fit(request.frame, formula, request.options);
  const runner = resampleRunner({ estimators: [estimator] });
  return finish(resampleFit(estimator, result, request), runner, {});
}
