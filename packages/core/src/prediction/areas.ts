// The area under a step curve is a sum of w exp(-r H) over the steps. In log r that is bounded and analytic
// within pi/2 of the real line, so on a panel of width 2 the error of Chebyshev's interpolation falls 3.4-fold
// with each node (Trefethen 2013, Theorem 8.2).
import { stepArea } from '../hazards/product-limit/step-curve';
import { curveArea } from './curve-reading';
import type { Proportionality } from './curves';
import type { View } from './views';

const DEGREE = 24;
const NODES = Array.from({ length: DEGREE + 1 }, (_, j) => 1 + Math.cos((Math.PI * j) / DEGREE));

/** By the barycentric formula, from the values at the `NODES`. */
function interpolate(values: readonly number[], x: number): number {
  let total = 0;
  let mass = 0;
  for (let j = 0; j <= DEGREE; j++) {
    if (x === NODES[j]) return values[j];
    const weight = (j % 2 ? -1 : j % DEGREE ? 1 : 0.5) / (x - NODES[j]);
    total += weight * values[j];
    mass += weight;
  }
  return total / mass;
}

function groupBy<Key>(units: Iterable<number>, keyOf: (unit: number) => Key) {
  const groups = new Map<Key, number[]>();
  for (const unit of units) {
    const key = keyOf(unit);
    if (!groups.get(key)?.push(unit)) groups.set(key, [unit]);
  }
  return groups;
}

/** Fills in the areas of a family's crowded panels. */
function interpolateAreas(
  view: View,
  law: Proportionality,
  family: readonly number[],
  tau: number,
  areas: Float64Array,
): void {
  const [first] = family;
  const { given = -Infinity } = view;
  const steps = view.steps?.(first) ?? new Float64Array();
  const start = steps.find((time) => law.hazard(first, time) > 0) ?? tau;
  const relative = (time: number) =>
    law.hazard(first, Math.max(time, given)) / law.hazard(first, start);
  const [profile, before] = [steps.map(relative), relative(given)];
  function areaAt(logRisk: number): number {
    const risk = Math.exp(logRisk);
    const mixed = (hazard: number) => law.mix?.(first, risk * hazard) ?? risk * hazard;
    const spent = mixed(before);
    return stepArea(steps, (step) => Math.exp(spent - mixed(profile[step])), 0, tau);
  }
  const logRisk = (unit: number) => Math.log(law.hazard(unit, start));
  for (const [edge, units] of groupBy(family, (unit) => 2 * Math.floor(logRisk(unit) / 2))) {
    if (units.length <= DEGREE) continue;
    const values = NODES.map((node) => areaAt(edge + node));
    const read = (unit: number) => interpolate(values, logRisk(unit) - edge);
    // Risks at the end of the range of numbers fail this check.
    if (Math.abs(read(units[0]) / curveArea(view, units[0], tau, tau) - 1) < 1e-11)
      for (const unit of units) areas[unit] = read(unit);
  }
}

/** The area under each curve from 0 to `tau`. */
export function curveAreas(view: View, tau: number): Float64Array {
  const areas = view.areas?.(tau) ?? new Float64Array(view.count).fill(NaN);
  const areaOf = (unit: number) => curveArea(view, unit, tau, view.lastTime(unit));
  const law = view.proportional;
  if (law)
    for (const family of groupBy(areas.keys(), (unit) => law.family(unit)).values()) {
      const area = law.equal ? areaOf(family[0]) : NaN;
      if (law.equal) for (const unit of family) areas[unit] = area;
      else if (family.length > DEGREE) interpolateAreas(view, law, family, tau, areas);
    }
  return areas.map((area, unit) => (Number.isNaN(area) ? areaOf(unit) : area));
}
