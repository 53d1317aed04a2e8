import {
  createFrame,
  type Frame,
  type Model,
  type PredictInputs,
  type Prediction,
} from '@surv/core';
import { toColumn, withColumns } from '@surv/core/authoring';
import {
  attempt,
  ensure,
  ensureRefused,
  ensureSame,
  ensureSoundTables,
  hasWarning,
} from './assertions';
import { type Check, rowsAt, type Subject, withGap } from './subject';

const ROWS = 6;
const TIME_SHARES = [0.02, 0.11, 0.23, 0.41, 0.67];
const PROBS = [0.1, 0.3, 0.5];

function timesOf({ example, model }: Subject): readonly number[] {
  return example.times ?? TIME_SHARES.map((share) => share * (model().lastTime ?? 1));
}

/** Options that ask for the type, or undefined if this model does not have it. */
function optionsFor(subject: Subject, type: string): PredictInputs | undefined {
  const taken = subject.estimator.description.predictions[type] as string[] | undefined;
  if (!taken) return undefined;
  const times = timesOf(subject);
  const points = Object.entries({ times, probs: PROBS, tau: times.at(-1) }).filter(([name]) =>
    taken.includes(name),
  );
  const options = { type, ...Object.fromEntries(points) };
  return attempt(() => subject.model().predict(newRows(subject), options)).refusal?.code ===
    'unsupported-prediction'
    ? undefined
    : options;
}

function supportedOptions(subject: Subject): PredictInputs[] {
  return Object.keys(subject.estimator.description.predictions)
    .map((type) => optionsFor(subject, type))
    .filter((options) => options !== undefined);
}

/** A few rows from all over the example, among those that have every column of the right side. */
export function newRows({ frame, model }: Subject): Frame {
  const columns = [...frame.columns]
    .filter(([name]) => model().columnTypes.has(name))
    .map(([, column]) => column);
  const complete = Array.from({ length: frame.rowCount }, (_, row) => row).filter((row) =>
    columns.every((column) =>
      column.type === 'text' ? column.codes[row] >= 0 : !Number.isNaN(column.values[row]),
    ),
  );
  return rowsAt(frame, (index) => complete[Math.floor((index * complete.length) / ROWS)], ROWS);
}

/** The prediction of every type that the model has. */
export function allPredictions(
  subject: Subject,
  model: Model,
  rows = newRows(subject),
): Prediction[] {
  return supportedOptions(subject).map((options) => model.predict(rows, options));
}

/** The table of each type of prediction, by type. */
export function predictionsByType(subject: Subject, model: Model, rows?: Frame) {
  const all = allPredictions(subject, model, rows);
  return new Map(all.map(({ type, tables }) => [type, tables.predictions]));
}

/** The estimates of a type, a list for each new row. */
function estimates(
  subject: Subject,
  type: string,
  changes: PredictInputs = {},
): Float64Array[] | undefined {
  const options = optionsFor(subject, type);
  if (!options) return undefined;
  const cells = subject.model().predictMatrix(newRows(subject), { ...options, ...changes });
  const width = cells.length / ROWS;
  return Array.from({ length: ROWS }, (_, row) => cells.subarray(row * width, (row + 1) * width));
}

const soundPredictions: Check = (subject) => {
  for (const prediction of allPredictions(subject, subject.model())) {
    ensure(
      !hasWarning(prediction, 'not-computed') || prediction.type === 'cumulativeHazard',
      `some ${prediction.type} is NaN or infinite`,
    );
    ensureSoundTables(prediction);
  }
};

const curvesAgree: Check = (subject) => {
  const [survival, hazard, incidence] = ['survival', 'cumulativeHazard', 'cumulativeIncidence'].map(
    (type) => estimates(subject, type),
  );
  for (const curve of survival ?? []) {
    ensure(
      curve.every((value, k) => value >= 0 && value <= (k === 0 ? 1 : curve[k - 1] + 1e-12)),
      'survival rises, or leaves [0, 1]',
    );
  }
  if (!survival) return;
  if (hazard)
    ensureSame(
      hazard.map((row) => row.map((value) => Math.exp(-value))),
      survival,
      1e-9,
      'survival is not exp(-cumulativeHazard)',
    );
  if (!incidence) return;
  const causes = incidence[0].length / survival[0].length;
  const rest = survival.map((curve, row) =>
    curve.map((_, k) =>
      incidence[row]
        .subarray(k * causes, (k + 1) * causes)
        .reduce((left, value) => left - value, 1),
    ),
  );
  ensureSame(rest, survival, 1e-7, 'survival and the incidences do not sum to 1');
};

const quantilesAgree: Check = (subject) => {
  estimates(subject, 'quantile')?.forEach((quantiles, row) => {
    quantiles.forEach((time, k) => {
      const around = Number.isNaN(time)
        ? [0, subject.model().lastTime ?? 0]
        : [time * (1 - 1e-5), time * (1 + 1e-5)];
      const curve = time < 0 ? undefined : estimates(subject, 'survival', { times: around })?.[row];
      if (!curve) return;
      const level = 1 - PROBS[k];
      const crosses = (time === 0 || curve[0] >= level - 1e-6) && curve[1] <= level + 1e-6;
      ensure(
        Number.isNaN(time) ? curve[1] > level - 1e-6 : crosses,
        `the ${PROBS[k]} quantile is not where survival passes ${level}`,
      );
    });
  });
};

const MEAN_STEPS = 200;

/** A falling curve's area lies between its sums over the left and the right ends of a grid. */
const meansAgree: Check = (subject) => {
  const tau = optionsFor(subject, 'mean')?.tau;
  if (tau === undefined) return;
  const times = Array.from({ length: MEAN_STEPS + 1 }, (_, step) => (step * tau) / MEAN_STEPS);
  const curves = estimates(subject, 'survival', { times }) ?? [];
  const means = estimates(subject, 'mean') ?? [];
  curves.forEach((curve, row) => {
    const [high, low] = [curve.subarray(0, -1), curve.subarray(1)].map(
      (heights) => (heights.reduce((a, b) => a + b) * tau) / MEAN_STEPS,
    );
    ensure(
      means[row][0] >= low - 1e-7 * tau && means[row][0] <= high + 1e-7 * tau,
      'the mean is not the area under the survival curve',
    );
  });
};

const riskOrders: Check = (subject) => {
  const [risks, curves] = ['risk', 'survival'].map((type) => estimates(subject, type));
  // Rows of different strata have different baselines, and a changing effect has no one score.
  if (!risks || !curves || risks[0].length !== 1 || /\b(strata|tt)\(/.test(subject.example.formula))
    return;
  const byRisk = [...risks.keys()]
    .sort((a, b) => risks[a][0] - risks[b][0])
    .map((row) => curves[row]);
  const isOrdered = byRisk.every(
    (curve, rank) => rank === 0 || curve.every((value, k) => value <= byRisk[rank - 1][k] + 1e-9),
  );
  ensure(isOrdered, 'a row with a higher risk has a higher survival');
};

const rowsAlone: Check = (subject) => {
  const rows = newRows(subject);
  for (const options of supportedOptions(subject)) {
    const together = estimates(subject, String(options.type)) ?? [];
    const alone = together.map((_, row) =>
      subject.model().predictMatrix(
        rowsAt(rows, () => row, 1),
        options,
      ),
    );
    ensureSame(
      alone,
      together,
      1e-12,
      `${options.type} of a row alone differs from that among others`,
    );
    const reversed = subject.model().predictMatrix(
      rowsAt(rows, (index) => ROWS - 1 - index, ROWS),
      options,
    );
    ensureSame(
      [...reversed],
      together.toReversed().flatMap((cells) => [...cells]),
      1e-12,
      `${options.type} depends on the order of the rows`,
    );
  }
  const backward = estimates(subject, 'survival', { times: timesOf(subject).toReversed() });
  ensureSame(
    backward?.map((curve) => curve.toReversed()),
    estimates(subject, 'survival'),
    1e-12,
    'times are not answered as given',
  );
};

const newRowRules: Check = (subject) => {
  const options = supportedOptions(subject).at(0);
  if (!options) return;
  const model = subject.model();
  const rows = newRows(subject);
  const predict = (data: Frame) => model.predict(data, options);
  const keeping = (isKept: (name: string) => boolean) =>
    createFrame(
      [...rows.columns].filter(([name]) => isKept(name)),
      rows,
    );
  ensureSame(
    predict(keeping((name) => model.columnTypes.has(name))),
    predict(rows),
    0,
    'columns that the model does not use matter',
  );
  ensureRefused(
    () => model.predict(rows, { type: 'no-such-type' }),
    String(options.type),
    'an unknown type',
  );

  const [name, type] = [...model.columnTypes].at(0) ?? [];
  if (name === undefined || subject.example.formula.includes(`| ${name}`)) return;
  ensureRefused(() => predict(keeping((other) => other !== name)), name, 'an absent column');
  const strange = withColumns(rows, [
    [name, toColumn(name, Array<string>(ROWS).fill('never seen'))],
  ]);
  ensureRefused(
    () => predict(strange),
    'never seen',
    type === 'text' ? 'an unknown level' : 'text in a numeric column',
  );
  const gapped = predict(withGap(rows, 0, (other) => other === name));
  const isNull = gapped.tables.predictions.every(
    ({ row, estimate }) => row !== 1 || estimate === null,
  );
  const keepsPlace = gapped.tables.predictions.length === predict(rows).tables.predictions.length;
  ensure(
    isNull && keepsPlace && hasWarning(gapped, 'missing-input'),
    'an incomplete row does not keep its place with nulls and missing-input',
  );
};

const beyondTheData: Check = (subject) => {
  const { lastTime } = subject.model();
  const options = optionsFor(subject, 'survival');
  if (!options || lastTime === undefined) return;
  const late = subject.model().predict(newRows(subject), { ...options, times: 2 * lastTime });
  const isSpent = late.tables.predictions.every(({ estimate }) => estimate === 0);
  ensure(
    isSpent || hasWarning(late, 'extrapolation'),
    'a time after the last observed one does not warn extrapolation',
  );
  ensureRefused(
    () => subject.model().predict(newRows(subject), { ...options, times: -1 }),
    'times',
    'a negative time',
  );
};

export const predictionChecks: Record<string, Check> = {
  'prediction limits': soundPredictions,
  'curves agree': curvesAgree,
  'quantiles agree': quantilesAgree,
  'means agree': meansAgree,
  'risk orders the curves': riskOrders,
  'rows predict alone': rowsAlone,
  'new rows': newRowRules,
  'beyond the data': beyondTheData,
};
