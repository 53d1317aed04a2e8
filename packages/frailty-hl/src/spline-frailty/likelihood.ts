// The marginal likelihood of nested log-normal frailties (Tang 2012, 3.3 and 3.6). A row's cumulative
// hazard is exp(s(t) + x' beta + h + p), for the spline s, an outer effect h and an inner effect p.
// Let the inner cluster j have D_j events, and A_j expected at h = p = 0. With u = e^(h + p),
//
//   l = sum over events (s(t) + x' beta + log s'(t)) + sum over outer clusters log I
//   I = E_h prod_j E_p (u^D_j exp(-A_j u))
//
// Each mean is a Gauss-Hermite sum, about the integrand's mode if adaptive (Liu and Pierce 1994).
// The derivatives are posterior moments of those of the complete data (Louis 1982):
//
//   score = E(U)        information = E(-dU) - Var(U)
//
// U has -u dA_j for the spline and beta, and r = (p^2 / theta - 1) / 2 for a log variance.
import {
  addProduct,
  addScaled,
  dot,
  gram,
  type Matrix,
  multiplyInPlace,
  sumByGroup,
  take,
  zeros,
} from '@surv/core/linalg';
import { bracketedNewton, type Evaluation } from '@surv/core/optimize';
import { gaussHermite } from '@surv/core/quadrature';
import { bucketRows, type Buckets, type Groups, sequence } from '@surv/core/risk-sets';

/** Standard normal nodes z, and the logs of their weights over the normal density's kernel. */
export interface Grid {
  readonly nodes: Float64Array;
  readonly logWeights: Float64Array;
  readonly adaptive: boolean;
}

export function createGrid(count: number, adaptive: boolean): Grid {
  const { nodes, weights } = gaussHermite(count);
  return {
    nodes,
    logWeights: weights.map((weight, l) => Math.log(weight) + 0.5 * nodes[l] ** 2),
    adaptive,
  };
}

/** Turns log terms into shares that sum to 1, and returns the log of their sum. */
export function normalize(terms: Float64Array): number {
  let largest = -Infinity;
  let total = 0;
  for (let l = 0; l < terms.length; l++) largest = Math.max(largest, terms[l]);
  for (let l = 0; l < terms.length; l++) total += terms[l] = Math.exp(terms[l] - largest);
  for (let l = 0; l < terms.length; l++) terms[l] /= total;
  return largest + Math.log(total);
}

/** The mode of an effect with this variance, given its events and its expected events at 0. */
export function innerMode(events: number, exposure: number, variance: number): number {
  if (variance === 0) return 0;
  // From above the root, where Newton's steps cannot overshoot.
  let effect =
    events > 0 ? Math.min(variance * events, Math.max(0, Math.log(events / exposure))) : 0;
  for (let step = 1, steps = 0; step > 1e-10 && steps < 1000; steps++) {
    const expected = exposure * Math.exp(effect);
    step = (expected + effect / variance - events) / (expected + 1 / variance);
    effect -= step;
  }
  return effect;
}

/** The joint mode of an outer effect with its inner ones, and the curvature left in the outer. */
export function outerMode(
  events: Float64Array,
  exposures: Float64Array,
  members: Int32Array,
  outer: number,
  inner: number,
) {
  let curvature = 0;
  const stepAt = (effect: number) => {
    let score = -effect / outer;
    curvature = 1 / outer;
    for (const j of members) {
      const exposure = exposures[j] * Math.exp(effect);
      const expected = exposure * Math.exp(innerMode(events[j], exposure, inner));
      score += events[j] - expected;
      curvature += expected / (1 + inner * expected);
    }
    return Math.abs(score / curvature) <= 1e-10 ? 0 : score / curvature;
  };
  const effect = bracketedNewton(stepAt, 0, -Infinity, Infinity, 1);
  return { effect, curvature };
}

/** One inner cluster's integral at an outer effect h, and its posterior moments of u = e^(h + p) and r = (p^2/theta - 1)/2. */
class InnerIntegral {
  logValue = 0;
  meanU = 0;
  meanR = 0;
  varianceU = 0;
  varianceR = 0;
  covariance = 0;
  private readonly shares: Float64Array;
  private readonly us: Float64Array;
  private readonly rs: Float64Array;

  constructor(
    private readonly grid: Grid,
    private readonly variance: number,
    room: Matrix,
  ) {
    [this.shares, this.us, this.rs] = room;
  }

  /** The nodes are placed afresh at every h: with many rows a cluster, the integrand is a thin ridge. */
  evaluate(events: number, exposure: number, h: number): this {
    const {
      shares,
      us,
      rs,
      variance,
      grid: { nodes, logWeights, adaptive },
    } = this;
    if (variance === 0) {
      this.meanU = Math.exp(h);
      this.logValue = events * h - exposure * this.meanU;
      return this;
    }
    const center = adaptive ? innerMode(events, exposure * Math.exp(h), variance) : 0;
    const spread = adaptive
      ? 1 / Math.sqrt(exposure * Math.exp(h + center) + 1 / variance)
      : Math.SQRT1_2;
    for (let l = 0; l < nodes.length; l++) {
      const p = center + spread * nodes[l];
      us[l] = Math.exp(h + p);
      rs[l] = 0.5 * ((p * p) / variance - 1);
      shares[l] = logWeights[l] - rs[l] + events * (h + p) - exposure * us[l];
    }
    this.logValue = normalize(shares) - 0.5 + Math.log(spread / Math.sqrt(variance));
    this.meanU = this.meanR = this.varianceU = this.varianceR = this.covariance = 0;
    for (let l = 0; l < nodes.length; l++) {
      this.meanU += shares[l] * us[l];
      this.meanR += shares[l] * rs[l];
    }
    for (let l = 0; l < nodes.length; l++) {
      const u = us[l] - this.meanU;
      const r = rs[l] - this.meanR;
      this.varianceU += shares[l] * u * u;
      this.varianceR += shares[l] * r * r;
      this.covariance += shares[l] * u * r;
    }
    return this;
  }
}

/** All that the integrals see of the rows, for each inner cluster: D_j, A_j, and G_j, the gradient of A_j. */
interface Totals {
  readonly events: Float64Array;
  readonly exposures: Float64Array;
  readonly gradients: Matrix;
}

/** The log of the integrals, and the posterior moments that give its derivatives (Tang 2012, 3.3). */
class Posterior {
  logValue = 0;
  /** For each inner cluster, averaged over the outer effect: E u, Var u, and Cov(u, r). */
  readonly meanU: Float64Array;
  readonly varianceU: Float64Array;
  readonly covariance: Float64Array;
  /** Of the inner log variance and then the outer: the score, and its own second derivative. */
  readonly scores = new Float64Array(2);
  readonly curvatures = new Float64Array(2);
  /** With two levels: columns whose Gram matrix is the covariance of the score over the outer effects. */
  readonly deviations: Float64Array[];
  /** One for each node of an outer effect and each of its members, so that none is evaluated twice. */
  private readonly integrals: InnerIntegral[] = [];
  private readonly room: Matrix;

  constructor(
    private readonly totals: Totals,
    private readonly grid: Grid,
    private readonly variances: { inner: number; outer: number },
    members?: Buckets,
  ) {
    [this.meanU, this.varianceU, this.covariance] = zeros(totals.events.length, 3);
    this.room = zeros(grid.nodes.length, 3);
    const outerCount = members ? members.starts.length - 1 : 0;
    this.deviations = members
      ? zeros(outerCount * grid.nodes.length, totals.gradients.length + 2)
      : [];
    if (members)
      for (let i = 0; i < outerCount; i++)
        this.addOuter(i, members.order.subarray(members.starts[i], members.starts[i + 1]));
    else
      for (let j = 0; j < totals.events.length; j++)
        this.logValue += this.addInner(j, this.integrate(0, j, 0), 1).logValue;
  }

  private integrate(place: number, j: number, h: number): InnerIntegral {
    const { integrals, grid, variances, room, totals } = this;
    if (place === integrals.length) integrals.push(new InnerIntegral(grid, variances.inner, room));
    return integrals[place].evaluate(totals.events[j], totals.exposures[j], h);
  }

  private addInner(j: number, inner: InnerIntegral, share: number): InnerIntegral {
    this.meanU[j] += share * inner.meanU;
    this.varianceU[j] += share * inner.varianceU;
    this.covariance[j] += share * inner.covariance;
    this.scores[0] += share * inner.meanR;
    this.curvatures[0] += share * (inner.varianceR - inner.meanR - 0.5);
    return inner;
  }

  private addOuter(i: number, members: Int32Array): void {
    const {
      grid,
      variances: { outer, inner },
      totals: { events, exposures, gradients },
    } = this;
    const mode = grid.adaptive
      ? outerMode(events, exposures, members, outer, inner)
      : { effect: 0, curvature: 2 };
    const spread = 1 / Math.sqrt(mode.curvature);
    const effects = grid.nodes.map((node) => mode.effect + spread * node);
    const shares = effects.map((h, l) => {
      let term = grid.logWeights[l] - (0.5 * h * h) / outer;
      for (let m = 0; m < members.length; m++)
        term += this.integrate(l * members.length + m, members[m], h).logValue;
      return term;
    });
    this.logValue += normalize(shares) + Math.log(spread / Math.sqrt(outer));

    const width = gradients.length;
    const own = this.deviations.map((column) =>
      column.subarray(i * shares.length, (i + 1) * shares.length),
    );
    effects.forEach((h, l) => {
      for (let m = 0; m < members.length; m++) {
        const j = members[m];
        const { meanU, meanR } = this.addInner(
          j,
          this.integrals[l * members.length + m],
          shares[l],
        );
        for (let k = 0; k < width; k++) own[k][l] -= meanU * gradients[k][j];
        own[width][l] += meanR;
      }
      own[width + 1][l] = 0.5 * ((h * h) / outer - 1);
    });
    const meanR = dot(shares, own[width + 1]);
    this.scores[1] += meanR;
    this.curvatures[1] -= meanR + 0.5;
    for (const column of own) {
      const mean = dot(shares, column);
      for (let l = 0; l < column.length; l++) column[l] = Math.sqrt(shares[l]) * (column[l] - mean);
    }
  }
}

export interface SplineRows {
  /** The basis of the gaps, and then the standardized covariates. */
  readonly columns: Matrix;
  /** The slopes in time of that basis, at the events alone. */
  readonly eventSlopes: Matrix;
  readonly status: Int32Array;
  readonly offset?: Float64Array;
}

/** The levels that have a variance, the inner one first: none, one or two. */
export interface Nesting {
  readonly levels: readonly Groups[];
  readonly inner: Groups;
  /** With two levels, the inner clusters of each outer one. */
  readonly members?: Buckets;
}

export function nest(levels: readonly Groups[], n: number): Nesting {
  const inner = levels.at(0) ?? { codes: new Int32Array(n), count: 1 };
  if (levels.length < 2) return { levels, inner };
  const parents = new Int32Array(inner.count);
  for (let row = 0; row < n; row++) parents[inner.codes[row]] = levels[1].codes[row];
  return { levels, inner, members: bucketRows(parents, levels[1].count) };
}

/** `logLik` is its value before any adjustment. */
export type MarginalLikelihood = Evaluation & { readonly totals: Totals; readonly logLik: number };

/** The marginal log-likelihood (Tang 2012, 3.6), in the gaps, the coefficients and each level's log variance. */
export function splineLikelihood(
  { columns, eventSlopes, status, offset }: SplineRows,
  { levels, inner, members }: Nesting,
  grid: Grid,
) {
  const byCluster = (values: ArrayLike<number>) => sumByGroup(values, inner.codes, inner.count);
  const events = byCluster(status);
  const eventSums = Float64Array.from(columns, (column) => dot(column, status));
  const width = columns.length;
  const work = new Float64Array(status.length);
  return (parameters: Float64Array): MarginalLikelihood => {
    const risks = addProduct(
      offset?.slice() ?? new Float64Array(status.length),
      columns,
      parameters,
    );
    let value = dot(risks, status);
    for (let row = 0; row < risks.length; row++) risks[row] = Math.exp(risks[row]);
    const rates = addProduct(new Float64Array(eventSlopes[0].length), eventSlopes, parameters);
    for (let event = 0; event < rates.length; event++) {
      value += Math.log(rates[event]);
      rates[event] = 1 / rates[event];
    }
    const gradients = columns.map(
      (column) => (work.set(column), byCluster(multiplyInPlace(work, risks))),
    );
    const totals = { events, exposures: byCluster(risks), gradients };
    const [innerVariance = 0, outer = 0] = parameters.subarray(width).map(Math.exp);
    const posterior = new Posterior(totals, grid, { inner: innerVariance, outer }, members);

    const score = new Float64Array(parameters.length);
    gradients.forEach((column, k) => (score[k] = eventSums[k] - dot(column, posterior.meanU)));
    eventSlopes.forEach((column, k) => (score[k] += dot(column, rates)));
    const information = zeros(score.length, score.length);
    const add = (factor: number, block: Matrix) =>
      block.forEach((column, k) =>
        addScaled(information[k].subarray(0, column.length), factor, column),
      );
    add(1, gram(columns, multiplyInPlace(take(posterior.meanU, inner.codes), risks)));
    add(1, gram(eventSlopes, multiplyInPlace(rates, rates)));
    add(-1, gram(gradients, posterior.varianceU));
    add(-1, gram(posterior.deviations));
    for (const level of sequence(levels.length)) {
      score[width + level] = posterior.scores[level];
      information[width + level][width + level] -= posterior.curvatures[level];
    }
    if (levels.length > 0)
      gradients.forEach(
        (column, k) =>
          (information[width][k] = information[k][width] += dot(column, posterior.covariance)),
      );
    const logLik = value + posterior.logValue;
    return { value: logLik, logLik, score, information, totals };
  };
}
