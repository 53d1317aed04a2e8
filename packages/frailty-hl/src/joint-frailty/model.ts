// The joint model of Ha, Jeong and Lee (2017, chapter 9). Subject i has one normal effect v_i, and
//
//   marker     y_ij = x_ij' beta + v_i + e_ij, where e_ij is normal with variance phi
//   cause k    lambda_k(t) = lambda_0k(t) exp(x_i' beta_k + gamma_k v_i)
//
// l_1 is the marker's normal log-likelihood plus each cause's partial likelihood (9.6). So the
// marker's rows have r = (y - eta) / phi and W = I / phi, and the others those of breslow.ts.
import { SurvError } from '@surv/core';
import { LOG_TWO_PI } from '@surv/core/distributions';
import { dot, standardize, sumByGroup, take } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import type { Conditional, Likelihood } from '../risks/likelihood';
import { type Equation, indicators, stackEquations } from '../stacked/stack';
import { loadedEffect } from '../structures/loaded';
import { residualSd, residualVariance } from '../structures/residual';
import { type JointDesign, readOutcomes, Subjects } from './subjects';

/**
 * Normal measurements in the first rows, above the rows of the hazards (Ha, Jeong and Lee 2017, 9.6).
 * They are in multiples of `unit`, and their standard deviation is the last dispersion.
 */
class JointLikelihood implements Likelihood {
  readonly riskRows: Likelihood['riskRows'];
  readonly copies: Likelihood['copies'];

  constructor(
    private readonly hazards: Likelihood,
    private readonly y: Float64Array,
    private readonly unit: number,
  ) {
    this.riskRows = hazards.riskRows;
    this.copies = hazards.copies;
  }

  at(linear: Float64Array, coefficients: Float64Array, theta?: Float64Array): Conditional {
    const { y, unit } = this;
    const sd = residualSd(theta);
    const variance = sd * sd;
    const events = this.hazards.at(linear, coefficients);
    const { residuals } = events;
    let squares = 0;
    for (let row = 0; row < y.length; row++) {
      const gap = y[row] - linear[row];
      squares += gap * gap;
      residuals[row] = gap / variance;
    }
    const marker =
      -0.5 * (y.length * (LOG_TWO_PI + Math.log(variance * unit * unit)) + squares / variance);
    return {
      ...events,
      value: events.value + marker,
      inResidualSd: () => ({
        score: (squares / variance - y.length) / sd,
        residualSlopes: residuals.subarray(0, y.length).map((residual) => (-2 * residual) / sd),
        weightSlopes: new Float64Array(y.length).fill(-2 / (variance * sd)),
      }),
      weights: events.expected.slice().fill(1 / variance, 0, y.length),
    };
  }
}

/** A loading starts near 0, where it has no sign to unlearn, but its score needs it off 0. */
const FIRST_LOADING = 0.02;

/** The share of the variance of a standardized marker that lies within subjects. */
function withinShare(y: Float64Array, codes: Int32Array, count: number): number {
  const sizes = sumByGroup(new Float64Array(y.length).fill(1), codes, count);
  const totals = sumByGroup(y, codes, count);
  const between = totals.reduce(
    (squares, total, subject) => squares + (total * total) / (sizes[subject] || 1),
    0,
  );
  return (dot(y, y) - between) / Math.max(y.length - sizes.filter(Boolean).length, 1);
}

/** The marker's rows, standardized, and under them one row for each subject and cause. */
export function jointModel(design: JointDesign, hazardTerms?: readonly string[]) {
  const { marker, survival } = readOutcomes(design);
  const subjects = new Subjects(design);
  subjects.checkConstant(survival.labels[0], survival.time);
  subjects.checkConstant(survival.labels[1], survival.status, (code) =>
    code > 0 ? survival.causes[code - 1] : 'censored',
  );
  const columns = subjects.hazardColumns(hazardTerms);

  const measured = sequence(design.n).filter((row) => !Number.isNaN(marker.y[row]));
  const {
    x: [y],
    centers: [center],
    scales: [unit],
  } = standardize([take(marker.y, measured)]);
  const { groups } = design.random[0];
  const within = withinShare(y, take(groups.codes, measured), groups.count);
  if (!(within > 1e-10)) {
    const [column] = marker.labels;
    throw new SurvError(
      'not-estimable',
      `The marker ${column} never differs between two rows of one subject, so its error cannot be told from the subject's effect.`,
      { column },
    );
  }

  const { first: rows } = subjects;
  const [time, status] = [take(survival.time, rows), take(survival.status, rows)];
  const equations: Equation[] = [
    {
      label: 'marker',
      rows: measured,
      time: new Float64Array(y.length),
      status: new Int32Array(y.length),
    },
    ...survival.causes.map((label, cause) => ({
      label,
      rows,
      time,
      columns,
      status: status.map((code) => Number(code === cause + 1)),
    })),
  ];
  const stacked = stackEquations(design, equations);
  const term = { ...stacked.terms[0], x: indicators(equations) };
  const start = [Math.sqrt(Math.max(1 - within, 0.1)), ...survival.causes.map(() => FIRST_LOADING)];
  const aroundHazards = (hazards: Likelihood) => new JointLikelihood(hazards, y, unit);
  return {
    equations,
    center,
    causes: survival.causes,
    frame: {
      ...stacked,
      baseline: [{ start: 0, interceptOf: 0 }],
      units: design.x.map(() => unit),
      likelihood: aroundHazards(stacked.likelihood),
      aroundHazards,
      terms: [term],
    },
    structures: [
      loadedEffect(term, { labels: survival.causes, start, unit }),
      residualVariance(Math.sqrt(within), unit),
    ],
  };
}
