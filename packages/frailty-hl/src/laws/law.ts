import { sum } from '@surv/core/linalg';
import type { Rule } from '@surv/core/quadrature';
import type { Random } from '@surv/core/random';
import type { Correction, Order } from '../structures/structure';

/** The log density l_2 of one log frailty v, and its derivatives in v and the dispersion theta. */
interface LawTerms {
  logDensity: number;
  /** d l_2 / dv. */
  score: number;
  /** Q = -d2 l_2 / dv2. */
  curvature: number;
  /** dQ / dv. */
  curvatureSlope: number;
  /** d l_2 / dtheta. */
  dispersionScore: number;
  /** d2 l_2 / dv dtheta. */
  mixed: number;
  /** dQ / dtheta. */
  curvatureDispersionSlope: number;
}

export function emptyTerms(): LawTerms {
  // NaN makes every field a double from the start.
  return {
    logDensity: NaN,
    score: NaN,
    curvature: NaN,
    curvatureSlope: NaN,
    dispersionScore: NaN,
    mixed: NaN,
    curvatureDispersionSlope: NaN,
  };
}

/** A law's own dispersion theta, as a function of the root of its variance. */
interface Dispersion {
  readonly name: string;
  readonly of: (sd: number) => number;
  readonly slope: (sd: number) => number;
}

export const VARIANCE: Dispersion = {
  name: 'variance',
  of: (sd) => sd * sd,
  slope: (sd) => 2 * sd,
};

/** A log-concave law of the log frailty. */
export interface Law {
  readonly dispersion: Dispersion;
  at(theta: number): (v: number, out: LawTerms) => void;
  /** The root of one frailty's Fisher information about theta (Kusi Appiah 2020, 2.21). */
  rootInformation?(theta: number): number;
  /** What a higher order adds to Laplace's approximation, at the mode. */
  correction?(order: Order, theta: number, effects: Float64Array, events: Float64Array): Correction;
  /** From a cumulative hazard H at v = 0 to that of the population, -log E exp(-H e^v). */
  population(theta: number): (hazard: number) => number;
  draw(theta: number, random: Random): number;
}

/** -log E exp(-H e^v), where v is `logFrailty` of the rule's rising nodes. */
export function mixedHazard(
  { nodes, weights }: Rule,
  logFrailty: (node: number) => number,
): (hazard: number) => number {
  const frailties = nodes.map((node) => Math.exp(logFrailty(node)));
  return (hazard) => {
    if (hazard === 0) return 0;
    // Sum whichever of the two probabilities is small, so as to keep its digits.
    let failed = 0;
    for (let k = 0; k < nodes.length; k++)
      failed -= weights[k] * Math.expm1(-hazard * frailties[k]);
    if (failed < 0.5) return -Math.log1p(-failed);
    let rest = 0;
    for (let k = 0; k < nodes.length; k++)
      rest += weights[k] * Math.exp(-hazard * (frailties[k] - frailties[0]));
    return hazard * frailties[0] - Math.log(rest);
  };
}

/** A rule over v for any law, out to where its density is under 1e-13 of that at 0. */
export function lawRule(law: Law, theta: number): Rule {
  const [evaluate, terms] = [law.at(theta), emptyTerms()];
  const logDensity = (v: number) => (evaluate(v, terms), terms.logDensity);
  const lowest = logDensity(0) - 30;
  const step = Math.min(0.3, 0.5 / Math.sqrt(terms.curvature));
  const reach = (sign: number) => {
    let steps = 1;
    while (logDensity(sign * steps * step) > lowest) steps++;
    return steps;
  };
  const below = reach(-1);
  const nodes = Float64Array.from(
    { length: below + reach(1) + 1 },
    (_, index) => (index - below) * step,
  );
  const heights = nodes.map((v) => Math.exp(logDensity(v)));
  const total = sum(heights);
  return { nodes, weights: heights.map((height) => height / total) };
}
