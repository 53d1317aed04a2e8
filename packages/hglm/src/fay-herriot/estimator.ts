import {
  badOption,
  type Column,
  defineEstimator,
  type Design,
  floats,
  labelColumn,
  linearPredictor,
  option,
  type Rows,
  SurvError,
  waldCoefficients,
  type Warn,
} from '@surv/core';
import { counted, logVolume, quote, toFactor, workingColumns } from '@surv/core/authoring';
import { criticalValue } from '@surv/core/distributions';
import { rowQuadratics, sandwich, times } from '@surv/core/linalg';
import { parameterRow, positive, warnOfBoundaries } from '@surv/core/mixed';
import * as z from 'zod/mini';
import { numbersOf } from '../model/columns';
import { errorOfVariance, estimateVariance, predictAreas, regress } from './eblup';

const stateSchema = z.object({
  coefficients: floats,
  covariance: z.array(floats),
  variance: z.number(),
  samplingVariance: z.string(),
});

function samplingVariances(column: Column, name: string, rows: Rows): Float64Array {
  return numbersOf(
    column,
    name,
    rows,
    'A sampling variance must be a number above 0.',
    (value) => value > 0,
  );
}

function areaLabels(
  { optionColumns: { area }, rowNumbers }: Design<'plain'>,
  name = '',
): ArrayLike<string> | ArrayLike<number> {
  if (!area) return rowNumbers;
  const { codes, levels } = toFactor(area);
  const seen = new Set<number>();
  const repeat = codes.findIndex((code) => seen.has(code) || !seen.add(code));
  if (repeat < 0) return labelColumn(codes, levels);
  const place = { column: name, row: rowNumbers[repeat], value: levels[codes[repeat]] };
  throw new SurvError(
    'duplicate-area',
    `${name} is ${quote(place.value)} again in row ${place.row}, and fay-herriot takes one row for each area. For rows of individuals, use small-area.`,
    place,
  );
}

function withLimits(estimate: Float64Array, mse: Float64Array, level: number) {
  const limit = (z: number) => estimate.map((value, area) => value + z * Math.sqrt(mse[area]));
  return { estimate, mse, lower: limit(-criticalValue(level)), upper: limit(criticalValue(level)) };
}

/** The moment estimator's bias term can outweigh the rest. */
function withoutNegatives(mse: Float64Array, warn: Warn): Float64Array {
  const count = mse.filter((value) => value < 0).length;
  if (count > 0)
    warn(
      'negative-mse',
      `The second-order error is negative in ${counted(count, 'area')}, where it is null. Use the criterion reml.`,
    );
  return mse.map((value) => (value < 0 ? NaN : value));
}

/** The area-level model of Fay and Herriot (1979), with the errors of Prasad and Rao (1990). */
export const fayHerriot = defineEstimator({
  id: 'fay-herriot',
  summary: 'Fay-Herriot model of direct area estimates',
  outcomes: ['plain'],
  intercept: true,
  options: {
    samplingVariance: option.column(
      'The known sampling variance of each direct estimate. It is required',
    ),
    area: option.column('The label of each area; by default its row number'),
    criterion: option.choice(
      ['reml', 'ml', 'moments'],
      'reml',
      'How the variance between areas is estimated',
    ),
    covariance: option.flag(false, 'Add the table covariance, of the coefficients'),
  },
  state: stateSchema,
  fit(design, { samplingVariance, area, criterion, level }, { warn, estimatesOnly }) {
    const {
      n,
      outcome: { y },
      optionColumns,
    } = design;
    if (!samplingVariance || !optionColumns.samplingVariance)
      throw badOption('samplingVariance', 'is needed: the column of known sampling variances');
    if (n <= design.x.length)
      throw new SurvError(
        'not-estimable',
        `A variance needs more areas than coefficients, and there are ${counted(n, 'row')} for ${design.x.length}.`,
      );
    const variances = samplingVariances(optionColumns.samplingVariance, samplingVariance, design);
    // A bootstrap sample repeats areas.
    const labels = estimatesOnly ? [] : areaLabels(design, area);
    const columns = workingColumns(design);
    const direct = { x: columns.x, y, variances };
    const variance = estimateVariance(direct, criterion);
    const fit = regress(direct, variance);
    const error = errorOfVariance(fit, criterion);
    const { toData } = columns;
    const [coefficients, covariance] = [
      times(toData, fit.beta),
      [...sandwich(toData, fit.covariance)],
    ];
    const reported = positive('area/variance', variance);
    warnOfBoundaries([reported], warn);

    const { estimate, mse, shrinkage } = predictAreas(direct, fit, variance, error);
    const means = withLimits(estimate, withoutNegatives(mse, warn), level);
    return {
      state: { coefficients, covariance, variance, samplingVariance },
      covariance,
      coefficients: waldCoefficients(design.names, coefficients, covariance, level),
      parameters: [parameterRow(reported, Math.sqrt(error.variance), level)],
      statistics: {
        logLik: fit.logLik,
        restrictedLogLik:
          criterion === 'reml' ? fit.restrictedLogLik + logVolume(columns) : undefined,
      },
      rowTables: { areas: () => ({ area: labels, direct: y.slice(), ...means, shrinkage }) },
    };
  },
  summaryTables: ({ tables }) => ({ Areas: tables.areas }),
  predict: {
    response: {
      run({ coefficients, covariance, variance }, { rows, options }) {
        const errors = rowQuadratics(rows.x, covariance, rows.n).map((own) => variance + own);
        const { mse, ...means } = withLimits(
          linearPredictor(rows, coefficients),
          errors,
          options.level,
        );
        return { ...means, se: mse.map(Math.sqrt), columns: { mse } };
      },
    },
  },
  simulate({ coefficients, variance, samplingVariance }, { rows, column, random }) {
    const variances = samplingVariances(column(samplingVariance), samplingVariance, rows);
    return [
      {
        values: [
          linearPredictor(rows, coefficients).map(
            (value, row) => value + Math.sqrt(variance + variances[row]) * random.normal(),
          ),
        ],
      },
    ];
  },
  share: true,
});
