// With exact times a cluster enters its integral only by its events D and its u = log A:
//
//   L = E exp(D (u + v) - e^(u + v))
//
// For each D, log L and its derivatives are analytic in u. So they are integrated only at Chebyshev's nodes
// of the unit intervals that hold some cluster, and interpolated. That errs by less than the rule itself.
import { once } from '@surv/core';
import { joinFloats, largestSize, multiply, sum, transpose, zeros } from '@surv/core/linalg';
import { type Derivatives, EffectIntegral, type StandardLaw } from '@surv/core/mixed';
import { type Ranking, sequence } from '@surv/core/risk-sets';
import { call, read, result, room } from '../kernels/call';
import type { InnerIntegral } from './nested-integral';

const TERMS = 8;
/** The nine that are wanted, and one more, since the kernel takes two at a time. */
const FUNCTIONS = 10;
/** No finite A has a log beyond this. */
const REACH = 750;
/** About how many integrals a table takes for each value of D. */
export const TABLE_COST = 60;

/** Chebyshev's nodes in (0, 1), and the matrix that takes the values there to the coefficients. */
const chebyshev = once(() => {
  const angles = Array.from({ length: TERMS }, (_, j) => (Math.PI * (j + 0.5)) / TERMS);
  return {
    nodes: angles.map((angle) => (1 + Math.cos(angle)) / 2),
    transform: angles.map((_, k) =>
      Float64Array.from(angles, (angle) => ((k > 0 ? 2 : 1) * Math.cos(k * angle)) / TERMS),
    ),
  };
});

/** D x - e^x. */
export function exactEvents(events: number, x: number, out: Derivatives): void {
  const m = Math.exp(x);
  out.value = events * x - m;
  out.slope = events - m;
  out.curvature = m;
}

/** The integrals of clusters of one unit each, at one standard deviation. */
export class IntegralTable {
  /** For each D and unit interval of u, 1 more than the position of its panel; 0 if it has none yet. */
  private readonly panels: Int32Array;
  private count = 0;
  private coefficients: Float64Array = new Float64Array(0);

  /** `kinds` ranks the clusters by their events. */
  constructor(
    private readonly kinds: Ranking,
    private readonly law: StandardLaw,
    readonly sd: number,
  ) {
    this.panels = new Int32Array(2 * REACH * kinds.distinct.length);
  }

  at(linear: Float64Array): InnerIntegral {
    const { length } = linear;
    const added: number[] = [];
    const panels = this.locate(linear, added);
    if (added.length > 0) this.tabulate(added);
    const score = new Float64Array(length + 1);
    const [values, sdScores, means, variances, meanSlopes, diagonal, border, corners] = zeros(
      length,
      8,
    );
    const columns = [
      values,
      score,
      sdScores,
      means,
      variances,
      meanSlopes,
      diagonal,
      border,
      corners,
    ];
    const series = [read(this.coefficients), TERMS, FUNCTIONS, read(panels), read(linear), length];
    call('sumSeries', ...series, room(TERMS), [...columns.map(result), room(length)]);
    score[length] = sum(sdScores);
    const value = largestSize(linear) < REACH ? sum(values) : NaN;
    const times: InnerIntegral['times'] = (direction, weights) =>
      informationTimes(diagonal, border, corners, direction, weights);
    // A failure is not kept, since it may be that of a trial step alone.
    if (Number.isNaN(value)) this.clear();
    return { value, score, values, sdScores, means, variances, meanSlopes, times };
  }

  private clear(): void {
    this.panels.fill(0);
    this.count = 0;
    this.coefficients = new Float64Array(0);
  }

  /** Each cluster's panel. The cells of new ones are `added`. */
  private locate(linear: Float64Array, added: number[]): Int32Array {
    const { panels } = this;
    const { ranks } = this.kinds;
    const found = new Int32Array(linear.length);
    for (let i = 0; i < found.length; i++) {
      const interval = Math.abs(linear[i]) < REACH ? Math.floor(linear[i]) : 0;
      const cell = (2 * ranks[i] + 1) * REACH + interval;
      if (panels[cell] === 0) panels[cell] = this.count + added.push(cell);
      found[i] = panels[cell] - 1;
    }
    return found;
  }

  private tabulate(cells: readonly number[]): void {
    const { kinds, law, sd } = this;
    const { nodes, transform } = chebyshev();
    const count = TERMS * cells.length;
    const [events, linear, modes] = zeros(count, 3);
    for (let node = 0; node < count; node++) {
      const cell = cells[Math.floor(node / TERMS)];
      const d = (events[node] = kinds.distinct[Math.floor(cell / (2 * REACH))]);
      const u = (linear[node] = (cell % (2 * REACH)) - REACH + nodes[node % TERMS]);
      // The mode if the events' likelihood were normal, or else if A were 0.
      modes[node] = sd * Math.min(d, (Math.log(d + 0.5) - u) / (sd * sd + 1 / (d + 0.5)));
    }
    const at = (unit: number, x: number, out: Derivatives) => exactEvents(events[unit], x, out);
    const integral = new EffectIntegral(
      { starts: sequence(count + 1), linear, at },
      law,
      sd,
      modes,
    );
    if (!Number.isFinite(integral.value)) integral.values.fill(NaN);
    const { values, score, sdScores, means, variances, meanSlopes } = integral;
    const columns = [
      values,
      score,
      sdScores,
      means,
      variances,
      meanSlopes,
      ...integral.ownInformations(),
    ];
    // A row for each function, the last being spare, and a column for each node.
    const atNodes = transpose([...columns, values].map((column) => column.subarray(0, count)));
    const series = cells.flatMap((_, panel) =>
      multiply(atNodes.slice(panel * TERMS, (panel + 1) * TERMS), transform),
    );
    this.coefficients = joinFloats([this.coefficients, ...series]);
    this.count += cells.length;
  }
}

/** Each cluster's information in its u and in s has the cells `diagonal`, `border` and `corners`. */
function informationTimes(
  diagonal: Float64Array,
  border: Float64Array,
  corners: Float64Array,
  direction: Float64Array,
  weights?: Float64Array,
): Float64Array {
  const last = diagonal.length;
  const out = new Float64Array(last + 1);
  const inSd = direction[last];
  for (let i = 0; i < last; i++) {
    const weight = weights ? weights[i] : 1;
    out[i] = weight * (diagonal[i] * direction[i] + border[i] * inSd);
    out[last] += weight * (border[i] * direction[i] + corners[i] * inSd);
  }
  return out;
}
