// The exact integral over two normal effects. An outer cluster has a standard effect y, which adds
// y w_j't to the predictor of its unit j, for loadings w_j. Given y, each of its inner clusters has an
// integral of its own over an effect of deviation s:
//
//   L = integral of exp(sum over inner clusters of log L_i(u + y W t, s) - y^2 / 2) dy / sqrt(2 pi)
//
// The outer rule is Gauss-Hermite's about the mode (Liu and Pierce 1994), since the inner integrals have
// smoothed the integrand. The derivatives are the posterior moments of theirs (Louis 1982).
import { once } from '@surv/core';
import {
  addProduct,
  addScaled,
  dot,
  joinFloats,
  type Matrix,
  multiplyInPlace,
  product,
  shifted,
  sumByGroup,
  take,
  zeros,
} from '@surv/core/linalg';
import type { EffectIntegral } from '@surv/core/mixed';
import { gaussHermite } from '@surv/core/quadrature';
import { type Groups, stratumOfSets } from '@surv/core/risk-sets';
import type { Posterior } from './search';

export const OUTER_NODES = 9;
const rule = once(() => gaussHermite(OUTER_NODES));
const MAX_STEPS = 30;

export type InnerIntegral = Omit<EffectIntegral, 'ownInformations'>;
/** The inner clusters' integrals at these predictors of the units. It may use and update the guesses at their modes. */
export type Integrate = (linear: Float64Array, modes: Float64Array) => InnerIntegral;

/** How inner clusters lie in outer ones. It keeps the modes from one integral to the next. */
export class Nest {
  /** Each unit's outer cluster. */
  readonly owners: Int32Array;
  readonly modes: Float64Array;
  readonly innerModes: Float64Array[];

  /** `parents` has each inner cluster's outer one, and `loadings` a value for each unit. */
  constructor(
    readonly parents: Pick<Groups, 'codes' | 'count'>,
    starts: Int32Array,
    readonly loadings: Matrix,
  ) {
    const inner = stratumOfSets({ count: starts[starts.length - 1], stratumStarts: starts });
    this.owners = take(parents.codes, inner);
    this.modes = new Float64Array(parents.count);
    this.innerModes = zeros(parents.codes.length, rule().nodes.length);
  }

  overUnits(values: Float64Array): Float64Array {
    return sumByGroup(values.subarray(0, this.owners.length), this.owners, this.parents.count);
  }

  overInner(values: Float64Array): Float64Array {
    return sumByGroup(values, this.parents.codes, this.parents.count);
  }
}

interface Node {
  readonly integral: InnerIntegral;
  /** For each outer cluster, y and its posterior weight. */
  readonly places: Float64Array;
  readonly weights: Float64Array;
  /** For each outer cluster, the score for s of its inner ones. */
  readonly sdScores: Float64Array;
  /** The weight of each inner cluster's outer one. */
  readonly innerWeights: Float64Array;
}

/** Writes how a direction moves the units at a node, and returns what that moves each outer cluster's log L by. */
function followUnits(
  { owners }: Nest,
  { integral: { score }, places }: Node,
  direction: Float64Array,
  spread: Float64Array,
  moves: Float64Array,
): Float64Array {
  const along = new Float64Array(places.length);
  for (let j = 0; j < owners.length; j++) {
    moves[j] = direction[j] + places[owners[j]] * spread[j];
    along[owners[j]] += moves[j] * score[j];
  }
  return along;
}

/** Sums what is due to the units and s at each node, into what is due to the units, t and s. */
class Due {
  private readonly units: Float64Array;
  /** The same sums, with each node's times its y. */
  private readonly moments: Float64Array;
  private sd = 0;

  constructor(private readonly nest: Nest) {
    [this.units, this.moments] = zeros(nest.owners.length, 2);
  }

  add({ places }: Node, values: Float64Array): void {
    this.sd += values[this.units.length];
    this.addUnits(places, values);
  }

  /** A node's inner score, with a weight for each outer cluster. */
  addScore({ integral, places, sdScores }: Node, weights: Float64Array): void {
    this.sd += dot(weights, sdScores);
    this.addUnits(places, integral.score, weights);
  }

  collect(): Float64Array {
    const outer = Float64Array.from(this.nest.loadings, (column) => dot(column, this.moments));
    return joinFloats([this.units, outer, Float64Array.of(this.sd)]);
  }

  private addUnits(places: Float64Array, values: Float64Array, weights?: Float64Array): void {
    const { units, moments } = this;
    const { owners } = this.nest;
    for (let j = 0; j < owners.length; j++) {
      const value = weights ? weights[owners[j]] * values[j] : values[j];
      units[j] += value;
      moments[j] += value * places[owners[j]];
    }
  }
}

/** The sum of log L. Vectors have an element for each unit, then those of t, and last one for s. */
export class NestedIntegral {
  value = 0;
  readonly score: Float64Array;
  private readonly nodes: Node[];
  /** W t. */
  private readonly reach: Float64Array;

  constructor(
    private readonly integrate: Integrate,
    private readonly linear: Float64Array,
    private readonly nest: Nest,
    outer: Float64Array,
  ) {
    this.reach = addProduct(new Float64Array(linear.length), nest.loadings, outer);
    const { modes, spreads } = this.findModes();
    const found = Array.from(rule().nodes, (node, l) => {
      const places = modes.map((mode, i) => mode + node * spreads[i]);
      const integral = this.integrateAt(places, l);
      const constant = Math.log(rule().weights[l]) + 0.5 * node * node;
      const logs = nest.overInner(integral.values);
      for (let i = 0; i < logs.length; i++) logs[i] += constant - 0.5 * places[i] ** 2;
      if (!Number.isFinite(integral.value)) this.value = NaN;
      return { integral, places, weights: logs };
    });
    spreads.forEach((spread, i) => {
      let [top, total] = [-Infinity, 0];
      for (const { weights } of found) top = Math.max(top, weights[i]);
      for (const { weights } of found) total += weights[i] = Math.exp(weights[i] - top);
      for (const { weights } of found) weights[i] /= total;
      this.value += top + Math.log(total * spread);
    });
    this.nodes = found.map((node) => ({
      ...node,
      sdScores: nest.overInner(node.integral.sdScores),
      innerWeights: take(node.weights, nest.parents.codes),
    }));
    const due = new Due(nest);
    for (const node of this.nodes) due.addScore(node, node.weights);
    this.score = due.collect();
  }

  /** The information times a direction. */
  times(direction: Float64Array): Float64Array {
    const { nest, nodes } = this;
    const n = nest.owners.length;
    const inSd = direction[direction.length - 1];
    const spread = addProduct(new Float64Array(n), nest.loadings, direction.subarray(n));
    const own = new Float64Array(n + 1).fill(inSd, n);
    const mean = new Float64Array(nest.parents.count);
    const due = new Due(nest);
    const alongs = nodes.map((node) => {
      const along = followUnits(nest, node, direction, spread, own);
      addScaled(along, inSd, node.sdScores);
      addScaled(mean, 1, product(along, node.weights));
      due.add(node, node.integral.times(own, node.innerWeights));
      return along;
    });
    nodes.forEach((node, l) =>
      due.addScore(node, multiplyInPlace(shifted(mean, alongs[l], -1), node.weights)),
    );
    return due.collect();
  }

  /** Of two columns of effects: a y + b v in the inner clusters, and c y in the outer. */
  posterior(isInnerFirst: boolean, [a, b]: readonly number[], c: number): Posterior {
    const both = [this.innerMoments(a, b), this.outerMoments(c)];
    if (!isInnerFirst) both.reverse();
    return {
      means: both.map(({ means }) => means),
      variances: both.map(({ variances }) => variances),
    };
  }

  private innerMoments(a: number, b: number) {
    const { codes } = this.nest.parents;
    const [means, squares] = zeros(codes.length, 2);
    for (const { integral, places, innerWeights } of this.nodes)
      codes.forEach((parent, i) => {
        const mean = a * places[parent] + b * integral.means[i];
        means[i] += innerWeights[i] * mean;
        squares[i] += innerWeights[i] * (mean * mean + b * b * integral.variances[i]);
      });
    return { means, variances: squares.map((square, i) => Math.max(square - means[i] ** 2, 0)) };
  }

  private outerMoments(a: number) {
    const { codes, count } = this.nest.parents;
    const members = new Int32Array(count);
    codes.forEach((parent, i) => (members[parent] = i));
    const { means, variances } = this.innerMoments(a, 0);
    return { means: take(means, members), variances: take(variances, members) };
  }

  private integrateAt(places: Float64Array, node: number): InnerIntegral {
    const { nest, reach } = this;
    const linear = multiplyInPlace(take(places, nest.owners), reach);
    addScaled(linear, 1, this.linear);
    return this.integrate(linear, nest.innerModes[node]);
  }

  /** By Newton's steps, all the outer clusters at once. The last is too short to change a curvature. */
  private findModes() {
    const { nest, reach } = this;
    const { modes } = nest;
    const spreads = modes.map(() => 1);
    const direction = joinFloats([reach, Float64Array.of(0)]);
    for (let steps = 0, longest = Infinity; steps < MAX_STEPS && longest > 0.3; steps++) {
      const integral = this.integrateAt(modes, nest.innerModes.length >> 1);
      if (!Number.isFinite(integral.value)) break;
      const [slopes, bends] = [integral.score, integral.times(direction)].map((own) =>
        nest.overUnits(product(reach, own)),
      );
      longest = 0;
      for (let i = 0; i < modes.length; i++) {
        const curvature = 1 + Math.max(bends[i], 0);
        const step = (slopes[i] - modes[i]) / curvature;
        modes[i] += Math.max(-1, Math.min(step, 1));
        spreads[i] = 1 / Math.sqrt(curvature);
        longest = Math.max(longest, Math.abs(step) / spreads[i]);
      }
    }
    return { modes, spreads };
  }
}
