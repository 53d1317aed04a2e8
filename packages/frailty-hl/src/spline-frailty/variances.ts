// Refits of the spline model at other variances: from other starts, and for the intervals that allow
// for the variances having been estimated. The formulas are in @surv/core/mixed.
import { joinFloats, type Matrix, submatrix } from '@surv/core/linalg';
import {
  allowForDispersions,
  fillProfile,
  type HeldFit,
  isWellDetermined,
  profileVariance,
  searchOtherStarts,
  slopeBetween,
  varianceForEffects,
} from '@surv/core/mixed';
import type { Groups } from '@surv/core/risk-sets';
import { fitSpline, type SplineFit } from './fit';
import { varianceOf } from './inference';
import type { Grid, SplineRows } from './likelihood';

/** In the log of a variance. */
const STEP = 0.02;

export class SplineRefits {
  /** `levels` has the inner one first. */
  constructor(
    private readonly rows: SplineRows,
    private readonly levels: readonly Groups[],
    private readonly grid: Grid,
    private readonly onStep: (done: number) => void,
  ) {}

  private variancesOf(fit: SplineFit): number[] {
    return this.levels.map((groups) => varianceOf(fit, { groups }).variance);
  }

  private refit(from: SplineFit, variances: readonly number[], held: readonly Groups[]): SplineFit {
    const { rows, levels, grid, onStep } = this;
    const start = joinFloats([
      from.estimate.subarray(0, rows.columns.length),
      Float64Array.from(variances, Math.log).filter(Number.isFinite),
    ]);
    return fitSpline(
      rows,
      levels.filter((_, k) => variances[k] > 0),
      grid,
      start,
      onStep,
      held,
    );
  }

  /** The fit, or if a variance is 0 a better one that another start leads to. */
  bestOfStarts(fit: SplineFit): SplineFit {
    const variances = this.variancesOf(fit);
    if (!fit.converged || !variances.includes(0)) return fit;
    return searchOtherStarts(fit, {
      fitFrom: ({ variance }) => {
        const start = variances.map((own) => own || variance);
        // A variance that is worse here, and falling, is on its way back to 0 or to an earlier start.
        const there = this.refit(
          fit,
          start,
          this.levels.filter((_, k) => variances[k] === 0),
        );
        const isRising = there.at.score
          .subarray(this.rows.columns.length)
          .some((score) => score > 1e-3);
        if (!isRising && there.at.value <= fit.at.value) return undefined;
        const other = this.refit(there, this.variancesOf(there), []);
        return other.converged ? other : undefined;
      },
      deviance: ({ at }) => -2 * at.value,
      isLikelihood: true,
    }).fit;
  }

  /** The profile of each level's variance, and the fit at which the effects' limits are taken. */
  profiles(fit: SplineFit, covariance: Matrix, level: number) {
    const variances = this.variancesOf(fit);
    const found = this.levels.map((groups, k) => {
      const { variance: estimate, place } = varianceOf(fit, { groups });
      const se = place === undefined ? undefined : estimate * Math.sqrt(covariance[place][place]);
      const fitted = { estimate, se, deviance: -2 * fit.at.value };
      let last = fit;
      const devianceAt = (variance: number) => {
        // Another level that was at 0 may leave it.
        const start = variances.map((own) => own || 0.01).with(k, variance);
        const held = this.refit(last, start, [groups]);
        if (!held.converged) return NaN;
        last = held;
        return -2 * held.at.value;
      };
      return {
        profile: fillProfile(devianceAt, profileVariance(devianceAt, fitted, level)),
        forEffects: varianceForEffects(devianceAt, fitted),
        isSettled: isWellDetermined(fitted),
      };
    });
    return {
      profiles: found.map(({ profile }) => profile),
      forEffects: found.every(({ isSettled }) => isSettled)
        ? undefined
        : this.refit(
            fit,
            found.map(({ forEffects }) => forEffects),
            this.levels,
          ),
    };
  }

  /** Satterthwaite's df. `covariance` is that of all parameters, and `read` gives a refit's coefficients. */
  degreesOfFreedom(
    fit: SplineFit,
    covariance: Matrix,
    read: (fit: SplineFit) => HeldFit,
  ): Float64Array {
    const variances = this.variancesOf(fit);
    const places = fit.nesting.levels.map((_, k) => this.rows.columns.length + k);
    const at = (k: number, move: number) =>
      read(this.refit(fit, variances.with(k, variances[k] * Math.exp(move)), this.levels));
    const known = at(0, 0);
    const slopes = fit.nesting.levels.map((groups) =>
      slopeBetween(known, at(this.levels.indexOf(groups), STEP), STEP),
    );
    return allowForDispersions(known.covariance, slopes, submatrix(covariance, places)).df;
  }
}
