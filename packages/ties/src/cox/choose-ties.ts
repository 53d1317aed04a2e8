import { type FitContext, takeDesignRows } from '@surv/core';
import { weightScale } from '@surv/core/authoring';
import {
  groupingMatters,
  HEAVY_TIES,
  isMaterialMove,
  type ModelColumns,
  PartialLikelihood,
  tiednessOf,
} from '@surv/core/hazards';
import { addMatrix, shifted, sum, take } from '@surv/core/linalg';
import type { Evaluation } from '@surv/core/optimize';
import { createSweep, riskSets, sequence, stratumOfSets } from '@surv/core/risk-sets';
import { causeDesign } from './all-causes';
import { type CoxFit, fitCox, prepareLikelihood, type Reporting, sweepOf } from './fit';
import type { CoxDesign, CoxOptions, GivenOptions } from './options';
import { admitsCounted } from './refusals';
import { TIES } from './ties';

const CROWDED_STRATA =
  'The ties are heavy within small strata, where every rule biases a hazard ratio; frailty with (1 | stratum) can give one.';
const AS_ODDS = `${CROWDED_STRATA} These are odds ratios of failing at a visit, by the exact conditional likelihood.`;

/** In crowded strata Efron's rule takes at least this share off a coefficient. */
const LEAST_PULL = 0.1;
const MOST_PLAIN = 200;
const NO_COLUMNS = { x: [], names: [], terms: [], periods: [] };

/** Where no events tie, the marginal likelihood is Efron's. So only the strata that have a tie need it. */
function withinTiedStrata({ design, likelihood }: CoxFit): PartialLikelihood {
  const { data, scaling } = likelihood;
  if (!design.strata) return likelihood;
  const { codes, count } = design.strata;
  const [{ failing }, hasTie] = [likelihood.rows.countSets(), new Uint8Array(count)];
  stratumOfSets(data.sweep.sets).forEach(
    (stratum, k) => (hasTie[stratum] |= Number(failing[k] > 1)),
  );
  const rows = sequence(design.n).filter((row) => hasTie[codes[row]]);
  if (rows.length > design.n / 2) return likelihood;
  const { outcome, strata, offset, weights } = takeDesignRows({ ...design, x: [] }, rows);
  const [sweep, x] = [
    createSweep(riskSets(outcome, { strata })),
    data.x.map((own) => take(own, rows)),
  ];
  return new PartialLikelihood({ ...data, sweep, x, offset, weights }, scaling);
}

/** A fit's objective at its estimate, under another treatment of ties. */
function underRule(fit: CoxFit, options: CoxOptions, context: Reporting): Evaluation {
  const { estimate, at } = fit;
  const method = TIES[options.ties];
  const efron = options.ties === 'marginal' ? withinTiedStrata(fit) : fit.likelihood;
  const sweep = sweepOf(fit.design, efron.data.sweep.sets, options);
  const own = method.likelihood(efron.with({ ...method.rule, sweep }), {
    options,
    names: [],
    context,
  });
  const [before, after] = [efron.evaluate(estimate), own.evaluate(estimate)];
  addMatrix(after.information, -1, before.information);
  addMatrix(after.information, 1, at.information);
  return { ...after, score: shifted(at.score, shifted(after.score, before.score, -1), 1) };
}

/** A fit that has been prepared, or even made. */
export type ReadyFit = (context: Reporting) => CoxFit;

/** The likelihood for grouped times that Efron's fit would be well away from; or else that fit. */
function judgeTies(
  design: CoxDesign,
  given: ModelColumns,
  options: CoxOptions,
  { progress, warn }: FitContext,
): 'marginal' | 'grouped' | 'exact' | ReadyFit {
  // A penalised fit is judged by the plain one. Where there is none to measure a move by, heavy ties are enough.
  const isWide =
    options.penalty && given.x.length > Math.min(MOST_PLAIN, sum(design.outcome.status) / 2);
  const columns = isWide ? NO_COLUMNS : given;
  const efron = prepareLikelihood(design, columns, options);
  const prepared: ReadyFit = (context) => fitCox(design, columns, options, context, efron);
  const { heavy, smallSets, crowded } = tiednessOf(efron.rows.countSets());
  if (!heavy) return prepared;
  // The marginal likelihood has no residuals but the martingale ones, and knows of no other cause.
  const isPlain = admitsCounted(design, options) && !options.residuals;
  const ties =
    isPlain && (smallSets || !design.outcome.competing?.includes(1)) ? 'marginal' : 'grouped';
  const hasNoRatio = crowded && design.strata !== undefined;
  const hasNoRule = ties === 'grouped' && smallSets;
  if (hasNoRule && (isWide || !hasNoRatio)) return prepared;
  if (isWide) return ties;
  let isDoubtful = false;
  const quiet = { progress, warn: () => void (isDoubtful = true) };
  const usual = fitCox(design, columns, { ...options, init: undefined }, quiet, efron);
  if (!usual.converged) return options.penalty && !hasNoRule ? ties : prepared;
  const made: ReadyFit = (context) => (isDoubtful || options.init ? prepared(context) : usual);
  if (hasNoRule) {
    if (
      usual.estimate.some((value, j) => isMaterialMove(LEAST_PULL * value, usual.covariance[j][j]))
    )
      warn(
        'heavy-ties',
        `${CROWDED_STRATA} Efron's, which these options need, is pulled toward 1.`,
      );
    return made;
  }
  const at = underRule(usual, { ...options, ties }, quiet);
  const scale = design.weights?.every(Number.isInteger) ? 1 : weightScale(design.weights);
  if (groupingMatters(at, usual.covariance, { ...efron.scaling, scale }))
    return ties === 'marginal' && hasNoRatio ? 'exact' : ties;
  return made;
}

/** Settles `ties: "auto"`. Where Efron's rule stays for the one cause, its fit is `ready`. */
export function chooseTies(
  design: CoxDesign,
  columns: ModelColumns,
  usual: CoxOptions,
  { ties: asked }: GivenOptions,
  context: FitContext,
): { options: CoxOptions; ready?: ReadyFit } {
  if (asked !== 'auto' || usual.classical) return { options: usual };
  const designs =
    usual.cause === 'all' ? design.outcome.causes.map((_, k) => causeDesign(design, k)) : [design];
  let ready: ReadyFit | undefined;
  for (const own of usual.maxIterations > 0 ? designs : []) {
    const verdict = judgeTies(own, columns, usual, context);
    if (typeof verdict === 'string') {
      context.choose({ ties: verdict }, verdict === 'exact' ? AS_ODDS : HEAVY_TIES);
      return { options: { ...usual, ties: verdict } };
    }
    if (own === design) ready = verdict;
  }
  context.choose({ ties: usual.ties });
  return { options: usual, ready };
}
