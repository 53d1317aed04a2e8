// The enhanced Laplace approximation (Han 2022, 4.2 and 4.3): the sum over blocks of the l_B of
// `integral.ts`. The e_b stay fixed while the sampler follows the parameters, so it is smooth, and
//
//   d l_B = sum w_b dh(u_b) + (dl_B/d center)' d center + trace(dl_B/dOmega dOmega)
//
// The first term is Fisher's identity. The others (`sampler.ts`) have the limit 0.
import { addAt, addProduct, dot, type Matrix, sum, zeros } from '@surv/core/linalg';
import { componentsAt, type VarianceComponents } from '../engine/h-likelihood';
import { addThroughMode, iterateOf, noSensitivities, type Sensitivities } from '../engine/laplace';
import type { Mode, ModeFinder } from '../engine/mode';
import type { MixedModel } from '../engine/model';
import type { Iterate } from '../engine/search';
import { type Block, type BlockDesign, designOf, rowForms } from './blocks';
import { type Draws, type EnhancedContext, sampleBlocks, type Sampled } from './draws';
import { type Integral, integralOf, integrandOf } from './integral';
import { type Sampler, samplerAt, throughSampler } from './sampler';

export type SampledCriterion = (parameters: Float64Array) => Sampled<Iterate | undefined>;

interface Sampling {
  readonly blocks: readonly Block[];
  /** Whether the coefficients are integrated out too. */
  readonly joint: boolean;
  readonly draws: Draws;
  readonly corrected: boolean;
  readonly map?: EnhancedContext['map'];
}

interface Enhanced {
  /** The sampler follows the parameters, and the gradient is exactly that of the value. */
  readonly criterion: SampledCriterion;
  /**
   * With the draws held where they are at these parameters. Minus its Hessian there is Han's (2022)
   * weighted information, Theorems 4.2.2 and 4.3.1.
   */
  frozenAt(parameters: Float64Array): SampledCriterion;
}

/** Fisher's identity: the mean of h's own derivatives. */
function addFisherScore(
  { rows, field }: Block,
  { terms }: VarianceComponents,
  integral: Integral,
  out: Sensitivities,
): void {
  addAt(out.offsets, rows, integral.offsets);
  out.loadings.forEach((column, k) => addAt(column, rows, integral.loadings[k]));
  out.scales[0] += integral.conditional[0];
  const derivatives = field && terms[field.term].field?.derivatives();
  if (field && derivatives)
    out.priors[field.term] +=
      (derivatives.logDeterminant -
        sum(derivatives.precision.map((column, j) => dot(column, integral.moments[j])))) /
      2;
}

/** Gathers what flows through each block's sampler. It has mean 0, and cancels most of the noise. */
function samplerGradient(mode: Mode, out: Sensitivities) {
  const { n, effects } = mode.components.model;
  const [quadratic, linear, ...products] = zeros(n, 2 + effects.length);
  const inMode = { z: new Float64Array(mode.z.length), beta: new Float64Array(mode.beta.length) };
  let field: { curvature: Matrix; shift: number } = { curvature: [], shift: 0 };
  return {
    add(block: BlockDesign, sampler: Sampler, { inCenter, inRoot }: Integral): void {
      const { curvature, correction } = throughSampler(block, mode, sampler, inCenter, inRoot);
      const forms = rowForms(block, curvature);
      addAt(quadratic, block.rows, forms.quadratic);
      products.forEach((column, k) => addAt(column, block.rows, forms.products[k]));
      addAt(inMode.z, block.effects, inCenter);
      inMode.beta.set(inCenter.subarray(block.effects.length));
      if (block.field)
        field = { curvature, shift: block.field.first - block.effects[block.field.first] };
      if (!correction) return;
      addAt(linear, block.rows, correction.linear);
      out.loadings.forEach((column, k) => addAt(column, block.rows, correction.loadings[k]));
      out.scales[0] += correction.scale;
    },
    finish(): void {
      const at = (first: number, second: number) =>
        field.curvature[first + field.shift][second + field.shift];
      addThroughMode(
        mode,
        { curvature: { quadratic, products, at }, multiplier: 1, mode: inMode, linear },
        out,
      );
    },
  };
}

/** Han's (2022) enhanced Laplace approximation of the marginal or the restricted likelihood. */
export function enhancedLaplace(
  model: MixedModel,
  modeAt: ModeFinder,
  { blocks, joint, draws, corrected, map }: Sampling,
): Enhanced {
  const samplersAt = (mode: Mode | undefined) =>
    mode ? blocks.map((block) => samplerAt(designOf(block, mode.components), mode, corrected)) : [];

  /** `mode` is given if the samplers follow it. */
  function* evaluate(
    components: VarianceComponents | undefined,
    parameters: Float64Array,
    given: readonly (Sampler | undefined)[],
    mode?: Mode,
  ): Sampled<Iterate | undefined> {
    const samplers = given.filter((sampler) => sampler !== undefined);
    if (!components || samplers.length < blocks.length) return undefined;
    const offset = joint ? model.offset : addProduct(model.offset.slice(), model.x, parameters);
    const integrands = blocks.map((block, index) =>
      integrandOf(designOf(block, components), components, offset, samplers[index]),
    );
    const sums = yield* sampleBlocks(integrands, draws, map);

    const found = noSensitivities(components);
    const throughSamplers = mode && samplerGradient(mode, found);
    let [value, variance, effectiveDraws] = [components.constant, 0, Infinity];
    for (const [index, block] of integrands.entries()) {
      const integral = integralOf(block, components, samplers[index], sums[index]);
      addFisherScore(block, components, integral, found);
      throughSamplers?.add(block, samplers[index], integral);
      value += integral.value;
      variance += integral.variance;
      effectiveDraws = Math.min(effectiveDraws, integral.effectiveDraws);
    }
    throughSamplers?.finish();
    return {
      ...iterateOf(components, parameters, value, found),
      sampling: { error: Math.sqrt(variance), effectiveDraws },
    };
  }

  return {
    criterion(parameters) {
      const mode = modeAt(parameters, joint);
      return evaluate(mode?.components, parameters, samplersAt(mode), mode);
    },
    frozenAt(at) {
      const samplers = samplersAt(modeAt(at, joint));
      return (parameters) => evaluate(componentsAt(model, parameters), parameters, samplers);
    },
  };
}
