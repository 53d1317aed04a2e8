import { dot, type Matrix } from '@surv/core/linalg';
import { Cluster, ExtremeValueError, type RowValues, rowValues } from './h-likelihood';
import {
  type ClusteredRows,
  conditionalModes,
  laplace,
  restrictedLaplace,
  type Start,
} from './laplace';
import { marginalLikelihood } from './quadrature';

export interface GevData extends ClusteredRows {
  /** If it is held. */
  shape?: number;
}

export type CriterionName = 'laplace' | 'restricted' | 'quadrature';

export interface Optimum {
  /** All of them, as `decode` reads them. */
  parameters: Float64Array;
  value: number;
  /** The positions of those that were estimated, and their covariance. */
  free: number[];
  covariance: Matrix;
  converged: boolean;
}

/** An estimated shape stays within this of 0. At -1 the likelihood has no maximum. */
export const SHAPE_LIMIT = 0.995;

/**
 * The coefficients are followed by the log scale, an angle whose sine gives the shape, and a signed
 * standard deviation of the effects. So the search is free, and the ends of the shape's range and a
 * variance of 0 are ordinary stationary points. `jacobianDiagonal` are the derivatives of the log scale, the shape
 * and the deviation in those three.
 */
export function decode({ x, unit, shape }: GevData, parameters: Float64Array) {
  const [logScale, angle, deviation] = parameters.subarray(x.length);
  return {
    coefficients: parameters.slice(0, x.length),
    scale: unit * Math.exp(logScale),
    shape: shape ?? SHAPE_LIMIT * Math.sin(angle),
    variance: (unit * deviation) ** 2,
    jacobianDiagonal: [1, SHAPE_LIMIT * Math.cos(angle), unit * Math.sign(deviation)],
  };
}

export function clusterAt(data: GevData, parameters: Float64Array, rows = rowValues(data.events)) {
  const { scale, shape, variance } = decode(data, parameters);
  return new Cluster(new ExtremeValueError(scale, shape), variance, rows);
}

function evaluate(
  data: GevData,
  criterion: CriterionName,
  parameters: Float64Array,
  start: Start,
  rows: RowValues,
) {
  const cluster = clusterAt(data, parameters, rows);
  if (criterion === 'restricted') return restrictedLaplace(data, cluster, start);
  const modes = conditionalModes(data, cluster, parameters.slice(0, data.x.length), start.effects);
  const integrate =
    criterion === 'quadrature' && cluster.variance > 0 ? marginalLikelihood : laplace;
  return { ...integrate(data, cluster, modes), modes };
}

/**
 * A criterion and its gradient in all the parameters. `restricted` takes the coefficients of the first
 * point only as a start. Each evaluation starts from the modes of the best one so far.
 */
export function objectiveOf(data: GevData, criterion: CriterionName) {
  const rows = rowValues(data.events);
  let best: { value: number; modes: Start } | undefined;
  return (parameters: Float64Array) => {
    const { coefficients, jacobianDiagonal } = decode(data, parameters);
    const start = best?.modes ?? {
      coefficients,
      effects: new Float64Array(data.starts.length - 1),
    };
    const { value, gradient, modes } = evaluate(data, criterion, parameters, start, rows);
    if (Number.isFinite(value) && value > (best?.value ?? -Infinity)) best = { value, modes };
    const score = Float64Array.of(
      ...data.x.map((column) => dot(column, gradient.means)),
      ...[gradient.scale, gradient.shape, gradient.deviation].map(
        (slope, k) => slope * jacobianDiagonal[k],
      ),
    );
    return { value, score, modes };
  };
}
