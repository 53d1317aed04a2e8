// When the h-likelihood gives way to the exact one.
import { badOption, type FitContext } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { sumByGroup } from '@surv/core/linalg';
import type { Groups } from '@surv/core/risk-sets';
import type { ModelFrame } from '../model/frame';
import { isSharedFrailty, type Term } from '../model/options';

/** With fewer clusters, maximum likelihood leaves the variance lower than Laplace's method with REML does. */
export const MANY_CLUSTERS = 30;
/** From here on, the bias of Laplace's variance in clusters of few events nears half its error. */
const SHOWS_BIAS = 200;
/** In simulations, Laplace's variance was under the exact one by 9% at two events, 2% at four and 1% at five. */
const FEW_EVENTS = 5;

/** Options that ask for the equations of the h-likelihood. */
const EQUATION_OPTIONS = ['meanOrder', 'dispersionOrder', 'dispersionScore', 'jeffreys', 'compat'];

export const FEW_EVENTS_REASON =
  "Most clusters have too few events for Laplace's approximation, so the likelihood is the exact one.";

/** Two effects that one integral within another can take. The inner is a random intercept. */
export interface Nesting {
  /** The positions of their columns among those of all the terms. */
  readonly inner: number;
  readonly outer: number;
  readonly groups: Groups;
  /** Each inner cluster's outer one. */
  readonly parents: Groups;
}

/** Of `(1 + x | id)`, or of `(1 | id)` beside one column whose levels each hold whole levels of `id`. */
export function nestingOf(terms: readonly Term[]): Nesting | undefined {
  const columns = terms.flatMap(({ names, groups }) => names.map((name) => ({ name, groups })));
  if (columns.length !== 2 || terms.some(({ kind }) => kind !== 'random')) return undefined;
  for (const [inner, { name, groups }] of columns.entries()) {
    const outer = 1 - inner;
    const above = columns[outer].groups;
    if (name !== INTERCEPT || (columns[outer].name === INTERCEPT && above.count === groups.count))
      continue;
    const codes = new Int32Array(groups.count);
    groups.codes.forEach((code, row) => (codes[code] = above.codes[row]));
    if (groups.codes.every((code, row) => codes[code] === above.codes[row]))
      return { inner, outer, groups, parents: { ...above, codes } };
  }
  return undefined;
}

/** Of `(1 | site/id)`, the only two effects of a hazard that have an exact integral here. */
export function nestedIntercepts(terms: readonly Term[]): Nesting | undefined {
  return terms.every((term) => isSharedFrailty([term])) ? nestingOf(terms) : undefined;
}

/** Whether the only term is `ar1(id)`. */
export function isSeries(terms: readonly Term[]): boolean {
  return terms.length === 1 && terms[0].kind === 'ar1';
}

/** In the term with the most levels. */
export function hasFewEvents({ events, terms }: ModelFrame, enough = FEW_EVENTS): boolean {
  const { groups } = terms.reduce((a, b) => (b.groups.count > a.groups.count ? b : a));
  const counts = sumByGroup(events, groups.codes, groups.count);
  const few = counts.filter((count) => count < enough).length;
  return groups.count >= MANY_CLUSTERS && 2 * few > groups.count;
}

/** Whether an intercept has so many levels of few events that intervals around Laplace's estimates miss. */
export function hasManySmallClusters(frame: ModelFrame): boolean {
  return frame.terms.some(
    (term) =>
      term.groups.count >= SHOWS_BIAS &&
      term.names.includes(INTERCEPT) &&
      hasFewEvents({ ...frame, terms: [term] }),
  );
}

/** Why a hazard that is fitted by Laplace's approximation can have no intervals, if it cannot. */
export function reasonToWithhold(frame: ModelFrame): string | undefined {
  if (frame.terms.some(({ kind }) => kind === 'ar1'))
    return "Under ar1() each effect has at most one event. Laplace's approximation then shrinks the slopes and the variance, and no exact likelihood could be maximised, so there are no intervals. (1 | id) has one, and cox with cluster(id) allows for any dependence.";
  if (isSharedFrailty(frame.terms) || !hasManySmallClusters(frame)) return undefined;
  return "There are many clusters, and most have few events. Laplace's approximation then shrinks the variances and slopes, so there are no intervals. (1 | id) and (1 | site/id) have an exact likelihood, which criterion marginal asks for.";
}

/** Whether some option asks for a method by name. */
export function namesMethod({ given }: FitContext): boolean {
  return ['criterion', ...EQUATION_OPTIONS].some((name) => given.has(name));
}

/** Whether the user has left the method open. */
export function isOpen({ classical }: { classical: boolean }, context: FitContext): boolean {
  return !classical && !namesMethod(context);
}

interface Asked {
  criterion: string;
  distribution: string;
  ties: string;
  jeffreys: boolean;
  positive: boolean;
  classical: boolean;
}

/** Whether the criterion asks for quadrature. The gamma law has a closed form for exact times. */
export function asksForQuadrature({ criterion, distribution, ties }: Asked): boolean {
  return criterion === 'marginal' && (distribution !== 'gamma' || ties === 'grouped');
}

/** `lacks` names each thing that quadrature needs and this model has not. */
export function checkQuadrature(
  options: Asked,
  terms: readonly Term[],
  ...lacks: (string | false)[]
): void {
  if (!asksForQuadrature(options)) return;
  const isNested = nestedIntercepts(terms) !== undefined;
  const lack =
    isSharedFrailty(terms) || isSeries(terms) || isNested
      ? lacks.find(Boolean)
      : 'exactly one random term, such as (1 | id), or two nested ones';
  if (isNested && options.positive)
    throw badOption('positive', 'needs one variance where criterion is marginal');
  if (lack) throw badOption('criterion', `is marginal, which needs ${lack}`);
  if (options.classical && options.ties !== 'grouped')
    throw badOption('criterion', 'is marginal, which under classical needs the gamma distribution');
  if (options.jeffreys)
    throw badOption('jeffreys', 'has no form where criterion is marginal. Use positive');
}
