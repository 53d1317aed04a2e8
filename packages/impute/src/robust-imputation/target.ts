import {
  type AllSpecs,
  type Coefficient,
  type Data,
  defineMetric,
  type OptionInputs,
  type Result,
  SurvError,
} from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import {
  addProduct,
  dot,
  identity,
  largestSize,
  type Matrix,
  multiply,
  shifted,
  solveLinear,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { findRoot, halveStep, jacobianByDifferences } from '@surv/core/optimize';
import { gapStatistics, influenceError, parameterRow } from '../gaps/gaps';
import {
  calibratedWeighting,
  linearize,
  type Weighting,
  weightingFindings,
  weightingOptions,
} from './weighting';

/** Parameters that are defined as the root of E U(parameters; y) = 0. */
export interface Target {
  /** The name of each parameter, and a value to start from. */
  start: Readonly<Record<string, number>>;
  /** U for one respondent, with a value for each parameter. `index` is its position in the data, from 0. */
  equations: (
    parameters: readonly number[],
    y: number,
    index: number,
  ) => number | readonly number[];
}

/** The weighted equations (Han 2022, 3.10), each divided by the number of rows. */
interface System {
  totals(parameters: Float64Array): Float64Array;
  /** Each row's influence on n times each total. */
  influences(parameters: Float64Array): Matrix;
}

const noRoot = (reason: string) =>
  new SurvError('not-estimable', `The estimating equations ${reason}.`);

function systemOf({ equations }: Target, weighting: Weighting, rowNumbers: Int32Array): System {
  const { y, observed } = weighting.rows;
  const weights = weighting.odds.map((odds) => (1 + odds) / rowNumbers.length);
  const valuesAt = (parameters: Float64Array) => {
    const [given, values] = [[...parameters], zeros(y.length, parameters.length)];
    for (let row = 0; row < y.length; row++) {
      const found = equations(given, y[row], rowNumbers[observed[row]] - 1);
      const own = typeof found === 'object' ? found : [found];
      if (own.length !== values.length)
        throw new SurvError(
          'bad-option',
          `The target has ${values.length} parameters, and its equations gave ${own.length} values in row ${rowNumbers[observed[row]]}.`,
          { row: rowNumbers[observed[row]] },
        );
      for (let j = 0; j < own.length; j++) values[j][row] = own[j];
    }
    return values;
  };
  return {
    totals: (parameters) =>
      Float64Array.from(valuesAt(parameters), (values) => dot(values, weights)),
    influences: (parameters) => valuesAt(parameters).map((values) => linearize(weighting, values)),
  };
}

/** Newton's method, which measures each equation in its own standard errors. Undefined if it finds no smooth root. */
function smoothRoot(
  system: System,
  start: Float64Array,
): { estimate: Float64Array; se: Float64Array } | undefined {
  let [at, se] = [start, start.map((value) => Math.abs(value) || 1)];
  for (let iteration = 0; iteration < 100; iteration++) {
    const influences = system.influences(at);
    const jacobian = jacobianByDifferences(
      (point) => system.totals(point),
      at,
      (j) => 1e-4 * se[j] + 1e-8 * Math.abs(at[j]),
    );
    const inverse = identity(at.length).map((unit) => solveLinear(jacobian, unit));
    if (!inverse.every((column) => column !== undefined)) return undefined;
    const stepAt = (point: Float64Array) =>
      addProduct(new Float64Array(at.length), inverse, system.totals(point));
    const errors = Float64Array.from(multiply(influences, transpose(inverse)), influenceError);
    const size = (step: Float64Array) =>
      largestSize(step.map((value, j) => value && value / (errors[j] + 1e-6 * Math.abs(at[j]))));
    const step = stepAt(at);
    if (iteration > 0 && size(step) < 1e-8) return { estimate: at, se: errors };
    const next = halveStep(
      (length) => shifted(at, step, -length),
      (trial) => size(stepAt(trial)) < Math.max(size(step), 1e-8),
      { tries: 34 },
    );
    if (!next) return undefined;
    [at, se] = [next, errors.map((error, j) => error || se[j])];
  }
  return undefined;
}

/** Where one equation, which may move in steps, passes a height. */
function crossing(system: System, from: number, height: number): number {
  const excess = (value: number) => system.totals(Float64Array.of(value))[0] - height;
  for (let reach = 1e-3 * (Math.abs(from) || 1); reach < 1e100; reach *= 4) {
    const root = findRoot(excess, from - reach, from + reach, 1e-15 * reach);
    if (!Number.isNaN(root)) return root;
  }
  return NaN;
}

/** For a step function, as of a quantile: limits by inverting those of the equation (Woodruff 1952). */
function invertedRoot(system: System, term: string, start: number, level: number): Coefficient {
  const estimate = crossing(system, start, 0);
  if (Number.isNaN(estimate)) throw noRoot('have no root');
  const z = criticalValue(level);
  const margin = z * influenceError(system.influences(Float64Array.of(estimate))[0]);
  const ends = [-margin, margin].map((height) => crossing(system, estimate, height));
  const [lower, upper] = [Math.min(...ends), Math.max(...ends)];
  return { term, estimate, se: (upper - lower) / (2 * z), lower, upper };
}

function solve(system: System, { start }: Target, level: number): Coefficient[] {
  const [terms, first] = [Object.keys(start), Float64Array.from(Object.values(start))];
  if (terms.length === 0 || !system.totals(first).every(Number.isFinite))
    throw noRoot('need a start at which they are finite for every respondent');
  const root = smoothRoot(system, first);
  if (root) return terms.map((term, j) => parameterRow(term, root.estimate[j], root.se[j], level));
  if (terms.length === 1) return [invertedRoot(system, terms[0], first[0], level)];
  throw noRoot('were not solved. With several parameters they must be smooth: try another start');
}

/**
 * Solves any estimating equation under the calibrated weights of `robust-imputation`. The root is
 * consistent if the model for responding is right, or if E(U | x) is linear in the formula's terms.
 */
export function solveImputed(
  data: Data,
  formula: string,
  target: Target,
  options?: OptionInputs<AllSpecs<typeof weightingOptions>>,
): Result {
  return defineMetric({
    id: 'robust-imputation',
    summary: 'Doubly robust root of estimating equations',
    outcomes: ['plain'],
    intercept: true,
    options: weightingOptions,
    dataRules: () => ({ keepMissing: 'response' }),
    score(design, settings, context) {
      const weighting = calibratedWeighting(design, settings, context);
      const { statistics, tables } = weightingFindings(weighting);
      return {
        parameters: solve(systemOf(target, weighting, design.rowNumbers), target, settings.level),
        statistics: { ...gapStatistics(design.outcome.y, weighting.rows), ...statistics },
        tables,
      };
    },
  }).score(data, formula, options);
}
