import { badOption, type Design, type FitContext, type Rows } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import {
  addProduct,
  cholesky,
  crossProduct,
  gram,
  solveCholesky,
  type Matrix,
  multiply,
  submatrix,
  take,
  transpose,
  zeros,
} from '@surv/core/linalg';
import type { Objective } from '@surv/core/optimize';
import { sequence } from '@surv/core/risk-sets';
import { ExactSearch } from '../engine/exact';
import { requireEvents, splitRows } from '../engine/split';
import { networkColumns } from '../shared/columns';
import { LinearTerms } from '../shared/linear-terms';
import { type Classes, classify, ClassLaw } from './classes';
import { CutCurves } from './curves';

/** The information is a dense matrix with a row for each. */
const MOST_COEFFICIENTS = 2000;

function columnsOf(rows: Rows) {
  const { x, names } = networkColumns(rows);
  return { x: [new Float64Array(rows.n).fill(1), ...x], names: [INTERCEPT, ...names] };
}

/** Visits each row's law. The logit of the last class cancels, and stays 0. */
function eachLaw(logits: Matrix, visit: (law: ClassLaw, row: number) => void): void {
  const law = new ClassLaw(logits.length + 1);
  for (let row = 0; row < logits[0].length; row++) {
    for (let j = 0; j < logits.length; j++) law.logits[j] = logits[j][row];
    visit(law.normalize(), row);
  }
}

const byCut = (point: Float64Array, width: number) =>
  Array.from({ length: point.length / width }, (_, j) =>
    point.subarray(j * width, (j + 1) * width),
  );

export function linearObjective(x: Matrix, { first, status }: Classes): Objective {
  return (point, gradient) => {
    const columns = multiply(x, byCut(point, x.length));
    let loss = 0;
    eachLaw(columns, (law, row) => {
      loss -= law.logLik(first[row], status[row]);
      const slopes = law.differentiate(first[row], status[row], -1);
      for (let j = 0; j < columns.length; j++) columns[j][row] = slopes[j];
    });
    crossProduct(x, columns).forEach((slopes, j) => gradient.set(slopes, j * x.length));
    return loss;
  };
}

/** The objective's Hessian: the covariance of the indicators of outliving each cut, less that given the outcome. */
export function linearInformation(
  x: Matrix,
  { first, status }: Classes,
  point: Float64Array,
): Matrix {
  const survival = multiply(x, byCut(point, x.length));
  const given = zeros(first.length, survival.length);
  eachLaw(survival, (law, row) => {
    const slopes = law.differentiate(first[row], status[row], 1);
    for (let j = 0; j < given.length; j++) {
      survival[j][row] = law.tails[j + 1] / law.tails[0];
      given[j][row] = survival[j][row] - slopes[j];
    }
  });
  const information = zeros(point.length, point.length);
  const weights = new Float64Array(first.length);
  for (let late = 0; late < given.length; late++) {
    for (let early = 0; early <= late; early++) {
      for (let row = 0; row < weights.length; row++)
        weights[row] =
          (1 - survival[early][row]) * survival[late][row] -
          (1 - given[early][row]) * given[late][row];
      gram(x, weights).forEach((column, k) => {
        information[late * x.length + k].set(column, early * x.length);
        information[early * x.length + k].set(column, late * x.length);
      });
    }
  }
  return information;
}

/** The logits of the life table. A last class that nobody reaches is left out. */
function startingLogits({ first, status }: Classes, cuts: Float64Array): number[] {
  const [events, leaving] = zeros(cuts.length + 1, 2);
  first.forEach((j, row) => {
    events[j] += status[row];
    leaving[j]++;
  });
  const empty = cuts.findIndex((_, j) => events[j] === 0);
  if (empty >= 0)
    throw badOption(
      'breaks',
      `must leave an event in every class of a linear fit, and (${empty > 0 ? cuts[empty - 1] : 0}, ${cuts[empty]}] has none. Give wider breaks, or fewer bins`,
    );
  const count = cuts.length - Number(leaving[cuts.length] === 0);
  if (count === 0) throw badOption('breaks', 'must have a cut that some row outlives');
  let later = first.length;
  const hazards = Array.from(
    { length: count },
    (_, j) => events[j] / (events[j] + (later -= leaving[j])),
  );
  return hazards.map((hazard, j) => Math.log(hazard / (1 - hazard) / (hazards.at(j + 1) ?? 1)));
}

/** Neighbouring logits are so correlated that a plain search crawls. Each column's are about as those of the life table. */
function preconditioner(ones: Float64Array, classes: Classes, logits: readonly number[]) {
  const factor = cholesky(linearInformation([ones], classes, Float64Array.from(logits)));
  return (gradient: Float64Array) => {
    const byColumn = transpose(byCut(gradient, gradient.length / logits.length));
    const solved = transpose(byColumn.map((slopes) => solveCholesky(factor, slopes)));
    return Float64Array.from(solved.flatMap((slopes) => [...slopes]));
  };
}

export function fitLinear(
  design: Design<'right'>,
  cuts: Float64Array,
  options: { validation: number | string; level: number },
  context: FitContext,
) {
  const split = splitRows(design, options, context, { isExact: true });
  const rows = split.training;
  requireEvents(design.outcome.status, split, true);
  const all = classify(design.outcome, cuts);
  const classes = { first: take(all.first, rows), status: take(all.status, rows) };
  const logits = startingLogits(classes, cuts);
  const terms = new LinearTerms(columnsOf(design), rows, context.warn);
  const width = terms.x.length;
  if (logits.length * width > MOST_COEFFICIENTS)
    throw badOption(
      'breaks',
      `make ${logits.length * width} coefficients, and a linear fit takes ${MOST_COEFFICIENTS} at most`,
    );
  const x = terms.x.map((column) => take(column, rows));
  const objective = linearObjective(x, classes);
  const information = (point: Float64Array) => linearInformation(x, classes, point);
  const start = new Float64Array(logits.length * width);
  logits.forEach((logit, j) => (start[j * width] = logit));
  const search = new ExactSearch(rows.length, context);
  const names = logits.flatMap((_, j) => terms.names.map((name) => `${j + 1}/${name}`));
  const near = search.approach(objective, start, preconditioner(x[0], classes, logits));
  const advice = 'Give wider breaks, with the last well before the end of follow-up.';
  const { estimate, covariance, logLik, training } = search.finish(
    { objective, names, information, advice },
    near,
  );
  const estimates = byCut(estimate, width);
  const coefficients = estimates.flatMap((own, j) => {
    const block = submatrix(
      covariance,
      Array.from(sequence(width), (k) => j * width + k),
    );
    return terms
      .report(own, block, options.level)
      .coefficients.map((row) => ({ ...row, term: `${j + 1}/${row.term}` }));
  });
  return {
    saved: { cuts, coefficients: estimates.map((own) => terms.onDataScale(own).coefficients) },
    coefficients,
    logLik,
    training,
  };
}

/** The linear model on new rows. */
export function readLinear(
  { cuts, coefficients }: { cuts: Float64Array; coefficients: Matrix },
  rows: Rows,
) {
  const { x } = columnsOf(rows);
  const logits = coefficients.map((own) => addProduct(new Float64Array(rows.n), x, own));
  return {
    curves() {
      const atCuts = new Float64Array(rows.n * cuts.length);
      eachLaw(logits, (law, row) => law.addSurvival(atCuts, row * cuts.length, 1));
      return new CutCurves(cuts, atCuts);
    },
    logLik({ first, status }: Classes) {
      let total = 0;
      eachLaw(
        logits,
        (law, row) =>
          (total += first[row] > logits.length ? -Infinity : law.logLik(first[row], status[row])),
      );
      return total;
    },
  };
}
