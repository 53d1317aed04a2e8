import { chiSquareTest, type ChiSquareTest, type Warn } from '@surv/core';
import { waldTest } from '@surv/core/authoring';
import { clusteredSquares, type Scaled } from '@surv/core/hazards';
import { gram, type Matrix, multiply, quadraticForm, sum, sumByGroup } from '@surv/core/linalg';
import { harrellConcordance } from '@surv/metrics';
import type { CoxFit } from './fit';
import type { CoxDesign, CoxOptions } from './options';
import { plus } from './smooths';

export interface Sandwich {
  /** For each column, how far each cluster moves its estimate. */
  influence: Matrix;
  covariance: Matrix;
  /** The variance of the score at 0. */
  scoreVariance: Matrix;
}

/** The robust variance of Lin and Wei (1989), with no small-sample factor. */
export function sandwich({ problem, estimate, covariance, design: { cluster } }: CoxFit): Sandwich {
  const scores = (at: Float64Array) => problem.likelihood.scoreResiduals(at, true);
  const scoreVariance = clusteredSquares(scores(new Float64Array(estimate.length)), cluster);
  const totals = scores(estimate).map((column) =>
    cluster ? sumByGroup(column, cluster.codes, cluster.count) : column,
  );
  const influence = multiply(totals, covariance);
  return { influence, covariance: gram(influence), scoreVariance };
}

export type Tests = Partial<
  Record<'likelihoodRatio' | 'wald' | 'score' | 'robustScore', ChiSquareTest>
>;

/** The tests that every coefficient is 0, with the null likelihood. */
export function overallTests(fit: CoxFit, { firth }: CoxOptions, robust?: Sandwich) {
  const { estimate, smoothing, df } = fit;
  const atZero = fit.tied.atZero();
  const test = (values: Float64Array, variance: Matrix) => {
    const found = waldTest(values, variance);
    return smoothing ? chiSquareTest(found.chisq, df) : found;
  };
  const scoreTest = (variance: Matrix) =>
    test(atZero.score, smoothing ? plus(variance, smoothing.penalty) : variance);
  const gain = firth
    ? fit.at.value - fit.objective(new Float64Array(estimate.length)).value
    : fit.logLik - atZero.value;
  const tests: Tests = {
    likelihoodRatio: chiSquareTest(2 * gain, df),
    wald: robust
      ? test(estimate, robust.covariance)
      : chiSquareTest(quadraticForm(fit.information, estimate), df),
    score: scoreTest(atZero.information),
    robustScore: robust && scoreTest(robust.scoreVariance),
  };
  return { tests: df > 0 ? tests : {}, logLikNull: atZero.value };
}

export function testStatistics({ likelihoodRatio, wald, score, robustScore }: Tests) {
  return {
    likelihoodRatio: likelihoodRatio?.chisq,
    likelihoodRatioP: likelihoodRatio?.p,
    wald: wald?.chisq,
    waldP: wald?.p,
    score: score?.chisq,
    scoreP: score?.p,
    robustScore: robustScore?.chisq,
    robustScoreP: robustScore?.p,
  };
}

export function informationCriteria(logLik: number, df: number, events: number) {
  return { df, aic: -2 * logLik + 2 * df, bic: -2 * logLik + Math.log(events) * df };
}

/** Harrell's C of the linear predictor, unless that changes with time. */
export function concordanceStatistics(
  { likelihood }: Scaled,
  estimate: Float64Array,
  { weights, cluster }: CoxDesign,
  warn: Warn,
) {
  const { sweep, timing, counted } = likelihood.data;
  if (timing) return {};
  const [{ state }] = likelihood.pieces(estimate);
  const result = harrellConcordance(sweep.sets, state.linear, { weights, cluster });
  if (!result) {
    warn(
      'no-pairs',
      'No event can be compared with a row that outlasts it, so there is no concordance.',
    );
    return { concordance: null, concordanceSe: null };
  }
  // Copies of a row are independent, and each has its share of the row's influence.
  const se =
    counted && weights
      ? Math.sqrt(sum(result.influence.map((value, row) => value ** 2 / weights[row])))
      : result.se;
  return { concordance: result.concordance, concordanceSe: se };
}

/** Whole weights are frequencies, and count in the size of a tie. */
export function tieStatistics({ likelihood }: Scaled) {
  const { sweep, weights } = likelihood.data;
  const { count, failsAt } = sweep.sets;
  const copies = weights?.every(Number.isInteger) ? weights : undefined;
  const sizes = new Float64Array(count);
  let largestTie = 0;
  for (let row = 0; row < failsAt.length; row++)
    if (failsAt[row] >= 0)
      largestTie = Math.max(largestTie, (sizes[failsAt[row]] += copies ? copies[row] : 1));
  return { eventTimes: count, largestTie };
}
