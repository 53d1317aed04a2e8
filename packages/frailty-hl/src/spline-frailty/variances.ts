// Refits of the spline model at other variances: from other starts, and for the intervals that allow
// for the variances having been estimated. The formulas are in @surv/core/mixed.
import { dot, joinFloats, type Matrix, submatrix } from '@surv/core/linalg';
import {
  allowForDispersions,
  fillProfile,
  type HeldFit,
  isWellDetermined,
  profileVariance,
  searchOtherStarts,
  slopeBetween,
} from '@surv/core/mixed';
import type { Groups } from '@surv/core/risk-sets';
import { keptPositive } from './adjustments';
import { fitSpline, type Search, type SplineFit } from './fit';
import { varianceOf } from './inference';

/** In the log of a variance. */
const STEP = 0.02;
/** Where a variance that was 0 starts. */
const INSIDE = 0.01;
/** The tolerance of a refit on which only an interval rests. */
const ROUGH = 0.01;

export class SplineRefits {
  /** `levels` has the inner one first. */
  constructor(
    private readonly search: Search,
    private readonly levels: readonly Groups[],
  ) {}

  private variancesOf(fit: SplineFit): number[] {
    return this.levels.map((groups) => varianceOf(fit, { groups }).variance);
  }

  private refit(
    from: SplineFit,
    variances: readonly number[],
    how: Partial<Search> = {},
  ): SplineFit {
    const { search, levels } = this;
    const start = joinFloats([
      from.estimate.subarray(0, search.rows.columns.length),
      Float64Array.from(variances, Math.log).filter(Number.isFinite),
    ]);
    return fitSpline(
      { ...search, ...how },
      levels.filter((_, k) => variances[k] > 0),
      start,
    );
  }

  /** From a fit by another criterion. A level that was at 0 may leave it. */
  from(fit: SplineFit, how?: Partial<Search>): SplineFit {
    return this.refit(
      fit,
      this.variancesOf(fit).map((own) => own || INSIDE),
      how,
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
        const there = this.refit(fit, start, {
          held: this.levels.filter((_, k) => variances[k] === 0),
        });
        const isRising = there.at.score
          .subarray(this.search.rows.columns.length)
          .some((score) => score > 1e-3);
        if (!isRising && there.at.value <= fit.at.value) return undefined;
        const other = this.refit(there, this.variancesOf(there));
        return other.converged ? other : undefined;
      },
      deviance: ({ at }) => -2 * at.value,
      isLikelihood: true,
    }).fit;
  }

  /** The profile of each level's variance, and the fit at which the effects' limits are taken. */
  profiles(fit: SplineFit, covariance: Matrix, level: number) {
    const found = this.levels.map((groups, k) => {
      const { variance: estimate, place } = varianceOf(fit, { groups });
      const se = place === undefined ? undefined : estimate * Math.sqrt(covariance[place][place]);
      const fitted = { estimate, se, deviance: -2 * fit.at.value };
      let last = fit;
      const devianceAt = (variance: number) => {
        const gap = (own: SplineFit) =>
          Math.abs(Math.sqrt(varianceOf(own, { groups }).variance) - Math.sqrt(variance));
        const near = gap(last) < gap(fit) ? last : fit;
        const start = this.variancesOf(near).map((own) => Math.max(own, INSIDE));
        const held = this.refit(near, start.with(k, variance), {
          held: [groups],
          tolerance: ROUGH,
        });
        if (!held.converged) return NaN;
        last = held;
        return -2 * held.at.value - dot(held.at.score, held.step);
      };
      return {
        profile: fillProfile(devianceAt, profileVariance(devianceAt, fitted, level)),
        isSettled: isWellDetermined(fitted),
      };
    });
    const adjustment = keptPositive(this.search.adjustment);
    const isSettled = found.every((own) => own.isSettled);
    const wider = isSettled ? undefined : this.from(fit, { adjustment, tolerance: ROUGH });
    return {
      profiles: found.map(({ profile }) => profile),
      forEffects: wider?.converged ? wider : undefined,
    };
  }

  /** Satterthwaite's df. `covariance` is that of all parameters, and `read` gives a refit's coefficients. */
  degreesOfFreedom(
    fit: SplineFit,
    covariance: Matrix,
    read: (fit: SplineFit) => HeldFit,
  ): Float64Array {
    const variances = this.variancesOf(fit);
    const places = fit.nesting.levels.map((_, k) => this.search.rows.columns.length + k);
    const at = (k: number, move: number) =>
      read(
        this.refit(fit, variances.with(k, variances[k] * Math.exp(move)), { held: this.levels }),
      );
    const known = at(0, 0);
    const slopes = fit.nesting.levels.map((groups) =>
      slopeBetween(known, at(this.levels.indexOf(groups), STEP), STEP),
    );
    return allowForDispersions(known.covariance, slopes, submatrix(covariance, places)).df;
  }
}
