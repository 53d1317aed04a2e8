import {
  type Coefficient,
  labelColumn,
  type ShareContext,
  type Shared,
  wald,
  waldCoefficients,
  type Warn,
} from '@surv/core';
import {
  baselineAtZero,
  blankUnfitted,
  coefficientsOnDataScale,
  columnOrigins,
  covarianceOnDataScale,
  type Equation,
  equationOf,
  type PartialLikelihood,
  type Scaling,
  shareEquations,
} from '@surv/core/hazards';
import { blockDiagonal, dot, type Matrix, quadraticForm, submatrix } from '@surv/core/linalg';
import { countAtMost, riskSets } from '@surv/core/risk-sets';
import type { CauseFit, MethodFit } from './cause-fit';
import type { MissingCauseDesign } from './options';

type Label = number | string;

const jumpsOf =
  ({ hazard, shifts }: CauseFit) =>
  () => ({
    hazard,
    shifts,
    ownVariance: new Float64Array(0),
    meanHazards: () => [],
  });

/** `known` marks the rows that are known to have failed of this cause. */
export function causeEquation(
  likelihood: PartialLikelihood,
  fit: CauseFit,
  known: Float64Array,
): Equation {
  const { baseline, ...rest } = equationOf(likelihood, fit.estimate, jumpsOf(fit));
  const events = likelihood.data.sweep.gather(known).failing;
  return {
    ...rest,
    baseline: { ...baseline, census: baseline.census && { ...baseline.census, events } },
  };
}

/** The coefficients of all causes, one after another, on the data's scale. */
export function jointCoefficients(
  { columns, width, scales, basis }: Scaling,
  fit: MethodFit,
  names: string[],
  level: number,
) {
  const repeated = (block: Matrix) => blockDiagonal(fit.causes.map(() => block));
  const scaling = {
    columns: fit.causes.flatMap((_, cause) => columns.map((j) => cause * width + j)),
    width: names.length,
    scales: Float64Array.from(fit.causes.flatMap(() => [...scales])),
    basis: basis && {
      toStandard: repeated(basis.toStandard),
      fromStandard: repeated(basis.fromStandard),
    },
  };
  const stacked = Float64Array.from(fit.causes.flatMap(({ estimate }) => [...estimate]));
  const covariance = covarianceOnDataScale(submatrix(fit.covariance, [...stacked.keys()]), scaling);
  const rows = waldCoefficients(
    names,
    coefficientsOnDataScale(stacked, scaling),
    covariance,
    level,
  );
  return { coefficients: blankUnfitted(rows, scaling.columns), covariance };
}

/** Each later cause's log baseline ratio, moved from the centre of the columns to x = 0. */
export function baselineRatios(
  scaling: Scaling,
  { causes, covariance, logBaselineRatios }: MethodFit,
  labels: readonly Label[],
  level: number,
): Coefficient[] {
  if (!logBaselineRatios) return [];
  const all = [...causes.flatMap(({ estimate }) => [...estimate]), ...logBaselineRatios];
  const origins = columnOrigins(scaling);
  return labels.slice(1).map((label, k) => {
    const combination = new Float64Array(all.length);
    combination[causes.length * origins.length + k] = 1;
    origins.forEach((origin, j) => {
      combination[j] = origin;
      combination[(k + 1) * origins.length + j] = -origin;
    });
    const se = Math.sqrt(quadraticForm(covariance, combination));
    return { term: `${label}/logBaselineRatio`, ...wald(dot(combination, all), se, level) };
  });
}

/** The failure times of each stratum, of unknown causes too. */
function failureTimes({ outcome, strata }: MissingCauseDesign): (stratum: number) => Float64Array {
  const followUp = { time: outcome.time, status: outcome.status.map(Math.abs) };
  const { times, stratumStarts } = riskSets(followUp, { strata });
  return (stratum) => times.subarray(stratumStarts[stratum], stratumStarts[stratum + 1]);
}

export function baselineTable(
  design: MissingCauseDesign,
  likelihood: PartialLikelihood,
  { causes, labels, times }: { causes: CauseFit[]; labels: Label[]; times?: readonly number[] },
  warn: Warn,
) {
  const sources = causes.map((fit) => baselineAtZero(likelihood, fit.estimate, jumpsOf(fit), warn));
  const { sets } = likelihood.data.sweep;
  const { strata, outcome } = design;
  return () => {
    const timesOf = times ? () => times : failureTimes(design);
    const curves = sources.map((source) => source().cumulativeHazard);
    const [codes, cause, time, cumulativeHazard]: number[][] = [[], [], [], []];
    for (let stratum = 0; stratum < (strata?.count ?? 1); stratum++) {
      const [first, end] = sets.stratumStarts.subarray(stratum);
      curves.forEach((curve, k) => {
        for (const at of timesOf(stratum)) {
          const passed = countAtMost(sets.times, at + outcome.tolerance, first, end);
          codes.push(stratum);
          cause.push(k);
          time.push(at);
          cumulativeHazard.push(passed > first ? curve[passed - 1] : 0);
        }
      });
    }
    return {
      stratum: strata && labelColumn(codes, strata.labels),
      cause: labelColumn(cause, labels),
      time: Float64Array.from(time),
      cumulativeHazard: Float64Array.from(cumulativeHazard),
    };
  };
}

/** The baselines are pooled as Cox's are. Their table, which is read at other times, is made anew. */
export function shareCauses<State extends { equations: Equation[] }>(
  state: State,
  context: ShareContext,
): Shared<State> {
  const shared = shareEquations(state, context);
  const table = context.table('baseline');
  const labels = [...new Set(Array.from(table.cause))];
  const baseline = () =>
    context.strata.flatMap((label, stratum) =>
      shared.state.equations.flatMap(({ coefficients, centers, baseline: own }, cause) => {
        const [first, end] = own.stratumStarts.subarray(stratum);
        const toZero = Math.exp(-dot(coefficients, centers) - own.shifts[stratum]);
        return Array.from(own.times.subarray(first, end), (time, k) => ({
          stratum: 'stratum' in table ? label : undefined,
          cause: labels[cause],
          time,
          cumulativeHazard: own.hazard[first + k] * toZero,
        }));
      }),
    );
  return { ...shared, tables: { baseline } };
}
