import type { Coefficient, Warn } from '@surv/core';
import { parameterRow, positive, type Reported, warnOfBoundaries } from '@surv/core/mixed';
import { type Matrix, quadraticForm } from '@surv/core/linalg';
import { type Model, thetaOf } from '../engine/model';
import type { Peak } from '../engine/search';
import { dispersionsAt } from '../engine/setting';

/** `labels` name the equations, where there are several. */
export function reportDispersions(
  { equations }: Model,
  dispersions: readonly number[],
  labels: readonly string[],
): Reported[] {
  return equations.flatMap(({ dispersion }, index) =>
    dispersion
      ? [
          positive(
            equations.length > 1 ? `${labels[index]}/dispersion` : 'dispersion',
            dispersions[index],
          ),
        ]
      : [],
  );
}

/** By the delta method. */
function standardErrors(
  report: (at: Float64Array) => Reported[],
  at: Float64Array,
  inverse: Matrix,
): number[] {
  const STEP = 1e-6;
  const changes = Array.from(at, (value, j) => {
    const [up, down] = [STEP, -STEP].map((step) => report(at.with(j, value + step)));
    return up.map(({ estimate }, k) =>
      inverse[j][j] > 0 ? (estimate - down[k].estimate) / (2 * STEP) : 0,
    );
  });
  return changes[0].map((_, k) =>
    Math.sqrt(
      quadraticForm(
        inverse,
        changes.map((change) => change[k]),
      ),
    ),
  );
}

/** The positions of the dispersions that are held where they stand for 0. */
export function vanishedDispersions({ firstDispersion }: Model, { held }: Peak): number[] {
  return [...held].filter((index) => index >= firstDispersion);
}

export function reportParameters(
  model: Model,
  peak: Peak,
  labels: readonly string[],
  level: number,
  warn: Warn,
): Coefficient[] {
  const report = (at: Float64Array) => [
    ...model.terms.flatMap((term) => term.covariance.report(thetaOf(term, at))),
    ...reportDispersions(model, dispersionsAt(model, at), labels),
  ];
  const at = peak.at.parameters.slice();
  for (const index of vanishedDispersions(model, peak)) at[index] = -Infinity;
  const reported = report(at);
  warnOfBoundaries(reported, warn);
  const errors = peak.definite ? standardErrors(report, at, peak.inverse) : [];
  return reported.map((own, index) => parameterRow(own, errors.at(index), level));
}
