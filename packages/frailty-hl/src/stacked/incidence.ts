// Cumulative incidences from cause-specific hazards, averaged over the effects by quadrature. Given
// the effects, let cause k's hazard jump by h_k(t), and h be the sum over the causes. Then
//
//   S(t) = exp(-sum_(s <= t) h(s))        F_k(t) = sum_(s <= t) S(s-) (1 - e^-h(s)) h_k(s) / h(s)
import {
  badOption,
  curvePredictors,
  type Curves,
  type PredictOptions,
  type Predictor,
  type Rows,
} from '@surv/core';
import { type AddIncidences, incidenceReader, jumpIncidences } from '@surv/core/hazards';
import { addProduct } from '@surv/core/linalg';
import { gaussHermite, type Rule } from '@surv/core/quadrature';
import { lawOf } from '../laws/catalog';
import { lawRule } from '../laws/law';
import { normalRule } from '../laws/lognormal';
import { averagedVariances, averagesAny, isAveraged } from '../model/saved-effects';
import {
  type ByEquation,
  chosenByEquation,
  Hazards,
  type JumpGrid,
  linearParts,
  type StackedState,
} from './state';

/** One value of the random effects: what it multiplies each equation's hazard by, and its probability. */
interface EffectNode {
  readonly weight: number;
  readonly multipliers: Float64Array;
}

/** Gauss-Hermite nodes along each of two, three, four and five dimensions. */
const NODES = [24, 12, 8, 6];

function alongOne({ nodes, weights }: Rule, loadings: Float64Array): EffectNode[] {
  return Array.from(nodes, (node, k) => ({
    weight: weights[k],
    multipliers: loadings.map((loading) => Math.exp(loading * node)),
  }));
}

function correlated(root: readonly Float64Array[], equations: number): EffectNode[] {
  const directions = root.filter((column) => column.some(Boolean));
  if (directions.length === 1)
    return alongOne(normalRule(Math.max(...directions[0].map(Math.abs))), directions[0]);
  if (directions.length > NODES.length + 1)
    throw badOption(
      'randomEffects',
      `cannot be population over more than ${NODES.length + 1} effects of one cluster, nor fitted for a new cluster with so many. Use zero`,
    );
  const { nodes, weights } = gaussHermite(NODES[Math.max(directions.length - 2, 0)]);
  return Array.from({ length: nodes.length ** directions.length }, (_, point) => {
    const places = directions.map(
      (_, axis) => Math.floor(point / nodes.length ** axis) % nodes.length,
    );
    return {
      weight: places.reduce((product, place) => product * weights[place], 1),
      multipliers: addProduct(
        new Float64Array(equations),
        directions,
        places.map((place) => nodes[place]),
      ).map(Math.exp),
    };
  }).filter(({ weight }) => weight > 1e-12);
}

/** What each row's prediction is the mean over: the effects' law for the population or a new level, else one point. */
export function effectNodesOf(
  state: StackedState,
  rows: Rows,
  options: PredictOptions,
): (row: number) => readonly EffectNode[] {
  const ones = new Float64Array(state.coefficients.length).fill(1);
  const point = [{ weight: 1, multipliers: ones }];
  const whereAveraged = (effectNodes: EffectNode[]) => (row: number) =>
    isAveraged(options, rows.random[0].groups.codes[row]) ? effectNodes : point;
  const [{ law, root }] = state.terms;
  if (!averagesAny(rows.random, options)) return () => point;
  if (law)
    return whereAveraged(
      alongOne(lawRule(lawOf(law.distribution, law.shape), law.dispersion), ones),
    );
  if (state.ownEffects) return whereAveraged(correlated(root, ones.length));
  const variances = averagedVariances(state.terms, rows.random, options);
  let last = { variance: NaN, effectNodes: [] as EffectNode[] };
  return (row) => {
    const variance = variances[row];
    if (variance === 0) return point;
    if (variance !== last.variance)
      last = {
        variance,
        effectNodes: correlated([ones.map(() => Math.sqrt(variance))], ones.length),
      };
    return last.effectNodes;
  };
}

/** Minus the log of the mean survival, from each equation's cumulative hazard. */
function meanHazard(
  hazards: readonly number[],
  equations: readonly number[],
  effectNodes: readonly EffectNode[],
): number {
  const totals = effectNodes.map(({ multipliers }) =>
    hazards.reduce((total, hazard, index) => total + hazard * multipliers[equations[index]], 0),
  );
  const least = totals.reduce((a, b) => Math.min(a, b));
  let [surviving, mass] = [0, 0];
  effectNodes.forEach(({ weight }, index) => {
    surviving += weight * Math.exp(least - totals[index]);
    mass += weight;
  });
  return least < Infinity ? least - Math.log(surviving / mass) : least;
}

/** The sums of the first 0, 1, 2... jumps. */
export function cumulate(jumps: Float64Array): Float64Array {
  const sums = new Float64Array(jumps.length + 1);
  for (let k = 0; k < jumps.length; k++) sums[k + 1] = sums[k] + jumps[k];
  return sums;
}

/** One series for all the rows of a grid. The hazard at the place `falling` is taken with a minus sign. */
export function gridAdders(
  hazards: Hazards,
  effectNodes: (row: number) => readonly EffectNode[],
  falling?: number,
): (row: number) => AddIncidences {
  const curves = new Map<JumpGrid, number>();
  for (let row = 0; row < hazards.rows.n; row++)
    curves.set(hazards.grid(row), (curves.get(hazards.grid(row)) ?? 0) + effectNodes(row).length);
  const adders = new Map<JumpGrid, AddIncidences>();
  const signed = (jumps: Float64Array, place: number) =>
    cumulate(place === falling ? jumps.map((jump) => -jump) : jumps);
  return (row) => {
    const grid = hazards.grid(row);
    const own = adders.get(grid) ?? jumpIncidences(grid.jumps.map(signed), curves.get(grid) ?? 0);
    adders.set(grid, own);
    return own;
  };
}

function causeCurves(
  hazards: Hazards,
  effectNodes: (row: number) => readonly EffectNode[],
): Curves {
  const { equations, rows } = hazards;
  const adderOf = gridAdders(hazards, effectNodes);
  function add(row: number, from: number, to: number, out: Float64Array): void {
    const own = adderOf(row);
    for (const { weight, multipliers } of effectNodes(row))
      own(hazards.risks(row, multipliers), weight, from, to, out);
  }
  return {
    ...incidenceReader(rows.n, equations.length, (row) => hazards.grid(row).times, add),
    cumulativeHazard: (row, time) =>
      meanHazard(
        equations.map((_, index) => hazards.cumulative(index, row, time)),
        equations,
        effectNodes(row),
      ),
  };
}

/** The equations from `first` on are the causes. */
const causesFrom = ({ coefficients }: StackedState, first: number) =>
  [...coefficients.keys()].slice(first);

/** `adapt` changes each type's predictor. */
export function causePredictors<State extends StackedState>(
  first: number,
  adapt: (predictor: Predictor<State>, type: string) => Predictor<State> = (same) => same,
) {
  const predictors = curvePredictors((state: State, rows: Rows, options: PredictOptions) => {
    const linear = linearParts(state, rows, chosenByEquation(state, rows, options.randomEffects));
    return causeCurves(
      new Hazards(state, rows, linear, causesFrom(state, first)),
      effectNodesOf(state, rows, options),
    );
  });
  for (const type of Object.keys(predictors) as (keyof typeof predictors)[]) {
    const options = predictors[type].options?.filter((name) => name !== 'id');
    predictors[type] = adapt({ ...predictors[type], options }, type);
  }
  return predictors;
}

/** For drawing alone: the causes' cumulative hazards stand for their incidences, whose jumps are in the same ratio. */
export function drawingCurves(
  state: StackedState,
  rows: Rows,
  linear: ByEquation,
  equations: readonly number[],
): Curves {
  const hazards = new Hazards(state, rows, linear, equations);
  return {
    steps: (row) => hazards.grid(row).times,
    cumulativeHazard: (row, time) =>
      equations.reduce((total, _, index) => total + hazards.cumulative(index, row, time), 0),
    incidence:
      equations.length > 1 ? (row, time, cause) => hazards.cumulative(cause, row, time) : undefined,
  };
}
