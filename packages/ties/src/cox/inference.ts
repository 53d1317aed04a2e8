import { chiSquareTest, type ChiSquareTest, type Warn } from '@surv/core';
import {
  allowForDesign,
  allowForFewClusters,
  clusterSandwich,
  type ClusterSandwich,
  waldTest,
} from '@surv/core/authoring';
import { clusteredSquares, reportedCombinations, type PartialLikelihood } from '@surv/core/hazards';
import { type Matrix, quadraticForm, sum, summarize } from '@surv/core/linalg';
import { harrellConcordance } from '@surv/metrics';
import type { CoxFit } from './fit';
import type { CoxDesign, CoxOptions } from './options';
import { plus } from './smooths';

export interface Sandwich extends ClusterSandwich {
  /** The variance of the score at 0. */
  scoreVariance: Matrix;
}

/** The robust variance of Lin and Wei (1989), corrected where a term rests on few clusters. */
export function sandwich(fit: CoxFit, { classical }: CoxOptions): Sandwich {
  const {
    likelihood,
    estimate,
    information,
    covariance: inverse,
    design: { cluster, weights },
  } = fit;
  const scoreVariance = clusteredSquares(
    likelihood.scoreResiduals(new Float64Array(estimate.length), true),
    cluster,
  );
  const found = clusterSandwich({
    scores: likelihood.scoreResiduals(estimate, true),
    information,
    inverse,
    cluster,
    weights,
    shares: classical ? undefined : likelihood.informationShares(estimate),
    reported: reportedCombinations(likelihood.scaling),
  });
  return { ...found, scoreVariance };
}

export type Tests = Partial<
  Record<'likelihoodRatio' | 'wald' | 'score' | 'robustScore', ChiSquareTest>
>;

/** The tests that every coefficient is 0, with the null likelihood. */
export function overallTests(fit: CoxFit, { firth, classical }: CoxOptions, robust?: Sandwich) {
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
  const all = [...estimate.keys()];
  const ratio = chiSquareTest(2 * gain, df);
  const robustScore = robust && scoreTest(robust.scoreVariance);
  const variance =
    robust && !classical
      ? { model: fit.covariance, robust: robust.covariance, df: robust.df }
      : undefined;
  const tests: Tests = {
    likelihoodRatio: allowForDesign(ratio, all, variance),
    wald: robust
      ? allowForFewClusters(test(estimate, robust.covariance), all, variance)
      : chiSquareTest(quadraticForm(fit.information, estimate), df),
    score: variance ? robustScore : scoreTest(atZero.information),
    robustScore,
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
  likelihood: PartialLikelihood,
  estimate: Float64Array,
  { weights, cluster }: CoxDesign,
  warn: Warn,
) {
  const { sweep, timing, counted } = likelihood.data;
  if (timing) return {};
  const { linear } = likelihood.at(estimate);
  const result = harrellConcordance(sweep.sets, linear, { weights, cluster });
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
export function tieStatistics({ rows }: PartialLikelihood) {
  const { failing } = rows.countSets();
  return { eventTimes: failing.length, largestTie: summarize(failing).most };
}
