import { type Design, type FitContext, linearPredictors, type Rows } from '@surv/core';
import { take } from '@surv/core/linalg';
import { covarianceOf, fitRatio } from './fit';
import { checkSettings, type Settings } from './methods';
import { type RatioState, reportRatio } from './report';
import { readTables, withBothGroups } from './tables';
import { ROBUST_VARIANCES } from './variances';

/** The formula of a series of independent tables, one to a row. */
export const seriesRules = { outcomes: ['counts'], responses: [2, 2], intercept: true } as const;

export function fitSeries(
  design: Design<'counts'>,
  settings: Settings & { robustSeMethod: keyof typeof ROBUST_VARIANCES },
  context: FitContext,
) {
  checkSettings(settings, context);
  const { method, robustSeMethod } = settings;
  const { tables, kept } = withBothGroups(readTables(design));
  const x = kept ? design.x.map((column) => take(column, kept)) : design.x;
  const fit = fitRatio(tables, { x, names: design.names }, method, context);
  const robustCovariance = method.conditional
    ? undefined
    : covarianceOf(fit, ROBUST_VARIANCES[robustSeMethod]);
  if (robustCovariance && (tables.size1.includes(1) || tables.size2.includes(1)))
    context.warn(
      'single-subject-group',
      'Some tables have a group of one, whose spread cannot be estimated. robustSe uses their squared residuals, and tends to be too large.',
    );
  const { findings, state, note } = reportRatio(
    fit,
    design.names,
    robustCovariance,
    settings,
    context.warn,
  );
  const [first, second] = design.outcomes.map(({ labels }) => `cbind(${labels.join(', ')})`);
  return {
    ...findings,
    state,
    notes: [note, `Ratios are of ${first} over ${second}.`],
  };
}

export const seriesPredictors = {
  linear: linearPredictors((state: RatioState, { training }) => ({
    ...state,
    expand: (rows: Rows) => ({
      ...rows,
      x: rows.x.map((column, j) => column.map((value) => value - state.centers[j])),
    }),
    means: training.means.map((mean, j) => mean - state.centers[j]),
  })).linear,
};
