import { type FitContext, takeDesignRows } from '@surv/core';
import { weightScale } from '@surv/core/authoring';
import {
  groupingMatters,
  HEAVY_TIES,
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

/** The likelihood for grouped times that Efron's fit would be well away from, if there is one. */
function betterTies(
  design: CoxDesign,
  columns: ModelColumns,
  efron: PartialLikelihood,
  options: CoxOptions,
  { progress }: FitContext,
) {
  const { heavy, smallSets } = tiednessOf(efron.rows.countSets());
  if (!heavy) return undefined;
  // The marginal likelihood has no residuals but the martingale ones, and knows of no other cause.
  const isPlain = admitsCounted(design, options) && !options.residuals;
  const ties =
    isPlain && (smallSets || !design.outcome.competing?.includes(1)) ? 'marginal' : 'grouped';
  if (ties === 'grouped' && smallSets) return undefined;
  if (columns === NO_COLUMNS) return ties;
  const quiet = { progress, warn: () => undefined };
  const usual = fitCox(design, columns, { ...options, init: undefined }, quiet, efron);
  if (!usual.converged) return options.penalty && ties;
  const at = underRule(usual, { ...options, ties }, quiet);
  const scale = design.weights?.every(Number.isInteger) ? 1 : weightScale(design.weights);
  return groupingMatters(at, usual.covariance, { ...efron.scaling, scale }) ? ties : undefined;
}

/**
 * Settles `ties: "auto"`. Where Efron's rule stays for the one cause, its likelihood is `ready` for the fit.
 */
export function chooseTies(
  design: CoxDesign,
  columns: ModelColumns,
  usual: CoxOptions,
  { ties: asked }: GivenOptions,
  context: FitContext,
): { options: CoxOptions; ready?: PartialLikelihood } {
  if (asked !== 'auto' || usual.classical) return { options: usual };
  const designs =
    usual.cause === 'all' ? design.outcome.causes.map((_, k) => causeDesign(design, k)) : [design];
  let efron: PartialLikelihood | undefined;
  for (const own of usual.maxIterations > 0 ? designs : []) {
    // A penalised fit is judged by the plain one. Where there is none to measure a move by, heavy ties are enough.
    const isWide =
      usual.penalty && columns.x.length > Math.min(MOST_PLAIN, sum(own.outcome.status) / 2);
    const judged = isWide ? NO_COLUMNS : columns;
    efron = prepareLikelihood(own, judged, usual);
    const ties = betterTies(own, judged, efron, usual, context);
    if (!ties) continue;
    context.choose({ ties }, HEAVY_TIES);
    return { options: { ...usual, ties } };
  }
  context.choose({ ties: usual.ties });
  return { options: usual, ready: usual.cause === 'all' ? undefined : efron };
}
