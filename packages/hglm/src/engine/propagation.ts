// The marginal likelihood of normal effects of any structure, by expectation propagation (Minka 2001; Hall,
// Johnstone, Ormerod, Wand and Yu 2020). Each row's log-likelihood l is replaced by a site, nu eta - tau eta^2/2,
// so that the effects have a normal posterior q. Laplace's method matches a site to l at the mode. Here it is
// matched over the whole of the row's law under q, N(mu, v): q exp(f), for f = l - site, must keep q's mean and
// variance. With E and Var under that tilted law, a = E f' and b = -E f'' - Var f', the update is
//
//   tau += b/(1 - vb),   nu += (a + b mu)/(1 - vb)
//
// log L is that of the sites' Gaussian model, plus the sum of log E_q exp(f). It is stationary in the sites, so
// its gradient is that of the Gaussian model, for which `laplace.ts` is exact.
import { addScaled, divide, dot, shifted, sum, zeros } from '@surv/core/linalg';
import { gaussHermite } from '@surv/core/quadrature';
import { emptyRowTerms, type RowTerms } from '../glm/families';
import { fillRowTerms } from '../glm/likelihood';
import {
  componentsAt,
  type HLikelihood,
  hLikelihoodAt,
  type VarianceComponents,
} from './h-likelihood';
import { laplace } from './laplace';
import { curvatureAt, inverseCells, type Mode, type ModeFinder, moved, newtonStepAt } from './mode';
import type { MixedModel } from './model';
import { hermites, pairCorrection } from './pair-correction';
import type { Criterion } from './search';

const NODES = 12;
const STEP = 1e-3;
const MAX_SWEEPS = 80;
/** Of a site's change, in standard deviations of its row's linear predictor. */
const TOLERANCE = 1e-7;
/** The rule's error sets the value and the gradient about this far apart, for each row. */
const NOISE = 1e-7;

interface Sites {
  readonly tau: Float64Array;
  readonly nu: Float64Array;
}

/** Laplace's sites. */
function sitesAt({ rows, linear }: Mode): Sites {
  return {
    tau: rows.weight.slice(),
    nu: linear.map((eta, row) => rows.score[row] + rows.weight[row] * eta),
  };
}

/** Gives a point the derivatives of the sites in place of its rows'. */
function withSites(point: HLikelihood, { tau, nu }: Sites): HLikelihood {
  const { rows, linear } = point;
  for (let row = 0; row < linear.length; row++) rows.score[row] = nu[row] - tau[row] * linear[row];
  rows.weight.set(tau);
  rows.dWeight.fill(0);
  return point;
}

/** Adds one node's exp(f), relative to that at mu, and its products with f', f'^2 + f'' and l. */
function addNode(
  point: HLikelihood,
  at: RowTerms,
  gaps: Float64Array,
  weight: number,
  sums: Float64Array[],
) {
  const [mass, first, second, values, terms] = sums;
  const { value, score, weight: tau } = point.rows;
  for (let row = 0; row < gaps.length; row++) {
    const gap = gaps[row];
    const term =
      weight * Math.exp(at.value[row] - value[row] - gap * (score[row] - (tau[row] * gap) / 2));
    terms[row] = term || 0;
    // A far node may overflow, and then counts for nothing.
    if (!(term > 0)) continue;
    const slope = at.score[row] - score[row] + tau[row] * gap;
    mass[row] += term;
    first[row] += term * slope;
    second[row] += term * (slope * slope + tau[row] - at.weight[row]);
    values[row] += term * at.value[row];
  }
}

/** Takes a `share` of each site's update, and returns the size of the largest. */
function updateSites(
  { tau, nu }: Sites,
  means: Float64Array,
  variances: Float64Array,
  [mass, first, second]: Float64Array[],
  share: number,
): number {
  let largest = 0;
  for (let row = 0; row < tau.length; row++) {
    const a = first[row] / mass[row];
    const b = a * a - second[row] / mass[row];
    const v = variances[row];
    const step = share / Math.max(1 - v * b, 0.1);
    const change = Math.max(step * b, -tau[row]);
    tau[row] += change;
    nu[row] += step * a + change * means[row];
    largest = Math.max(largest, Math.abs(a) * Math.sqrt(v), Math.abs(b) * v);
  }
  return largest;
}

interface Propagation {
  readonly criterion: Criterion;
  /** That of `pair-correction.ts`; NaN where the criterion fails. */
  readonly correctionAt: (parameters: Float64Array) => number;
}

export function propagation(model: MixedModel, modeAt: ModeFinder, tick: () => void): Propagation {
  const rule = gaussHermite(NODES);
  const [gaps, linear, ...sums] = zeros(model.n, 7);
  const moments = zeros(model.n, hermites(0).length);
  let correction = () => 0;
  const atNode = emptyRowTerms(model.n);

  function tilt(point: HLikelihood, variances: Float64Array): void {
    const sds = variances.map((variance) => Math.sqrt(Math.max(variance, 0)));
    for (const column of [...sums, ...moments]) column.fill(0);
    rule.nodes.forEach((node, k) => {
      addScaled(gaps.fill(0), node, sds);
      linear.set(point.linear);
      addScaled(linear, 1, gaps);
      addNode(
        point,
        fillRowTerms(model, point.components, linear, atNode),
        gaps,
        rule.weights[k],
        sums,
      );
      hermites(node).forEach((value, order) => addScaled(moments[order], value, sums[4]));
    });
  }

  /** The Gaussian model at its mean, with the values that give log L. It writes over the sites. */
  function settle(
    components: VarianceComponents,
    beta: Float64Array,
    sites: Sites,
  ): Mode | undefined {
    let point = hLikelihoodAt(components, { z: new Float64Array(model.effectCount), beta });
    for (let sweep = 0, share = 1, last = Infinity; sweep < MAX_SWEEPS; sweep++) {
      const curvature = curvatureAt(withSites(point, sites), false);
      if (!curvature) return undefined;
      const mean = moved(point, newtonStepAt(point, curvature), 1);
      point = withSites(hLikelihoodAt(components, mean, point), sites);
      const cells = inverseCells(components, curvature);
      const variances = cells.quadratic;
      tilt(point, variances);
      const size = updateSites(sites, point.linear, variances, sums, share);
      if (!Number.isFinite(size)) return undefined;
      // Updates that swing are damped, and those that settle are not.
      share = size > 0.9 * last ? Math.max(share / 2, 0.25) : Math.min(1.2 * share, 1);
      last = size;
      // The first update is always taken: at a variance of 0 it has no size, and still gives the gradient.
      if (size > TOLERANCE || sweep === 0) continue;
      const [mass, , , values] = sums;
      correction = () =>
        pairCorrection(
          components,
          cells,
          moments.map((column) => divide(column, mass)),
        );
      const { value, weight } = point.rows;
      // The derivative in a dispersion is E l, once `laplace` has taken off the determinant's share.
      value.set(values.map((total, row) => total / mass[row] + (weight[row] * variances[row]) / 2));
      return { ...point, curvature, value: point.value + sum(mass.map(Math.log)) };
    }
    return undefined;
  }

  let last: Sites | undefined;
  const criterion = laplace((parameters) => {
    tick();
    const components = componentsAt(model, parameters);
    if (!components) return undefined;
    const beta = parameters.slice(0, model.x.length);
    const found = last && settle(components, beta, last);
    if (found) return found;
    const mode = modeAt(parameters, false);
    last = mode && sitesAt(mode);
    return last && settle(components, beta, last);
  }, false);
  return {
    criterion(parameters) {
      const at = criterion(parameters);
      return at && { ...at, noise: at.noise + NOISE * model.n };
    },
    correctionAt: (parameters) => (criterion(parameters) ? correction() : NaN),
  };
}

/**
 * Adds the correction to a criterion. It is small and nearly straight, so it is differenced once, about the
 * maximum `at`. It is of the sixth order in a deviation near 0, so it moves no boundary.
 */
export function correcting(
  { correctionAt }: Propagation,
  at: Float64Array,
): (criterion: Criterion) => Criterion {
  const base = correctionAt(at) || 0;
  const slopes = at.map((value, j) => (correctionAt(at.with(j, value + STEP)) - base) / STEP || 0);
  return (criterion) => (parameters) => {
    const own = criterion(parameters);
    if (!own) return undefined;
    const value = own.value + base + dot(slopes, shifted(parameters, at, -1));
    return { ...own, value, gradient: shifted(own.gradient, slopes, 1) };
  };
}
