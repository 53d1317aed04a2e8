// Multiple imputation of unknown causes (Bakoyannis et al. 2010; Ha, Jeong and Lee 2017, 10.1).
// Among the failures, P(cause k) is proportional to exp(w' gamma_k), for w = (1, time, x). Each of m
// completions draws gamma from its normal posterior, and then the causes. Rubin's (1987) rules pool
// the estimates q_i and variances U_i of the coefficients, the dispersions and the effects:
//
//   q = mean(q_i)        Var q = mean(U_i) + (1 + 1/m) sum_i (q_i - q)(q_i - q)' / (m - 1)
import { type Coefficient, type FitContext, SurvError, waldCoefficients } from '@surv/core';
import { fitMultinomial, multinomialShares } from '@surv/core/authoring';
import type { Census } from '@surv/core/hazards';
import {
  addProduct,
  addScaled,
  cholesky,
  gram,
  inverseRoot,
  joinFloats,
  largestSize,
  type Matrix,
  meanColumn,
  sampleCovariance,
  sampleVariance,
  standardize,
  sum,
  take,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { covarianceOfFactor } from '@surv/core/mixed';
import { infiniteEstimates } from '@surv/core/optimize';
import { countAtMost, denseRanks, sequence, stratumOfSets } from '@surv/core/risk-sets';
import { effectsTable, type TermEffects } from '../model/effects';
import type { SavedTerm } from '../model/saved-effects';
import { eventTimes, type StepBaseline, stepHazard } from '../model/step-baseline';
import { type Summary, varianceP } from '../model/summary';
import type { CompetingDesign } from './options';

/** Returns a way to complete the status, with the cause missing at random. */
export function causeImputer(
  { outcome, x }: CompetingDesign,
  { random }: FitContext,
): () => Int32Array {
  const { status, time, causes, labels } = outcome;
  const [known, unknown] = [1, -1].map((sign) =>
    sequence(status.length).filter((row) => Math.sign(status[row]) === sign),
  );
  if (causes.length === 1) return () => status.map(Math.abs);
  const all = [new Float64Array(status.length).fill(1), ...standardize([time, ...x]).x];
  const { redundant } = cholesky(gram(all.map((column) => take(column, known))));
  const [fitted, open] = [known, unknown].map((rows) =>
    all.filter((_, j) => !redundant.includes(j)).map((column) => take(column, rows)),
  );
  const { estimate, at, converged } = fitMultinomial(
    fitted,
    take(status, known).map((code) => code - 1),
    causes.length,
  );
  const finite =
    converged && infiniteEstimates(at, (j) => largestSize(fitted[j % fitted.length])).length === 0;
  const root = finite ? inverseRoot(at.information)?.root : undefined;
  if (!root) {
    const message =
      'The unknown causes cannot be imputed: among the known ones, the time or a fixed term rules a cause out. Merge or remove that term, or set missingCause to drop.';
    throw new SurvError('bad-status', message, { column: labels.at(-1), option: 'missingCause' });
  }
  return () => {
    const shares = multinomialShares(
      open,
      addProduct(
        estimate.slice(),
        root,
        estimate.map(() => random.normal()),
      ),
    );
    const completed = status.slice();
    unknown.forEach((row, index) => {
      let cause = 0;
      for (let rest = random.uniform() - shares[0][index]; rest > 0 && cause < causes.length - 1;)
        rest -= shares[++cause][index];
      completed[row] = cause + 1;
    });
    return completed;
  };
}

export interface Completed extends Summary {
  readonly baseline: StepBaseline;
}

const averageMatrix = (matrices: readonly Matrix[]) =>
  matrices[0].map((_, j) => meanColumn(matrices.map((matrix) => matrix[j])));

/** Rubin's (1987) variances: the mean one, and 1 + 1/m times that between the m estimates. */
function totalVariances(
  estimates: readonly Float64Array[],
  variances: readonly Float64Array[],
): Float64Array {
  const between = transpose(estimates).map(sampleVariance);
  return meanColumn(variances).map((within, j) => within + (1 + 1 / estimates.length) * between[j]);
}

function poolFixed(fits: readonly Completed[]) {
  const estimates = fits.map(({ fixed }) => fixed.coefficients);
  const covariance = averageMatrix(fits.map(({ fixed }) => fixed.covariance));
  sampleCovariance(estimates).forEach((between, j) =>
    addScaled(covariance[j], 1 + 1 / fits.length, between),
  );
  return { coefficients: meanColumn(estimates), covariance };
}

/** An estimate or error that some fit lacks is lacking in the pool. */
function poolParameters(fits: readonly Completed[]): Coefficient[] {
  const read = (field: 'estimate' | 'se') =>
    fits.map(({ findings }) => Float64Array.from(findings.parameters, (row) => row[field] ?? NaN));
  const estimates = meanColumn(read('estimate'));
  const variances = totalVariances(
    read('estimate'),
    read('se').map((errors) => errors.map((se) => se * se)),
  );
  const orNull = (value: number) => (Number.isNaN(value) ? null : value);
  return fits[0].findings.parameters.map(({ term }, j) => ({
    term,
    estimate: orNull(estimates[j]),
    se: orNull(Math.sqrt(variances[j])),
  }));
}

function poolEffects(fits: readonly Completed[]): TermEffects[] {
  return fits[0].effects.map(({ term }, index) => {
    const own = fits.map(({ effects }) => effects[index]);
    const estimates = averageMatrix(own.map((effects) => effects.estimates));
    const variances = estimates.map((_, j) =>
      totalVariances(
        own.map((effects) => effects.estimates[j]),
        own.map((effects) => effects.variances[j]),
      ),
    );
    return { term, estimates, variances };
  });
}

/** The root of the mean covariance; for one effect with loadings, the mean root, whose sign is arbitrary. */
function poolRoots(roots: readonly Matrix[]): Float64Array[] {
  if (roots[0].length < roots[0][0].length)
    return [
      meanColumn(roots.map(([column]) => column.map((value) => value * Math.sign(column[0])))),
    ];
  return transpose(cholesky(averageMatrix(roots.map((root) => covarianceOfFactor(root)))).factor);
}

function poolTerms(fits: readonly Completed[]): SavedTerm[] {
  return fits[0].terms.map((_, index) => ({
    fitted: averageMatrix(fits.map(({ terms }) => terms[index].fitted)),
    root: poolRoots(fits.map(({ terms }) => terms[index].root)),
  }));
}

/** The mean events of the completions at each time of the grid. All have the same rows at risk. */
function poolCensuses(
  fits: readonly Completed[],
  { times, stratumStarts }: Pick<StepBaseline, 'times' | 'stratumStarts'>,
): Census {
  const [events, atRisk] = zeros(times.length, 2);
  for (const { baseline } of fits) {
    const strata = stratumOfSets({ ...baseline, count: baseline.times.length });
    baseline.census?.events.forEach((count, k) => {
      const [first, end] = stratumStarts.subarray(strata[k]);
      const place = countAtMost(times, baseline.times[k], first, end) - 1;
      events[place] += count / fits.length;
      atRisk[place] = baseline.census?.atRisk[k] ?? NaN;
    });
  }
  const ranges = fits.flatMap(({ baseline }) => baseline.census?.risks ?? []);
  return { events, atRisk, risks: meanColumn(ranges) };
}

/** The mean cumulative hazard at the mean covariates, which every completion shares. */
function poolBaselines(
  fits: readonly Completed[],
  centerEffects: (coefficients: Float64Array) => Float64Array,
): StepBaseline {
  const centers = fits.map(({ fixed }) => centerEffects(fixed.coefficients));
  const shifts = meanColumn(fits.map(({ baseline }) => baseline.shifts));
  const remainders = meanColumn(centers).map((center, stratum) => shifts[stratum] - center);
  const times = Array.from(
    shifts,
    (_, stratum) =>
      denseRanks(joinFloats(fits.map(({ baseline }) => eventTimes(baseline, stratum)))).distinct,
  );
  const cumulative = times.map((own, stratum) =>
    meanColumn(
      fits.map(({ baseline }, m) =>
        own.map((time) =>
          stepHazard(baseline, stratum, centers[m][stratum] + remainders[stratum], time),
        ),
      ),
    ),
  );
  const stratumStarts = new Int32Array(shifts.length + 1);
  times.forEach(
    ({ length }, stratum) => (stratumStarts[stratum + 1] = stratumStarts[stratum] + length),
  );
  const grid = { times: joinFloats(times), stratumStarts };
  return {
    ...grid,
    shifts,
    cumulativeHazard: joinFloats(cumulative),
    census: poolCensuses(fits, grid),
  };
}

/** Joins the fits of the completed data sets. `centerEffects` gives x'beta at each stratum's mean. */
export function pool(
  fits: readonly Completed[],
  level: number,
  centerEffects: (coefficients: Float64Array) => Float64Array,
): Completed {
  const [{ findings: first }] = fits;
  const [fixed, effects] = [poolFixed(fits), poolEffects(fits)];
  const coefficients = waldCoefficients(
    first.coefficients.map(({ term }) => term),
    fixed.coefficients,
    fixed.covariance,
    level,
  ).map(
    (row, j) =>
      fits
        .map(({ findings }) => findings.coefficients[j])
        .find(({ estimate }) => estimate === null) ?? row,
  );
  const statistics = { ...first.statistics };
  for (const name of Object.keys(statistics) as (keyof typeof statistics)[])
    statistics[name] =
      sum(fits.map(({ findings }) => findings.statistics[name] ?? NaN)) / fits.length;
  if (statistics.varianceChisq !== undefined)
    statistics.varianceP = varianceP(statistics.varianceChisq);
  return {
    fixed,
    effects,
    terms: poolTerms(fits),
    baseline: poolBaselines(fits, centerEffects),
    findings: {
      ...first,
      converged: fits.every(({ findings }) => findings.converged),
      coefficients,
      covariance: fixed.covariance,
      parameters: poolParameters(fits),
      statistics: {
        ...statistics,
        timeBlocks: first.statistics.timeBlocks,
        iterations: Math.round(statistics.iterations * fits.length),
      },
      tables: { ...first.tables, randomEffects: effectsTable(effects, level) },
    },
  };
}
