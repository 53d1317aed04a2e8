// The calibrated h-likelihood with bias correction, CHBC (Rathnayake 2020, 3.4, 4.1.4 and 4.2.2).
import type { ReportProgress } from '@surv/core';
import {
  addScaled,
  cholesky,
  dot,
  identity,
  inverseRoot,
  invertCholesky,
  largestSize,
  type Matrix,
  multiply,
  sandwich,
  sum,
  times,
  transpose,
  zeros,
} from '@surv/core/linalg';
import { type Cells, inverseCells, type Joint } from '../engine/curvature';
import { type FinalMode, orFail, withBorder } from '../engine/fit';
import { curvatureAt, moved, newtonStepAt, pointAt } from '../engine/mode';
import type { Model } from '../engine/model';
import { createSetting, type Setting } from '../engine/setting';
import { FAMILIES } from '../glm/families';
import { covarianceOf } from '../terms/covariances';
import type { AreaOptions } from './options';
import { PATTERNS } from './patterns';

/** The areas' effects are `factor` times `z`. */
interface Round extends Joint {
  readonly factor: Matrix;
  readonly dispersions: readonly number[];
  /** c, by area and then outcome: what E exp(u) adds to u. */
  readonly shifts?: Float64Array;
}

interface Calibration {
  readonly mode: FinalMode;
  readonly converged: boolean;
  /** Whether the last round took the covariance nearer to a singular one. */
  readonly falling: boolean;
  readonly rounds: number;
}

const [MAX_ROUNDS, TOLERANCE, FIRST_VARIANCE] = [1000, 1e-8, 0.1];

/** With J^-1 at a point that need not be a mode. */
function curvedAt(setting: Setting, at: Joint, offset?: Float64Array): FinalMode {
  const point = pointAt(setting, at, undefined, offset);
  return withBorder({ ...point, curvature: orFail(curvatureAt(point, true)) });
}

const cellsAt = (point: FinalMode) => inverseCells(point.setting, point.curvature);

/** An identity link has no exp(u) to replace, and so no shift. */
function shiftedOffset(
  { offset, equations, terms: [{ groups }] }: Model,
  shifts?: Float64Array,
): Float64Array {
  const out = offset.slice();
  equations.forEach(({ family, from, to }, outcome) => {
    if (!shifts || family === 'gaussian') return;
    for (let row = from; row < to; row++)
      out[row] += shifts[groups.codes[row] * equations.length + outcome];
  });
  return out;
}

/** One Newton step, of at most 1 in any coefficient or effect. */
function stepFrom(setting: Setting, round: Round, units: readonly number[]): FinalMode {
  const from = curvedAt(setting, round, shiftedOffset(setting.model, round.shifts));
  const step = newtonStepAt(from, from.curvature);
  const reach = largestSize(
    round.factor.flatMap((column) => units.map((unit, outcome) => column[outcome] / unit)),
  );
  return curvedAt(
    setting,
    moved(round, step, 1 / Math.max(1, largestSize(step.beta), reach * largestSize(step.z))),
  );
}

/** The step of the EM kind, like that of the variance, to where h - log det(J)/2 is level in each dispersion. */
function nextDispersions(
  { setting: { model, dispersions }, rows }: FinalMode,
  { quadratic }: Cells,
): number[] {
  return model.equations.map(({ family, from, to, size }, index) => {
    const normalizer = FAMILIES[family].normalizer?.(dispersions[index]);
    if (!normalizer) return 1;
    const leverage = dot(rows.weight.subarray(from, to), quadratic.subarray(from, to));
    return (
      (dispersions[index] * (sum(rows.value.subarray(from, to)) - leverage / 2)) /
      (size * normalizer.slope)
    );
  });
}

function blockAt(cells: Cells, first: number, size: number): Float64Array[] {
  const block = zeros(size, size);
  for (let j = 0; j < size; j++)
    for (let i = 0; i <= j; i++) block[j][i] = block[i][j] = cells.at(first + i, first + j);
  return block;
}

/** On the scale z, each area's zeta is (I + V)^-1. */
function shrink({ z }: Joint, cells: Cells, size: number): { z: Float64Array; zetas: Matrix[] } {
  const [shrunken, zetas] = [z.slice(), [] as Matrix[]];
  for (let first = 0; first < z.length; first += size) {
    const block = blockAt(cells, first, size);
    block.forEach((column, j) => column[j]++);
    zetas.push(invertCholesky(cholesky(block)));
    shrunken.set(times(zetas[first / size], z.subarray(first, first + size)), first);
  }
  return { z: shrunken, zetas };
}

/** The mean of zz' + V over the areas (3.15). */
function secondMoments(z: Float64Array, cells: Cells, size: number): Matrix {
  const moments = zeros(size, size);
  for (let first = 0; first < z.length; first += size)
    blockAt(cells, first, size).forEach((column, j) => {
      addScaled(column, z[first + j], z.subarray(first, first + size));
      addScaled(moments[j], size / z.length, column);
    });
  return moments;
}

function byArea(matrix: Matrix, z: Float64Array): Float64Array {
  const out = new Float64Array(z.length);
  for (let first = 0; first < z.length; first += matrix.length)
    out.set(times(matrix, z.subarray(first, first + matrix.length)), first);
  return out;
}

/** diag(Sigma - zeta Sigma)/2 for each area, with the new Sigma and the old zeta. */
function shiftsOf(zetas: readonly Matrix[], factor: Matrix, covariance: Matrix): Float64Array {
  const rows = transpose(factor);
  const standardized = multiply(
    transpose(orFail(inverseRoot(covarianceOf(factor))).root),
    covariance,
  );
  return Float64Array.from(
    zetas.flatMap((zeta) =>
      rows.map((row, r) => (covariance[r][r] - dot(row, times(zeta, standardized[r]))) / 2),
    ),
  );
}

function correlatedRound(
  stepped: FinalMode,
  { factor }: Round,
  project: (moments: Matrix) => Matrix,
  isFull: boolean,
): Round {
  const { setting, beta } = stepped;
  const size = factor.length;
  const own = cellsAt(stepped);
  const shrunken = shrink(stepped, own, size);
  const { z } = isFull ? shrunken : stepped;
  const cells = isFull ? own : cellsAt(curvedAt(setting, { z: shrunken.z, beta }));
  const covariance = project(sandwich(factor, secondMoments(z, cells, size)));
  const toStandard = transpose(orFail(inverseRoot(covariance)).root);
  const hasDispersion = setting.model.equations.some(({ dispersion }) => dispersion);
  return {
    beta,
    z: byArea(multiply(toStandard, factor), z),
    factor: transpose(cholesky(covariance).factor),
    dispersions: nextDispersions(
      isFull && hasDispersion ? curvedAt(setting, { z, beta }) : stepped,
      own,
    ),
    shifts: isFull ? shiftsOf(shrunken.zetas, factor, covariance) : undefined,
  };
}

/** Each loading takes a Newton step on h - log det(J)/2, at fixed coefficients, effects and variance. */
function sharedRound(stepped: FinalMode, { factor: [loadings] }: Round): Round {
  const { setting, beta, z, rows } = stepped;
  const cells = cellsAt(stepped);
  const [[areas], [products]] = [setting.model.effects, cells.products];
  const squares = z.map((effect, area) => effect * effect + cells.at(area, area));
  const growth = Math.sqrt(sum(squares) / z.length);
  const next = setting.model.equations.map(({ from, to }, outcome) => {
    if (outcome === 0) return growth * loadings[0];
    let [slope, curvature] = [0, 0];
    for (let row = from; row < to; row++) {
      slope +=
        (rows.score[row] - (cells.quadratic[row] * rows.slope[row]) / 2) * z[areas[row]] -
        rows.weight[row] * products[row];
      curvature += rows.weight[row] * squares[areas[row]];
    }
    return growth * (loadings[outcome] + slope / curvature);
  });
  return {
    beta,
    z: z.map((effect) => effect / growth),
    factor: [Float64Array.from(next)],
    dispersions: nextDispersions(stepped, cells),
  };
}

function distance(from: Round, to: Round, units: readonly number[]): number {
  const [before, after] = [from, to].map(({ beta, factor, dispersions }) => [
    ...beta,
    ...covarianceOf(factor).flatMap((column, j) =>
      units.map((unit, i) => column[i] / (unit * units[j])),
    ),
    ...dispersions.map(Math.log),
  ]);
  return largestSize(after.map((value, index) => value - before[index]));
}

export function calibrate(
  model: Model,
  units: readonly number[],
  { covarianceStructure, calibration }: AreaOptions,
  progress: ReportProgress,
): Calibration {
  const scales = Float64Array.from(units, (unit) => unit * Math.sqrt(FIRST_VARIANCE));
  const settingOf = ({ factor, dispersions }: Round) =>
    createSetting(model, [{ factor }], dispersions);
  let round: Round = {
    beta: new Float64Array(model.x.length),
    z: new Float64Array(model.effectCount),
    factor:
      covarianceStructure === 'shared'
        ? [scales]
        : identity(units.length).map((column, j) => column.map((one) => one * scales[j])),
    dispersions: model.equations.map(({ dispersion = 1 }) => dispersion),
  };
  for (let rounds = 1; ; rounds++) {
    progress('rounds', rounds);
    const last = round;
    const stepped = stepFrom(settingOf(last), last, units);
    round =
      covarianceStructure === 'shared'
        ? sharedRound(stepped, last)
        : correlatedRound(stepped, last, PATTERNS[covarianceStructure], calibration === 'full');
    const converged = distance(last, round, units) < TOLERANCE;
    if (!converged && rounds < MAX_ROUNDS) continue;
    const [before, after] = [last, round].map(({ factor }) =>
      sum(factor.map((column, j) => Math.log(Math.abs(column[j])))),
    );
    return {
      mode: curvedAt(settingOf(round), round),
      converged,
      rounds,
      falling: after < before,
    };
  }
}
