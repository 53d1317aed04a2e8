import { LOG_TWO_PI } from '@surv/core/distributions';
import { sum, sumByGroup } from '@surv/core/linalg';
import type { Criterion } from './criterion';
import { inverseCells } from './curvature';
import { addThroughMode, heightOf, ownSensitivities } from './gradient';
import { type Mode, type ModeFinder, scoreAt, withoutBorder } from './mode';
import type { Model } from './model';

/** p_v(h), or at a joint mode p_beta,v(h): Ha, Jeong and Lee (2017), 3.9 and 3.15. */
export function laplaceValue({ setting, value, curvature, z, beta }: Mode): number {
  const { factor, border } = curvature;
  const order = z.length + (border ? beta.length : 0);
  const logDeterminant = factor.logDeterminant() + (border?.logDeterminant ?? 0);
  return setting.constant + value + (order * LOG_TWO_PI - logDeterminant) / 2;
}

export function laplace(modeAt: ModeFinder, joint: boolean): Criterion {
  return (parameters) => {
    const mode = modeAt(parameters, joint);
    if (!mode) return undefined;
    const found = ownSensitivities(mode);
    const curvature = inverseCells(mode.setting, mode.curvature);
    // With precise data even a tiny step short of the mode leaves a large score, so it is carried along.
    addThroughMode(mode, { curvature, share: -0.5, mode: scoreAt(mode, mode.curvature) }, found);
    return heightOf(mode.setting, parameters, laplaceValue(mode), found);
  };
}

/** For Gaussian responses: p_v(h) at its top in the coefficients, which is the joint mode. */
export function profiled(modeAt: ModeFinder): Criterion {
  return laplace((parameters) => {
    const mode = modeAt(parameters, true);
    return mode && withoutBorder(mode);
  }, false);
}

/** -F/24 of equation 3.11, for one scalar term. It is the same on the scales v and z. */
function secondOrderTerm({ setting, rows, z, prior }: Mode): number {
  const [loading] = setting.loadings;
  const [{ law }] = setting.terms;
  const [second, third, fourth] = [rows.weight, rows.slope, rows.bend].map((values, order) =>
    sumByGroup(
      values.map((value, row) => value * loading[row] ** (order + 2)),
      setting.model.effects[0],
      z.length,
    ),
  );
  return sum(
    z.map((effect, i) => {
      const { slope = 0, bend = 0 } = law?.(effect) ?? {};
      const curvature = second[i] + prior.curvature[i];
      return (
        (5 * (third[i] + slope) ** 2) / (24 * curvature ** 3) -
        (fourth[i] + bend) / (8 * curvature ** 2)
      );
    }),
  );
}

/** s_beta,v(h). The small added term has at most two parameters, and is differenced in them. */
export function secondOrder(model: Model, modeAt: ModeFinder): Criterion {
  const STEP = 1e-4;
  const firstOrder = laplace(modeAt, true);
  const term = (parameters: Float64Array) => {
    const mode = modeAt(parameters, true);
    return mode ? secondOrderTerm(mode) : NaN;
  };
  return (parameters) => {
    const at = firstOrder(parameters);
    if (!at) return undefined;
    const value = at.value + term(parameters);
    const shifted = (j: number, step: number) => term(parameters.with(j, parameters[j] + step));
    for (let j = model.x.length; j < parameters.length; j++)
      at.gradient[j] += (shifted(j, STEP) - shifted(j, -STEP)) / (2 * STEP);
    return { ...at, value };
  };
}
