import {
  badOption,
  type Coefficient,
  defineEstimator,
  type Design,
  type FitOptions,
  linearPredictor,
  option,
  SurvError,
  waldCoefficients,
} from '@surv/core';
import { type SmallSample, workingColumns } from '@surv/core/authoring';
import { criticalValue } from '@surv/core/distributions';
import {
  addProduct,
  addScaled,
  cholesky,
  dot,
  gram,
  inverseRoot,
  type Matrix,
  mean,
  multiply,
  submatrix,
  take,
  transpose,
} from '@surv/core/linalg';
import { dataOutputs } from '../gaps/complete';
import {
  completedTable,
  describeFew,
  fewObserved,
  fillGaps,
  findGaps,
  type Gaps,
  gapStatistics,
  influenceError,
  parameterRow,
  takeRows,
} from '../gaps/gaps';
import { imputeRows, LAWS } from './impute';
import { FAMILIES, stateSchema } from './model';

const mlOptions = {
  family: option.choice(
    FAMILIES,
    'gaussian',
    "The outcome's law. An exponential one has the mean exp(x'beta)",
  ),
  censoredAbove: option.number(
    undefined,
    'A value is missing exactly when it exceeds this. By default values are missing at random',
  ),
  scale: option.choice(
    ['canonical', 'weak'],
    'canonical',
    "For a censored Gaussian outcome: the exact likelihood, or Laplace's approximation",
  ),
  value: option.choice(
    ['mean', 'mode'],
    'mean',
    "For a censored Gaussian outcome: what is imputed. mode is Han's rule, which is biased",
  ),
  covariance: option.flag(false, 'Add the table covariance, of the coefficients'),
};

function checkOutcome(
  {
    outcome: {
      y,
      labels: [column],
    },
    rowNumbers,
  }: Design<'plain'>,
  { family, censoredAbove = Infinity }: FitOptions<typeof mlOptions>,
): void {
  const refuse = (row: number, rule: string) => {
    if (row < 0) return;
    const place = { column, row: rowNumbers[row], value: y[row] };
    throw new SurvError(
      'bad-response',
      `${column} is ${place.value} in row ${place.row}. ${rule}`,
      place,
    );
  };
  if (family === 'exponential' && censoredAbove <= 0)
    throw badOption('censoredAbove', 'must be above 0 for an exponential outcome');
  refuse(
    y.findIndex((value) => value > censoredAbove),
    `With censoredAbove, every value over ${censoredAbove} must be missing.`,
  );
  if (family !== 'exponential') return;
  refuse(
    y.findIndex((value) => value < 0),
    'An exponential outcome cannot be negative.',
  );
  if (!y.some((value) => value > 0))
    throw new SurvError('not-estimable', `Every observed ${column} is 0.`, { column });
}

function checkRank({ names, outcome }: Design<'plain'>, x: Matrix, { observed }: Gaps): void {
  const repeated = cholesky(
    gram(takeRows(x, observed)),
    x.map(() => 1e-10 * observed.length),
  ).redundant.at(0);
  if (repeated !== undefined)
    throw new SurvError(
      'not-estimable',
      `The design is not of full rank in the rows that have ${outcome.labels[0]}: there ${names[repeated]} is constant or a combination of earlier terms. Merge or remove that term.`,
      { column: names[repeated] },
    );
}

/** From sigma and its error, with intervals on the log scale. With few values they are centred on the unbiased variance. */
function varianceRow(sigma: number, error: number, level: number, few?: SmallSample): Coefficient {
  const widening = few?.factor ?? 1;
  const factor = Math.exp((2 * criticalValue(level, few?.df) * widening * error) / sigma);
  const center = (widening * sigma) ** 2;
  return {
    term: 'variance',
    estimate: sigma ** 2,
    se: 2 * sigma * widening * error,
    lower: center / factor,
    upper: center * factor,
  };
}

/** The mean of a few exponential values is skewed, so its interval is formed on the log scale. */
function onLogScale(row: Coefficient): Coefficient {
  const [estimate, upper] = [Number(row.estimate), Number(row.upper)];
  const factor = Math.exp(upper / estimate - 1);
  return { ...row, lower: estimate / factor, upper: estimate * factor };
}

/** Maximum-likelihood imputation on the canonical scale (Han 2022, chapter 2). */
export const mlImputation = defineEstimator({
  id: 'ml-imputation',
  summary: 'Maximum-likelihood imputation of an outcome',
  outcomes: ['plain'],
  intercept: true,
  options: mlOptions,
  dataRules: () => ({ keepMissing: 'response' }),
  state: stateSchema,
  fit(design, options, context) {
    const {
      names,
      outcome: { y },
    } = design;
    const { family, censoredAbove, value, level } = options;
    const gaps = findGaps(design);
    checkOutcome(design, options);
    const columns = workingColumns(design);
    checkRank(design, columns.x, gaps);
    const fit = LAWS[family].fit(
      { ...columns, names, y, censoredAbove },
      options.scale === 'weak',
      context,
    );
    const ownRoot = inverseRoot(fit.information)?.root;
    if (!ownRoot)
      throw new SurvError(
        'not-estimable',
        `The likelihood of ${design.outcome.labels[0]} has no maximum, as when it is 0 throughout a level. Merge or remove that term.`,
      );
    const root = multiply(fit.jacobian, ownRoot);
    const state = {
      family,
      value,
      parameters: fit.parameters,
      root,
      ...(censoredAbove !== undefined && { censoredAbove }),
    };

    const imputed = imputeRows(state, {
      n: gaps.missing.length,
      x: takeRows(design.x, gaps.missing),
    });
    const completed = fillGaps(y, gaps.missing, imputed.estimate);
    // A row moves the mean by its own value, and through the fit by every imputed one.
    const total = imputed.totalGradient();
    const influence = fit.scores(
      addProduct(
        new Float64Array(root.length),
        ownRoot,
        root.map((column) => dot(column, total)),
      ),
    );
    addScaled(influence, 1, completed);
    const whole = gram(transpose(root));
    const few = fewObserved(gaps, names.length, options);
    const ofScale = family === 'gaussian' ? few : undefined;
    const covariance = submatrix(whole, [...names.keys()]).map((column) =>
      column.map((value) => value * (ofScale?.factor ?? 1) ** 2),
    );
    const df = ofScale && names.map(() => ofScale.df);
    const meanRow = parameterRow('mean', mean(completed), influenceError(influence), level, few);
    const last = names.length;
    return {
      state,
      covariance,
      converged: fit.converged,
      coefficients: waldCoefficients(names, fit.parameters, covariance, level, undefined, df),
      parameters: [
        ...(family === 'gaussian'
          ? [varianceRow(fit.parameters[last], Math.sqrt(whole[last][last]), level, few)]
          : []),
        few && !ofScale ? onLogScale(meanRow) : meanRow,
      ],
      statistics: { logLik: fit.logLik, ...gapStatistics(y, gaps) },
      rowTables: {
        imputed: () => ({
          row: take(design.rowNumbers, gaps.missing),
          ...imputed.withLimits(level),
        }),
        completed: completedTable(design, y, completed),
      },
      notes: [
        `The outcome is ${family}, and missing ${censoredAbove === undefined ? 'at random' : `above ${censoredAbove}`}.`,
        ...describeFew(few),
      ],
    };
  },
  predict: {
    response: {
      run(state, { rows, options, withLimits }) {
        const imputed = imputeRows(state, rows);
        if (!withLimits) return { estimate: imputed.estimate };
        const { predictionSe, ...estimates } = imputed.withLimits(options.level);
        return { ...estimates, columns: { predictionSe } };
      },
    },
  },
  simulate(state, { rows, random }) {
    const drawn = linearPredictor(rows, state.parameters).map((linear) =>
      LAWS[state.family].draw(state, linear, random),
    );
    return [
      { values: [drawn.map((value) => (value > (state.censoredAbove ?? Infinity) ? NaN : value))] },
    ];
  },
  dataOutputs,
  share: true,
});
