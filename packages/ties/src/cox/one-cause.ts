import { type Coefficient, type Warn, waldCoefficients } from '@surv/core';
import { type RobustVariance, warnNotRobust } from '@surv/core/authoring';
import {
  blankUnfitted,
  coefficientsOnDataScale,
  covarianceOnDataScale,
  dfOfColumns,
  type ModelColumns,
  type Scaling,
  standardChanges,
  timeEffects,
  warnOfSmallSamples,
} from '@surv/core/hazards';
import { dot, type Matrix, sum, zeros } from '@surv/core/linalg';
import type { ReadyFit } from './choose-ties';
import { type CoxFit, fitCox, type Reporting } from './fit';
import {
  concordanceStatistics,
  informationCriteria,
  overallTests,
  sandwich,
  tieStatistics,
} from './inference';
import { againstStatistics, anovaTable } from './nested';
import { type CoxDesign, type CoxOptions, isRobust } from './options';
import { phTestTable, transformedTimes } from './ph-test';
import { profileLimits } from './profile';
import { describeBaseline } from './report';
import { influenceTable, martingaleTable, schoenfeldTable } from './residuals';

function coefficientRows(
  fit: CoxFit,
  estimates: Float64Array,
  { model, robust, df }: Partial<RobustVariance> & { model: Matrix },
  { level, confMethod }: CoxOptions,
  warn: Warn,
): Coefficient[] {
  const { scaling } = fit.likelihood;
  const rows = waldCoefficients(fit.columns.names, estimates, model, level, robust, df);
  if (confMethod === 'profile')
    profileLimits(fit, level, warn).forEach((limits, j) =>
      Object.assign(rows[scaling.columns[j]], limits),
    );
  return blankUnfitted(rows, scaling.columns);
}

function influenceOnDataScale(scaling: Scaling, influence: Matrix, clusters: number): Matrix {
  const all = zeros(clusters, scaling.width);
  standardChanges(influence, scaling).forEach(
    (values, j) => (all[scaling.columns[j]] = values.map((value) => value / scaling.scales[j])),
  );
  return all;
}

const source = <Rows>(rows?: Rows) => rows && (() => rows);

/** The log determinant of the map from the data's coefficients to the likelihood's. */
function logScale({ scales, basis }: Scaling): number {
  return sum(scales.map((scale, j) => Math.log(scale * (basis?.fromStandard[j][j] ?? 1))));
}

/** What a bootstrap replicate needs: no errors, tests, concordance or baseline. */
export function estimateOnly(
  design: CoxDesign,
  columns: ModelColumns,
  options: CoxOptions,
  context: Reporting,
) {
  const { likelihood, estimate, converged } = fitCox(design, columns, options, context);
  const { scaling } = likelihood;
  const values = coefficientsOnDataScale(estimate, scaling);
  return {
    converged,
    coefficients: scaling.columns.map((j) => ({ term: columns.names[j], estimate: values[j] })),
  };
}

/** The ordinary fit to one kind of event, with every test and table that was asked for. */
export function reportOneCause(
  design: CoxDesign,
  columns: ModelColumns,
  options: CoxOptions,
  context: Reporting,
  ready?: ReadyFit,
) {
  const { warn } = context;
  const fit = ready?.(context) ?? fitCox(design, columns, options, context);
  const { likelihood, estimate, df, logLik } = fit;
  const { scaling } = likelihood;
  const { sweep, counted } = likelihood.data;
  const concordance = concordanceStatistics(likelihood, estimate, design, warn);
  const fitted = fit.tied.fitted(estimate);
  const { equation, baseline } = describeBaseline(design, likelihood, estimate, fitted, warn);
  const robust = isRobust(design, options) ? sandwich(fit, options) : undefined;
  const model = covarianceOnDataScale(fit.covariance, scaling);
  const covariance = robust ? covarianceOnDataScale(robust.covariance, scaling) : model;
  const variance = robust && { model, robust: covariance, df: dfOfColumns(robust.df, scaling) };
  const forTests = options.classical ? undefined : variance;
  const estimates = {
    coefficients: equation.coefficients,
    covariance,
    df: variance?.df,
    names: columns.names,
    fitted: scaling.columns,
  };
  const { tests, logLikNull } = overallTests(fit, options, robust);

  const { status } = design.outcome;
  const events = counted && design.weights ? dot(status, design.weights) : sum(status);
  const coefficients = options.firth ? 0 : Math.round(df);
  const isUncorrected = robust && options.classical;
  warnOfSmallSamples(
    { events, coefficients, clusters: isUncorrected ? design.cluster?.count : undefined },
    warn,
  );
  if (isUncorrected && (options.against || (options.anova && options.anova !== 'wald')))
    warnNotRobust(warn);
  const transformed = options.phTest && transformedTimes(options.phTest, design, sweep.sets.times);
  const lasting = equation.coefficients.map((value, j) => (columns.periods[j] === 0 ? value : 0));
  // Those tables are made when first read, by which time the user's columns may have changed.
  if (options.residuals) void likelihood.x;
  const report = {
    equation,
    converged: fit.converged,
    events,
    coefficients: coefficientRows(fit, equation.coefficients, variance ?? { model }, options, warn),
    covariance,
    influence:
      robust &&
      (() => influenceOnDataScale(scaling, robust.influence, design.cluster?.count ?? design.n)),
    tests,
    statistics: {
      ...concordance,
      ...againstStatistics(design, fit, options, context, forTests),
      logLik,
      // The determinant is that of the information on the data's scale.
      penalizedLogLik: options.firth ? fit.at.value + logScale(scaling) : undefined,
      logLikNull,
      ...informationCriteria(logLik, df, events),
      ...tieStatistics(likelihood),
      ...fitted.statistics,
      iterations: fit.iterations,
    },
    tables: {
      baseline,
      smooths: source(fit.smoothing?.smooths.map(({ term, df, lambda }) => ({ term, df, lambda }))),
      timeEffects: source(timeEffects(design, options.timeTransform, estimates, options.level)),
      anova: source(anovaTable(design, fit, estimates, options, context, forTests)),
      phTest: source(transformed && phTestTable(fit, transformed, forTests !== undefined)),
      ties: source(fitted.tables?.ties),
      tiesCoefficients: source(fitted.tables?.tiesCoefficients),
    },
    rowTables: options.residuals
      ? {
          residuals: martingaleTable(design, () => fitted.expected(), columns.x, lasting),
          influence: counted ? undefined : () => influenceTable(fit),
          schoenfeld: counted ? undefined : () => schoenfeldTable(fit, transformed),
        }
      : undefined,
  };
  likelihood.release();
  return report;
}
