import { SurvError, type Warn } from '@surv/core';
import { sumByGroup } from '@surv/core/linalg';
import { checkLevels, checkSpanned, varianceName, whitening } from '@surv/core/mixed';
import type { FixedModel } from '../engine/h-likelihood';
import type { FixedLikelihood } from '../engine/null-fit';
import { lawOf } from '../laws/catalog';
import { weigh, withCopies } from '../risks/likelihood';
import { autoregressive } from '../structures/autoregressive';
import { heldVariance, normalBlock, unstructured } from '../structures/block';
import { sharedFrailty } from '../structures/shared';
import type { Structure } from '../structures/structure';
import type { ModelFrame } from './frame';
import { isSharedFrailty, type ModelOptions, type Term } from './options';

/** What fits each model when it has no random term. */
const WITHOUT_EFFECTS = {
  frailty: 'cox',
  'spline-frailty': 'royston-parmar, or cox',
  'mixed-aft': 'aft with the distribution lognormal',
  'competing-frailty': 'cox with cause "all", or fine-gray for a subdistribution hazard',
  'semi-competing-frailty': 'cox on the rows of each transition',
  'joint-frailty': 'cox, with the marker as a covariate of (start, stop] rows',
};

/** Refuses random terms that no data could estimate, and warns of weak ones. */
export function checkRandomTerms(
  id: keyof typeof WITHOUT_EFFECTS,
  terms: readonly Term[],
  warn: Warn,
): void {
  if (terms.length === 0)
    throw new SurvError(
      'no-random-term',
      `${id} needs a random term, such as (1 | id). Without one, use ${WITHOUT_EFFECTS[id]}.`,
    );
  checkLevels(terms, warn, 'a fixed term or strata()');
}

export function warnOfSingleRows(terms: readonly Term[], warn: Warn): void {
  const lone = terms.find(({ groups }) => groups.count === groups.codes.length);
  if (lone)
    warn(
      'single-row-clusters',
      `Every level of ${lone.name} has one row, so its variance rests on the form of the hazard alone, and any departure from that form is read as frailty.`,
    );
}

/** Refuses effects that the fixed terms and strata take up in full. */
export function checkConfounding(
  terms: readonly Term[],
  model: FixedModel,
  { conditional, information }: FixedLikelihood,
): void {
  const { copies } = model.likelihood;
  checkSpanned(
    terms.map((term) => ({
      ...term,
      x: term.x.map((column) => withCopies(column, copies)),
      groups: { ...term.groups, codes: withCopies(term.groups.codes, copies) },
    })),
    { x: model.x, information, weights: conditional.weights, weigh: (u) => weigh(conditional, u) },
    'the fixed terms or the strata',
  );
}

export function normalStructure(term: Term, variance?: number): Structure {
  if (term.kind === 'ar1') return autoregressive(term, variance);
  const basis = whitening(term);
  const covariance =
    variance === undefined
      ? unstructured(term.name, term.names)
      : heldVariance(varianceName(term.name, term.names[0]), variance, basis[0][0]);
  return normalBlock(term, basis, covariance);
}

/** `shape` is that of a skew-normal law. */
export function structuresOf(
  { terms, events }: ModelFrame,
  options: ModelOptions,
  shape?: number,
): Structure[] {
  const { distribution, dispersionScore, variance } = options;
  if (!isSharedFrailty(terms)) return terms.map((term) => normalStructure(term, variance));
  const [term] = terms;
  const law = lawOf(distribution, shape);
  // Where a score has several roots the start decides, so each method keeps its authors' own.
  const fromBook =
    dispersionScore === 'total' && (distribution === 'lognormal' || distribution === 'gamma');
  const start = fromBook
    ? 0.1
    : law.dispersion.name === 'variance'
      ? 0.5
      : (0.5 / law.dispersion.of(1)) ** 2;
  return [
    sharedFrailty(term, {
      law,
      start,
      variance,
      events: sumByGroup(events, term.groups.codes, term.groups.count),
    }),
  ];
}
