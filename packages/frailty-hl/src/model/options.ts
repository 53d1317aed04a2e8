import { badOption, type FitOptions, option, type RandomTerm } from '@surv/core';
import { INTERCEPT } from '@surv/core/authoring';
import { tiesOption } from '@surv/core/hazards';
import type { Distribution } from '../laws/catalog';
import type { Method } from '../structures/structure';

export const routeOptions = {
  route: option.choice(
    ['auto', 'exact', 'compressed'],
    'auto',
    'How the information of the effects is inverted; auto is exact up to 500 effects',
  ),
  timeBlocks: option.count(64, 'Blocks of time in each stratum, on the compressed route'),
  covariance: option.flag(false, 'Add the table covariance'),
};

export const tiesOptions = {
  ties: tiesOption,
};

/** The options that say which equations are solved, with an estimator's own defaults. */
export function equationOptions(defaults: { meanOrder: 0 | 1; criterion: 'reml' | 'ml' }) {
  return {
    meanOrder: option.number(
      defaults.meanOrder,
      'The a of HL(a, b): the coefficients maximise h at 0, and its Laplace approximation at 1',
      { whole: true, min: 0, max: 1 },
    ),
    dispersionOrder: option.number(
      undefined,
      'The b of HL(a, b): 1, 2, or for the gamma law 4. By default 1, and for the gamma law 2',
      { whole: true, min: 1, max: 4 },
    ),
    criterion: option.choice(
      ['reml', 'ml', 'marginal'],
      defaults.criterion,
      'What the variances maximise; marginal is the exact likelihood, which is chosen where the others are biased',
    ),
    variance: option.number(
      undefined,
      'Holds the variance of a one-variance model; 0 removes the frailty',
      { min: 0 },
    ),
    positive: option.flag(false, "Morris's adjustment, which keeps variances off 0"),
    jeffreys: option.flag(false, "Kusi Appiah's score correction, which also keeps them off 0"),
    dispersionScore: option.choice(
      ['total', 'partial'],
      'total',
      'Whether the effects follow the variance in its score, or are held',
    ),
  };
}

export type TiesOptions = FitOptions<typeof tiesOptions>;
export type RouteOptions = FitOptions<typeof routeOptions>;
export type ModelOptions = FitOptions<ReturnType<typeof equationOptions> & typeof routeOptions> & {
  distribution: Distribution;
  compat?: boolean;
};

/** What the model needs of a random term. */
export type Term = Pick<RandomTerm, 'kind' | 'name' | 'x' | 'names' | 'groups'>;

export function isSharedFrailty(terms: readonly Term[]): boolean {
  const [{ kind, names, x }] = terms;
  return terms.length === 1 && kind === 'random' && x.length === 1 && names[0] === INTERCEPT;
}

function checkLaw(
  { distribution, dispersionOrder, jeffreys }: ModelOptions,
  shared: boolean,
): void {
  if (distribution !== 'lognormal' && !shared)
    throw badOption(
      'distribution',
      `is ${distribution}, which needs exactly one random term, such as (1 | id)`,
    );
  if (jeffreys && distribution === 'skew-normal')
    throw badOption('jeffreys', 'has no form for the skew-normal law. Use positive');
  if (dispersionOrder === undefined || dispersionOrder === 1) return;
  if (dispersionOrder === 3) throw badOption('dispersionOrder', 'must be 1, 2 or 4, not 3');
  if (distribution === 'gamma') return;
  if (dispersionOrder === 4)
    throw badOption('dispersionOrder', 'is 4, which needs the gamma distribution');
  if (distribution !== 'lognormal')
    throw badOption('dispersionOrder', `must be 1 for the ${distribution} law`);
  if (!shared)
    throw badOption(
      'dispersionOrder',
      'is 2, which needs a single variance, as of one term (1 | id)',
    );
}

function checkTerms(
  { variance, positive, jeffreys, compat }: ModelOptions,
  terms: readonly Term[],
): void {
  const correlated = terms.some(({ names }) => names.length > 1);
  if (positive && jeffreys)
    throw badOption('jeffreys', 'corrects what positive does. Choose one of them');
  if (jeffreys && correlated)
    throw badOption('jeffreys', 'has no form for correlated effects. Use positive');
  if (variance !== undefined && (terms.length > 1 || correlated))
    throw badOption('variance', 'holds one variance, and this model has several');
  if (compat && terms.length > 1 && terms.some(({ kind }) => kind === 'ar1'))
    throw badOption('compat', 'applies to ar1() only as the sole random term');
}

/** Checks the options against each other and against the terms. */
export function methodOf(options: ModelOptions, terms: readonly Term[], isGrouped = false): Method {
  checkLaw(options, isSharedFrailty(terms));
  checkTerms(options, terms);
  const { criterion, distribution, positive, jeffreys } = options;
  if (criterion === 'marginal' && distribution === 'gamma' && !isGrouped)
    return { criterion, meanOrder: 0, order: 'exact', positive, jeffreys };
  const order = options.dispersionOrder ?? (distribution === 'gamma' ? 2 : 1);
  return {
    // Any other law's exact likelihood is by quadrature, and these equations give only its AICs.
    criterion: criterion === 'marginal' ? 'reml' : criterion,
    meanOrder: options.meanOrder === 0 ? 0 : 1,
    order: order === 4 || order === 2 ? order : 1,
    partial: options.dispersionScore === 'partial',
    positive,
    jeffreys,
    compat: options.compat && (distribution === 'gamma' || terms[0].kind === 'ar1'),
  };
}

export function describeMethod(
  { criterion, meanOrder, order, partial, positive, jeffreys }: Method,
  law: string,
  isGrouped: boolean,
): string {
  const name =
    order === 'exact'
      ? 'the exact marginal likelihood'
      : `HL(${meanOrder},${order === 'whole' ? 'all orders' : order}) with ${criterion.toUpperCase()}`;
  const extras = [
    isGrouped && 'for grouped times',
    partial && 'the partial score',
    positive && "Morris's adjustment",
    jeffreys && 'the score correction',
  ];
  return `${[`Frailty law: ${law}; fitted by ${name}`, ...extras.filter(Boolean)].join(', ')}.`;
}
