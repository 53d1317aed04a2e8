// Under late entry the clusters that died early are unseen, so a low mean with large variances fits nearly
// as well as the estimate. The intercept's likelihood then has a long left tail, which Wald's limits miss.
// Its own limits are where its profile deviance has risen by z^2.
import type { Coefficient } from '@surv/core';
import { criticalValue } from '@surv/core/distributions';
import { dot, identity, type Matrix, multiply, times, transpose } from '@surv/core/linalg';
import { bracketedNewton } from '@surv/core/optimize';
import { type MarginalModel, profileAt, type Profiled } from '../marginal/search';
import type { MarginalFit } from '../marginal/summary';
import { toDataScale } from '../model/frame';
import { denseInformation } from './marginal';

/** A last Newton step from this near z leaves an error of about a thousandth of the margin. */
const NEAR = 0.05;
/** Each goes at most twice as far as the last. A deviance that has not risen enough by then gives no limit. */
const MAX_REFITS = 12;

/** The model in parameters that `map` takes to its own. */
function reparametrized(model: MarginalModel, map: Matrix): MarginalModel {
  const back = transpose(map);
  const { start, scales, contrasts } = model;
  return {
    start,
    scales,
    contrasts,
    at(parameters) {
      const point = model.at(times(map, parameters));
      const information = multiply(
        back,
        map.map((column) => point.times(column)),
      );
      return { ...point, score: times(back, point.score), ...denseInformation(information) };
    },
  };
}

/** The intercept's row, with profile limits. */
export function profiledIntercept(
  { setup, model, top }: MarginalFit,
  row: Coefficient,
  level: number,
): Coefficient {
  const { estimate, se, df } = row;
  if (typeof estimate !== 'number' || typeof se !== 'number') return row;
  // The columns are centered, so the reported intercept is a combination. It becomes the first parameter.
  const weights = Float64Array.from(toDataScale(setup.frame, setup.columns), (column) => column[0]);
  const [unit] = weights;
  const map = identity(top.parameters.length);
  for (let j = 1; j < weights.length; j++) map[j][0] = -weights[j] / unit;
  const own = reparametrized(model, map);
  const center = dot(weights, top.parameters) / unit;
  const peak = profileAt(own, { parameters: top.parameters.with(0, center) }, 0, center);
  const z = criticalValue(level, df ?? undefined);
  const margin = (z * se) / unit;
  const [lower, upper] = [-1, 1].map((side) => {
    let last: Profiled = peak;
    let found: number | null = null;
    let refits = 0;
    const stepAt = (distance: number) => {
      if (refits++ === MAX_REFITS) return 0;
      const held = profileAt(own, last, 0, center + side * distance);
      if (!held.converged) return -distance / 4;
      last = held;
      const root = Math.sqrt(Math.max(held.deviance - top.deviance, 0));
      const slope = (-side * held.slope) / root;
      const step =
        slope > 0 && root > 0
          ? Math.min((z - root) / slope, distance)
          : Math.sign(z - root) * distance;
      if (Math.abs(z - root) < NEAR)
        found = estimate + side * unit * (distance + (slope > 0 ? step : 0));
      return found === null ? step : 0;
    };
    bracketedNewton(stepAt, margin, 0, Infinity);
    return found;
  });
  return { ...row, lower, upper };
}
