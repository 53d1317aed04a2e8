import { gridColumns } from '@surv/core';
import {
  standardChanges,
  standardCoefficients,
  standardCovariance,
  standardScores,
  timeFactor,
} from '@surv/core/hazards';
import { addProduct, diagonal, type Matrix, multiply, take } from '@surv/core/linalg';
import { bucketRows, sequence } from '@surv/core/risk-sets';
import type { CoxFit } from './fit';
import type { CoxDesign } from './options';

/** The cells of a matrix row after row, each passed through `value`. */
function byRow(
  matrix: Matrix,
  value: (cell: number, row: number, column: number) => number,
): Float64Array {
  const cells = new Float64Array(matrix.length * (matrix.at(0)?.length ?? 0));
  matrix.forEach((column, j) => {
    for (let row = 0; row < column.length; row++)
      cells[row * matrix.length + j] = value(column[row], row, j);
  });
  return cells;
}

/**
 * The source of the table `residuals`. `linear` is of the `x` whose `coefficients` never change with time.
 * It is formed at once, as the user's columns may have changed by the time the table is read.
 */
export function martingaleTable(
  { outcome: { status }, rowNumbers, offset, n }: CoxDesign,
  expected: () => Float64Array,
  x: Matrix,
  coefficients: Float64Array,
) {
  const linear = addProduct(offset?.slice() ?? new Float64Array(n), x, coefficients);
  return () => {
    const coxSnell = expected();
    const martingale = coxSnell.map((expected, row) => status[row] - expected);
    const deviance = martingale.map((residual, row) => {
      const gap = residual + (status[row] ? Math.log(coxSnell[row]) : 0);
      return Math.sign(residual) * Math.sqrt(Math.max(-2 * gap, 0));
    });
    return { row: rowNumbers, martingale, deviance, coxSnell, linear };
  };
}

function rowsByTerms(rowNumbers: Int32Array, { likelihood, columns }: CoxFit) {
  return gridColumns([
    { name: 'row', values: rowNumbers },
    { name: 'term', values: likelihood.scaling.columns.map((column) => columns.names[column]) },
  ]);
}

export function influenceTable(fit: CoxFit) {
  const { likelihood, covariance, estimate, design } = fit;
  const { scaling } = likelihood;
  const { scales } = scaling;
  const scores = likelihood.scoreResiduals(estimate, false);
  const changes = standardChanges(multiply(scores, covariance), scaling);
  const variances = diagonal(standardCovariance(covariance, scaling));
  const weightOf = (row: number) => design.weights?.[row] ?? 1;
  return {
    ...rowsByTerms(design.rowNumbers, fit),
    score: byRow(standardScores(scores, scaling), (score, _, j) => score * scales[j]),
    dfbeta: byRow(changes, (change, row, j) => (weightOf(row) * change) / scales[j]),
    dfbetas: byRow(changes, (change, row, j) => (weightOf(row) * change) / Math.sqrt(variances[j])),
  };
}

/** Schoenfeld's (1982) residuals, scaled as by Grambsch and Therneau (1994); by stratum and time. */
export function schoenfeldTable(fit: CoxFit, transformed?: Float64Array) {
  const { likelihood, covariance, estimate, design } = fit;
  const { x, scaling } = likelihood;
  const { scales } = scaling;
  const { sweep, timing } = likelihood.data;
  const { failsAt, count, times } = sweep.sets;
  const events = bucketRows(
    failsAt,
    count,
    sequence(design.n).filter((row) => failsAt[row] >= 0),
  ).order;
  const sets = take(failsAt, events);
  const coefficients = standardCoefficients(estimate, scaling);
  const residuals = likelihood
    .riskSetMeans(estimate)
    .map((means, j) =>
      take(x[j], events).map(
        (value, index) =>
          value * (timing ? timeFactor(timing, j, sets[index]) : 1) - means[sets[index]],
      ),
    );
  return {
    ...rowsByTerms(take(design.rowNumbers, events), fit),
    time: byRow(residuals, (_, index) => times[sets[index]]),
    ...(transformed && { transformed: byRow(residuals, (_, index) => transformed[sets[index]]) }),
    residual: byRow(standardScores(residuals, scaling), (residual, _, j) => residual * scales[j]),
    scaled: byRow(
      standardChanges(multiply(residuals, covariance), scaling),
      (change, _, j) => (coefficients[j] + events.length * change) / scales[j],
    ),
  };
}
