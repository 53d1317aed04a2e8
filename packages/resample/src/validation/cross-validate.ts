import {
  type AllSpecs,
  type AsyncControl,
  badOption,
  type Control,
  type Data,
  type Estimator,
  INTERFACE_VERSION,
  type Metric,
  option,
  type OptionInputs,
  type Outputs,
  type Result,
} from '@surv/core';
import {
  describeOptions,
  finish,
  finishAsync,
  quoteAll,
  reportFailures,
  resolveOptions,
  schemaOf,
  sharedOptions,
} from '@surv/core/authoring';
import { requireConverged } from '../replicates';
import { makeResult } from '../report';
import { resampleRunner } from '../runner';
import { foldOptions, isRecord, takeCohort } from './cohort';
import { checkScoring, type Measure, MEASURES } from './measures';
import { byBootstrap, byFolds, callOn, onCohort } from './methods';
import { networkFormula } from './network-formula';
import { scoreRows } from './scores';

const ID = 'cross-validate';
const SUMMARY = 'Validation of a model by folds, by the bootstrap, or on another cohort';

const estimatorOption = option.custom(
  schemaOf<Estimator<never>>((value) => isRecord(value) && value.kind === 'estimator'),
  undefined,
  'What to fit',
  'an estimator',
);
const own = {
  estimator: { ...estimatorOption, kind: 'estimator' as const },
  estimatorOptions: option.custom(
    schemaOf<Readonly<Record<string, unknown>>>(isRecord),
    {},
    "The estimator's options",
    'an object',
  ),
  method: option.choice(['folds', 'bootstrap', 'external'], 'folds', 'How to validate'),
  metrics: option.custom(
    schemaOf<Measure | readonly Measure[]>(
      (value) =>
        [value].flat().length > 0 &&
        [value].flat().every((name) => MEASURES.includes(name as Measure)),
    ),
    ['concordance'],
    'What to measure',
    `one or more of ${quoteAll(MEASURES, MEASURES.length)}`,
  ),
  replicates: option.count(200, 'How many bootstrap samples', 2),
  test: option.table('The other cohort, for the method external'),
  ...foldOptions,
};

/** The shared options say how the data are read, so they go on to the estimator. */
const passed = Object.fromEntries(
  Object.entries(sharedOptions({ outcomes: [], weights: 'positive' })).filter(
    ([name]) => !(name in own),
  ),
);
const specs = { ...own, ...passed };

const BY_METHOD = {
  folds: ['folds', 'repeats', 'shuffle'],
  bootstrap: ['replicates'],
  external: ['test'],
};

type Passed =
  'subset' | 'reference' | 'levels' | 'censorLevel' | 'timefix' | 'classical' | 'level' | 'weights';

export type CrossValidateOptions<Options = Readonly<Record<string, unknown>>> = Omit<
  OptionInputs<typeof own & Pick<AllSpecs<Record<never, never>>, Passed>>,
  'estimator' | 'estimatorOptions'
> & { estimator?: Estimator<Options>; estimatorOptions?: NoInfer<Options> };

type Numbers = readonly (number | null)[];

interface Validated extends Outputs {
  statistics: 'replicates' | 'failed';
  tables: {
    summary: Record<'metric', readonly string[]> &
      Record<'estimate' | 'sd' | 'se' | 'apparent' | 'optimism', Numbers>;
    folds: Record<'metric', readonly string[]> &
      Record<'repeat' | 'fold' | 'estimate' | 'n' | 'events', readonly number[]>;
    failures: Record<'code' | 'message', readonly string[]> &
      Record<'replicate' | 'repeat' | 'fold', readonly number[]>;
  };
  fields: Record<never, never>;
  predictions: never;
}

/** A metric whose `estimatorOptions` are those of its `estimator`. */
export interface CrossValidate extends Metric<CrossValidateOptions<never>, Validated> {
  score<Options>(
    data: Data,
    formula: string,
    options?: CrossValidateOptions<Options>,
    control?: Control,
  ): Result<Validated>;
  scoreAsync<Options>(
    data: Data,
    formula: string,
    options?: CrossValidateOptions<Options>,
    control?: AsyncControl,
  ): Promise<Result<Validated>>;
}

function readCall(inputs: unknown) {
  const { values, given } = resolveOptions(specs, inputs, ID);
  if (!values.estimator) throw badOption('estimator', 'is needed: the model to validate');
  for (const [method, names] of Object.entries(BY_METHOD)) {
    const stray = names.find((name) => given.has(name) && method !== values.method);
    if (stray) throw badOption(stray, `belongs to the method ${method}, not to ${values.method}`);
  }
  if (values.method === 'external' && !values.test)
    throw badOption('test', 'is needed for the method external');
  if (values.repeats > 1 && !values.shuffle)
    throw badOption('repeats', 'would give the same folds again without shuffle');
  const handedOn = Object.entries(values).filter(
    ([name]) => given.has(name) && (name in passed || name === 'cause' || name === 'seed'),
  );
  const options = { ...Object.fromEntries(handedOn), ...values.estimatorOptions };
  return { ...values, estimator: values.estimator as Estimator, options };
}

function* validate(data: Data, written: string, settings: ReturnType<typeof readCall>) {
  const { estimator, method, test, times, tau, cause } = settings;
  const scoring = { metrics: [settings.metrics ?? []].flat(), times, tau, cause };
  checkScoring(scoring);
  const { formula, notes } = networkFormula(estimator, written);
  const model = estimator.fit(data, formula, settings.options);
  requireConverged(model.result);
  const cohort = takeCohort(
    estimator,
    data,
    formula,
    { ...settings.options, ...model.result.choices },
    settings.cluster,
    method !== 'external',
  );
  const apparent = scoreRows(model, cohort.frame, scoring).scores;
  const call = callOn(cohort, estimator, formula, scoring);
  const validation = test
    ? onCohort(call, model, test)
    : yield* (method === 'folds' ? byFolds : byBootstrap)(call, cohort, settings);

  const { failures, tried, folds } = validation;
  const result = makeResult(model.result, {
    title: `Validation of ${estimator.id}`,
    estimator: ID,
    statistics: { replicates: tried - failures.length, failed: failures.length },
    notes: [
      ...notes,
      validation.note,
      ...(cohort.units
        ? [`The rows of each of ${cohort.units.count} clusters stay together.`]
        : []),
    ],
    warnings: [
      ...model.result.warnings,
      ...reportFailures(failures, tried),
      ...validation.warnings,
    ],
    printed: (tables) => ({ Metrics: tables.summary }),
    tables: {
      summary: () =>
        scoring.metrics.map((metric, k) => ({
          metric,
          ...validation.summarize(k, apparent[k].estimate),
        })),
      folds: folds && (() => folds),
      failures: () => failures,
    },
  });
  return result as Result<Validated>;
}

/** Validates any estimator through `fit` and `predict` alone. The formula is the model's. */
export const crossValidate: CrossValidate = {
  ...resampleRunner({ estimators: [] }),
  id: ID,
  kind: 'metric',
  interfaceVersion: INTERFACE_VERSION,
  description: {
    kind: 'metric',
    id: ID,
    summary: SUMMARY,
    rightSide: 'terms',
    specials: [],
    predictions: {},
    predictOptions: [],
    outcomes: ["that of the estimator's formula"],
    options: describeOptions(specs).map((entry) => ({ ...entry, shared: entry.name in passed })),
  },
  columns(formula, inputs) {
    const { estimator, options, cluster } = readCall(inputs);
    return estimator.columns(formula, options)?.concat(cluster ?? []);
  },
  score(data, formula, inputs, control = {}) {
    const settings = readCall(inputs);
    return finish(
      validate(data, formula, settings),
      resampleRunner({ estimators: [settings.estimator] }),
      control,
    );
  },
  async scoreAsync(data, formula, inputs, control = {}) {
    const settings = readCall(inputs);
    return finishAsync(
      validate(data, formula, settings),
      resampleRunner({ estimators: [settings.estimator] }),
      control,
    );
  },
};
