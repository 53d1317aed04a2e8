// The marginal likelihood of one scalar term, by adaptive Gauss-Hermite quadrature (Liu and Pierce
// 1994). Group i has the mode z_i of its h_i, and sd_i = D_i^-1/2 from the curvature there. The nodes
// x_k and weights w_k are those of the standard normal.
//
//   z_ik = z_i + sd_i x_k
//   r_ik = w_k exp(h_i(z_ik) - h_i(z_i) + x_k^2/2),   R_i = sum_k r_ik
//   log L = p_v(h) + sum_i log R_i
//
// With E the mean over the nodes by the weights r_ik/R_i, the derivatives of log L are
//
//   in a parameter, at fixed nodes   E(dh_i)
//   in the centre z_i                E(h_i')
//   in D_i                           -sd_i^2 (1 + sd_i E(x h_i'))/2
//
// and `laplace.ts` carries the last two through the mode. Poisson counts with gamma effects of
// variance a have a closed form: log R_i is Stirling's error at 1/a plus the group's total count.
import { addProduct, divide, slotOf, sum, sumByGroup, take } from '@surv/core/linalg';
import { gaussHermite, type Rule } from '@surv/core/quadrature';
import { emptyRowTerms } from '../glm/families';
import { fillRowTerms } from '../glm/likelihood';
import { stirlingErrorOfInverse } from '../glm/stirling';
import { addThroughMode, iterateOf, laplace, laplaceValue, noSensitivities } from './laplace';
import { lawAt } from './laws';
import { cellsOf, type Mode, type ModeFinder } from './mode';
import type { MixedModel } from './model';
import type { Criterion } from './search';

/** R_i (`ratio`); E(h_i') and E(x h_i'); and E(dh_i) as `found`. */
function sumOverNodes(mode: Mode, rule: Rule, sds: Float64Array) {
  const { components } = mode;
  const { model, design } = components;
  const found = noSensitivities(components);
  const [offsets, loadings] = [found.offsets, found.loadings[0]];
  const [[codes], [loading], count] = [model.effects, components.loadings, sds.length];
  const law = components.terms[0].law ?? lawAt('gaussian', 0);
  const fixed = addProduct(model.offset.slice(), model.x, mode.beta);
  const hAtMode = sumByGroup(mode.rows.value, codes, count).map(
    (value, i) => value + law(mode.z[i]).value,
  );
  const [ratio, inCenter, inSd, inScale, inPrior, z, term, rowScore] = Array.from(
    { length: 8 },
    () => new Float64Array(count),
  );
  const [rows, linear] = [emptyRowTerms(model.n), new Float64Array(model.n)];
  rule.nodes.forEach((node, k) => {
    for (let i = 0; i < count; i++) z[i] = mode.z[i] + sds[i] * node;
    linear.set(fixed);
    const { value, score } = fillRowTerms(model, components, design.addTimes(z, linear), rows);
    const values = sumByGroup(value, codes, count);
    rowScore.fill(0);
    for (let row = 0; row < model.n; row++) rowScore[codes[row]] += loading[row] * score[row];
    for (let i = 0; i < count; i++) {
      const own = law(z[i]);
      term[i] = rule.weights[k] * Math.exp(values[i] + own.value - hAtMode[i] + (node * node) / 2);
      // A far node may overflow, and then counts for nothing.
      if (!(term[i] > 0)) continue;
      ratio[i] += term[i];
      inCenter[i] += term[i] * (rowScore[i] + own.score);
      inSd[i] += term[i] * (rowScore[i] + own.score) * node;
      inScale[i] += term[i] * values[i];
      inPrior[i] += term[i] * own.valueInTheta;
    }
    for (let row = 0; row < model.n; row++) {
      const i = codes[row];
      if (!(term[i] > 0)) continue;
      offsets[row] += term[i] * score[row];
      loadings[row] += term[i] * score[row] * z[i];
    }
  });
  const rowRatios = take(ratio, codes);
  for (const column of [offsets, loadings]) column.set(divide(column, rowRatios));
  found.scales[0] = sum(divide(inScale, ratio));
  found.priors[0] = sum(divide(inPrior, ratio));
  return { ratio, inCenter: divide(inCenter, ratio), inSd: divide(inSd, ratio), found };
}

/** Adaptive Gauss-Hermite quadrature over one scalar term, with the exact gradient of its sum. */
function gaussHermiteCriterion(model: MixedModel, modeAt: ModeFinder, nodes: number): Criterion {
  const rule = gaussHermite(nodes);
  return (parameters) => {
    const mode = modeAt(parameters, false);
    if (!mode) return undefined;
    const { components, z, beta } = mode;
    const slots = z.map((_, i) => slotOf(model.pattern, i, i));
    const sds = slots.map((slot) => 1 / mode.curvature.factor.values[slot]);
    const { ratio, inCenter, inSd, found } = sumOverNodes(mode, rule, sds);
    const inCurvature = new Float64Array(z.length);
    slots.forEach((slot, i) => (inCurvature[slot] = sds[i] ** 2 * (1 + sds[i] * inSd[i])));
    const curvature = cellsOf(components, inCurvature);
    addThroughMode(mode, { curvature, multiplier: -0.5, mode: { z: inCenter, beta } }, found);
    return iterateOf(components, parameters, laplaceValue(mode) + sum(ratio.map(Math.log)), found);
  };
}

/** Each group's integral is a gamma function, so Laplace's method lacks just Stirling's error. */
function poissonGamma(model: MixedModel, modeAt: ModeFinder): Criterion {
  const approximate = laplace(modeAt, false);
  const counts = model.y.map((y, row) => y * model.weights[row]);
  const totals = sumByGroup(counts, model.effects[0], model.effectCount);
  const index = model.terms[0].firstParameter;
  return (parameters) => {
    const at = approximate(parameters);
    if (!at) return undefined;
    const theta = parameters[index];
    let { value } = at;
    for (const total of totals) {
      const growth = 1 + total * theta * theta;
      const error = stirlingErrorOfInverse((theta * theta) / growth);
      value += error.value;
      at.gradient[index] += (error.slope * 2 * theta) / growth ** 2;
    }
    return { ...at, value };
  };
}

export const DEFAULT_NODES = 25;

export function quadrature(
  model: MixedModel,
  modeAt: ModeFinder,
  nodes = DEFAULT_NODES,
): Criterion {
  return model.terms[0].distribution === 'gamma'
    ? poissonGamma(model, modeAt)
    : gaussHermiteCriterion(model, modeAt, nodes);
}
