import { type Coefficient, wald } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { quadraticForm, submatrix, zeros } from '@surv/core/linalg';
import { type Estimates, usedCovariance } from '../parametric/inference';
import { Derivatives } from '../parametric/laws';
import { EXACT, type ParametricDesign, readObservations, RIGHT } from '../parametric/observations';
import { aftModel, type AftState } from './state';

/** Puts each scale after its logarithm, with errors by the delta method. */
export function withScales(parameters: readonly Coefficient[]): Coefficient[] {
  return parameters.flatMap((row) => {
    if (!row.term.endsWith('logScale')) return [row];
    const [estimate, lower, upper] = [row.estimate, row.lower, row.upper].map((value) =>
      Math.exp(value ?? NaN),
    );
    const robustSe = typeof row.robustSe === 'number' ? estimate * row.robustSe : undefined;
    const term = row.term.replace(/logScale$/, 'scale');
    return [
      row,
      { term, estimate, se: estimate * (row.se ?? NaN), robustSe, lower, upper, df: row.df },
    ];
  });
}

/** A Weibull model with one scale has proportional hazards, with log ratios -beta / sigma. */
export function logHazardRatios(
  names: readonly string[],
  estimates: Estimates,
  fixedScale: number | undefined,
  level: number,
) {
  const scale = fixedScale ?? Math.exp(estimates.estimate[names.length]);
  return names.flatMap((term, j) => {
    if (term === INTERCEPT) return [];
    const estimate = -estimates.estimate[j] / scale;
    const covariance = submatrix(usedCovariance(estimates), fixedScale ? [j] : [j, names.length]);
    const gradient = fixedScale ? [-1 / scale] : [-1 / scale, -estimate];
    return [
      {
        term,
        ...wald(estimate, Math.sqrt(quadraticForm(covariance, gradient)), level, estimates.df?.[j]),
      },
    ];
  });
}

export function residualsTable(design: ParametricDesign, state: AftState) {
  const model = aftModel(state, design);
  const { kinds, y, entry } = readObservations(design, model.onLog);
  const [standardized, coxSnell, martingale] = zeros(design.n, 3).map((column) => column.fill(NaN));
  const scratch = new Derivatives();
  for (let row = 0; row < design.n; row++) {
    if (kinds[row] !== EXACT && kinds[row] !== RIGHT) continue;
    standardized[row] = model.z(row, y[row]);
    coxSnell[row] = -model.law.upper(standardized[row], scratch).value;
    if (entry && entry[row] > -Infinity)
      coxSnell[row] += model.law.upper(model.z(row, entry[row]), scratch).value;
    martingale[row] = (kinds[row] === EXACT ? 1 : 0) - coxSnell[row];
  }
  return { row: design.rowNumbers, linear: model.linear, standardized, coxSnell, martingale };
}
