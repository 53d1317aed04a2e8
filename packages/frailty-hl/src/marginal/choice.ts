// When the h-likelihood gives way to the exact one.
import { badOption, type FitContext } from '@surv/core';
import { sumByGroup } from '@surv/core/linalg';
import type { ModelFrame } from '../model/frame';
import { isSharedFrailty, type Term } from '../model/options';

/** With fewer clusters, maximum likelihood leaves the variance lower than Laplace's method with REML does. */
export const MANY_CLUSTERS = 30;
/** In simulations, Laplace's variance was under the exact one by 9% at two events, 2% at four and 1% at five. */
const FEW_EVENTS = 5;

/** Options that ask for the equations of the h-likelihood. */
const EQUATION_OPTIONS = ['meanOrder', 'dispersionOrder', 'dispersionScore', 'jeffreys', 'compat'];

export const FEW_EVENTS_REASON =
  "Most clusters have too few events for Laplace's approximation, so the likelihood is the exact one.";

export function hasFewEvents(
  { events, terms: [{ groups }] }: ModelFrame,
  enough = FEW_EVENTS,
): boolean {
  const counts = sumByGroup(events, groups.codes, groups.count);
  const few = counts.filter((count) => count < enough).length;
  return groups.count >= MANY_CLUSTERS && 2 * few > groups.count;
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
  const lack = isSharedFrailty(terms)
    ? lacks.find(Boolean)
    : 'exactly one random term, such as (1 | id)';
  if (lack) throw badOption('criterion', `is marginal, which needs ${lack}`);
  if (options.classical && options.ties !== 'grouped')
    throw badOption('criterion', 'is marginal, which under classical needs the gamma distribution');
  if (options.jeffreys)
    throw badOption('jeffreys', 'has no form where criterion is marginal. Use positive');
}
