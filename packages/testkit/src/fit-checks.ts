import { type Executor, loadModel, type Model, type Result } from '@surv/core';
import { takeRows } from '@surv/core/authoring';
import { createRandom } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { attempt, ensure, ensureSame, ensureSoundRows, ensureSoundTables } from './assertions';
import { allPredictions, predictionsByType } from './prediction-checks';
import { type Check, rowsAt, type Subject, withGap } from './subject';

const CAMEL_CASE = /^[a-z][A-Za-z0-9]*$/;
const KEBAB_CASE = /^[a-z0-9]+(-[a-z0-9]+)*$/;

export function ensureSoundResult(result: Result): void {
  const lost = result.warnings.find(({ code }) => code === 'not-computed');
  ensure(
    !lost,
    `the fit gave NaN or infinity where it should give a number, or null and a reason. ${lost?.message}`,
  );
  ensureSoundRows(
    [...result.coefficients, ...result.parameters],
    'the coefficients and parameters',
  );
  ensureSoundTables(result);
  ensure(
    !/\b(NaN|undefined)\b|\[object/.test(result.summary({ warnings: false })),
    'the summary shows NaN or undefined',
  );
}

const shape: Check = ({ estimator, frame, model }) => {
  const { result } = model();
  ensureSame(JSON.parse(JSON.stringify(result)), result, 0, 'the result is not plain JSON');
  ensure(
    result.n + result.dropped + result.input.removed === frame.rowCount,
    'the rows used, dropped and removed do not add up',
  );
  ensure(result.converged, `the example does not converge: ${result.warnings.at(0)?.message}`);
  const terms = result.coefficients.map(({ term }) => term);
  ensure(new Set(terms).size === terms.length, 'two coefficients have the same term');
  const columns = Object.keys(result.tables).flatMap((name) => [
    name,
    ...Object.keys(result.table(name)),
  ]);
  for (const name of [
    ...estimator.description.options.map((option) => option.name),
    ...Object.keys(result.statistics),
    ...columns,
  ]) {
    ensure(CAMEL_CASE.test(name), `the name "${name}" is not in camelCase`);
  }
  for (const { code } of result.warnings)
    ensure(KEBAB_CASE.test(code), `the warning code "${code}" is not in kebab-case`);
};

const noNaN: Check = ({ model }) => {
  const { result } = model();
  ensureSoundResult(result);
  for (const [name, rows] of Object.entries(result.tables)) {
    const isBlank = rows.length > 0 && rows.every(({ estimate }) => estimate === null);
    ensure(
      !isBlank || result.warnings.length > 0,
      `every estimate in the table ${name} is NaN or null, and no warning says why`,
    );
  }
};

const inputUntouched: Check = (subject) => {
  const { estimator, example, frame } = subject;
  const given = structuredClone(frame);
  const model = estimator.fit(given, example.formula, example.options);
  JSON.stringify(model.result);
  allPredictions(subject, model, given);
  ensureSame(given, frame, 0, 'the data were changed');
};

/** All that must not depend on where a row stands. A count of iterations may, through rounding. */
function findings(subject: Subject, model: Model) {
  const { n, events, coefficients, parameters, statistics, tables } = model.result;
  return {
    n,
    events,
    coefficients,
    parameters,
    statistics: { ...statistics, iterations: 0, epochs: 0, bestEpoch: 0 },
    tables: Object.fromEntries(
      Object.entries(tables).filter(
        ([name, rows]) => name !== 'history' && !rows.some((row) => 'row' in row),
      ),
    ),
    predictions: allPredictions(subject, model),
  };
}

const rowOrder: Check = (subject) => {
  const { frame, model, fit, tolerance } = subject;
  const shuffled = takeRows(frame, createRandom(1).shuffle(sequence(frame.rowCount)));
  ensureSame(
    findings(subject, fit(shuffled)),
    findings(subject, model()),
    tolerance,
    'shuffling the rows changes the fit',
  );
};

const missingRows: Check = (subject) => {
  const { frame, model, fit, tolerance } = subject;
  const covariate = [...model().columnTypes.keys()].at(0);
  const longer = rowsAt(frame, (index) => Math.max(index - 2, 0), frame.rowCount + 2);
  const refit = fit(
    withGap(
      withGap(longer, 0, () => true),
      1,
      (name) => covariate === undefined || name === covariate,
    ),
  );
  const lostRows = ({ dropped, input }: Result) => dropped + input.removed;
  ensure(
    lostRows(refit.result) === lostRows(model().result) + 2,
    'two incomplete rows are not counted as dropped',
  );
  ensureSame(
    findings(subject, refit),
    findings(subject, model()),
    tolerance,
    'an incomplete row is not the same as no row',
  );
};

/** Runs tasks last first, on copies, as a pool of workers might. */
const distant: Executor = {
  run: (batch, runner) => {
    const outputs = [...batch.inputs.keys()]
      .reverse()
      .map((index) =>
        runner.runTask(structuredClone(batch), index, structuredClone(batch.inputs[index])),
      );
    return Promise.resolve(structuredClone(outputs.reverse()));
  },
};

const sameSeed: Check = async ({ estimator, example, frame, model, fit }) => {
  ensureSame(fit(frame).result, model().result, 0, 'a second fit differs');
  const elsewhere = await estimator.fitAsync(
    structuredClone(frame),
    example.formula,
    example.options,
    { executor: distant },
  );
  ensureSame(elsewhere.result, model().result, 0, 'a fit whose tasks run elsewhere differs');
};

const saveAndLoad: Check = (subject) => {
  const model = subject.model();
  const loaded = loadModel(JSON.stringify(model), [subject.estimator]);
  const tables = Object.fromEntries(
    Object.keys(loaded.result.tables).map((name) => [name, model.result.tables[name]]),
  );
  ensureSame(
    loaded.result,
    { ...model.result, tables },
    0,
    'the result of the loaded model differs',
  );
  ensureSame(
    allPredictions(subject, loaded),
    allPredictions(subject, model),
    0,
    'the loaded model predicts differently',
  );
  for (const [name, rows] of Object.entries(tables)) {
    ensure(
      !rows.some((row) => 'row' in row),
      `the table ${name} has a row for each subject and is saved; return it in rowTables`,
    );
  }
};

const shareable: Check = (subject) => {
  const model = subject.model();
  const { value: shared, refusal } = attempt(() => model.share());
  ensure(shared ?? refusal?.code === 'not-shareable', `share fails: ${refusal?.message}`);
  if (!shared?.sharing) return;
  const loaded = loadModel(JSON.stringify(shared), [subject.estimator]);
  ensureSoundTables(loaded.result);
  const predictions = predictionsByType(subject, loaded);
  ensureSame(
    predictions,
    predictionsByType(subject, shared),
    0,
    'once loaded, it predicts differently',
  );
  const { largestChange, droppedClusters } = shared.sharing;
  if (droppedClusters > 0) return;
  const exact = predictionsByType(subject, model);
  const estimates = (own: typeof exact, type: string) =>
    own.get(type)?.map(({ estimate }) => estimate);
  ensureSame(
    estimates(predictions, 'survival'),
    estimates(exact, 'survival'),
    largestChange + 1e-12,
    'its survival is further from the exact one than it says',
  );
  for (const type of ['linear', 'response'])
    ensureSame(predictions.get(type), exact.get(type), 1e-12, `its type ${type} has changed`);
};

export const fitChecks: Record<string, Check> = {
  'result shape': shape,
  'no NaN': noNaN,
  'input untouched': inputUntouched,
  'row order': rowOrder,
  'missing rows': missingRows,
  'same seed': sameSeed,
  'save and load': saveAndLoad,
  share: shareable,
};
