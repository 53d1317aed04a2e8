import { type Model, SurvError } from '@surv/core';
import { allNodes, parseFormula, print } from '@surv/core/authoring';
import { chiSquareUpper } from '@surv/core/distributions';

export interface FrailtyComparison {
  /** The fall in the deviance that the dispersions were fitted by, floored at 0. */
  chisq: number;
  /** The dispersions that the larger model adds. */
  df: number;
  /** Whether one of them is a variance, so that the null is a 50:50 mixture on `df` - 1 and `df`. */
  boundary: boolean;
  p: number;
}

const refuse = (problem: string) =>
  new SurvError('not-nested', `The two fits cannot be compared: ${problem}.`);

/** Options that change what a deviance means. */
const MUST_AGREE = ['distribution', 'baseline', 'dispersionOrder', 'hazard', 'cause', 'penalty'];

/** That of the h-likelihood, whose deviances an exact fit has too. `mixed-aft` leaves its default to the fit. */
const criterionOf = ({ options }: Pick<Model, 'options'>) =>
  options.criterion ?? (options.zygosity ? 'ml' : 'reml');

const settled = ({ options, result }: Model) => ({ ...options, ...result.choices });
const isGrouped = (model: Model) => settled(model).ties === 'grouped';

function isExact(model: Model): boolean {
  const { criterion } = settled(model);
  return criterion === 'marginal' || (criterion === 'averaged' && isGrouped(model));
}

/** Marginal deviances compare if both are exact, as that of a model without frailty is, or neither. */
function devianceName(smaller: Model, larger: Model): string {
  const hasExact = isExact(smaller) || smaller.options.variance === 0;
  if (isGrouped(smaller) !== isGrouped(larger))
    throw refuse('one takes the times as grouped. Give both the same ties');
  if (isExact(larger) && hasExact) return 'marginalDeviance';
  const haveRestricted = [smaller, larger].every(
    ({ result }) => 'restrictedDeviance' in result.statistics,
  );
  if (criterionOf(larger) === 'reml' && haveRestricted) return 'restrictedDeviance';
  if (isExact(smaller) || isExact(larger))
    throw refuse('they differ in their likelihood. Give both the same criterion and ties');
  return 'marginalDeviance';
}

function offsetsOf(formula: string): string[] {
  return allNodes(parseFormula(formula).right)
    .filter((node) => node.kind === 'call' && node.name === 'offset')
    .map(print);
}

function checkComparable(smaller: Model, larger: Model): void {
  const facts = ({ result, options }: Model): Record<string, unknown> => ({
    estimator: result.estimator,
    criterion: criterionOf({ options }),
    rows: [result.n, result.events].join(),
    outcome: result.formula.split('~')[0].replace(/\s/g, ''),
    'fixed terms': result.coefficients
      .map(({ term }) => term)
      .sort()
      .join(),
    offsets: offsetsOf(result.formula).sort().join(),
    strata:
      'baseline' in result.tables &&
      [...new Set(Array.from(result.table('baseline').stratum))].join(),
    ...Object.fromEntries(MUST_AGREE.map((name) => [name, options[name]])),
  });
  for (const model of [smaller, larger]) {
    const { result, options } = model;
    if (!('restrictedDeviance' in result.statistics) && !isExact(model))
      throw refuse(`${result.estimator} is not a frailty model fitted by h-likelihood`);
    if (result.parameters.some(({ term }) => term.endsWith('/loading')))
      throw refuse('a loading means nothing when its variance is 0');
    if (!result.converged) throw refuse('one did not converge');
    if (options.penalty !== undefined) throw refuse('one is penalised');
    const isBiased =
      options.distribution === 'loglogistic' || options.distribution === 'skew-normal';
    if (isBiased && !isExact(larger))
      throw refuse(
        `the deviance of the ${String(options.distribution)} law does not tend to that without frailty`,
      );
  }
  const [first, second] = [facts(smaller), facts(larger)];
  const different = Object.keys(first).find((name) => first[name] !== second[name]);
  if (different) throw refuse(`they differ in their ${different}`);
}

/** The estimated dispersions of one kind. A variance held at 0 is no term at all. */
function dispersionsOf({ result, options }: Model, kind: 'variance' | 'correlation'): string[] {
  if (options.variance === 0) return [];
  if (options.variance !== undefined) throw refuse('one holds its variance above 0');
  return result.parameters.map(({ term }) => term).filter((term) => term.endsWith(`/${kind}`));
}

/** An effect for each row is `ar1` without correlation, whatever its group is called. */
function isSeriesOfRows({ result }: Model, term: string): boolean {
  const groups = Array.from(result.table('randomEffects').group);
  return groups.filter((group) => `${group}/variance` === term).length === result.n;
}

/**
 * The likelihood-ratio test of the random terms that `larger` adds to `smaller`: one variance with
 * any correlations that it brings, or correlations alone (Ha, Jeong and Lee 2017, 4.3.2 and 6.4.2).
 */
export function compareFrailty(smaller: Model, larger: Model): FrailtyComparison {
  checkComparable(smaller, larger);
  const [few, many] = [smaller, larger].map((model) => [
    ...dispersionsOf(model, 'variance'),
    ...dispersionsOf(model, 'correlation'),
  ]);
  const added = many.filter((term) => !few.includes(term));
  const series = added.find((term) => term.endsWith('/ar1/variance'));
  const lost = few.filter((term) => !many.includes(term));
  const replaced = series !== undefined && lost.length === 1 && isSeriesOfRows(smaller, lost[0]);
  if (lost.length > 0 && !replaced) throw refuse(`the second lacks ${lost.join(', ')}`);
  if (series !== undefined && !replaced)
    throw refuse('the correlation of an added ar1() means nothing when its variance is 0');
  const tested = added.filter((term) => term !== series);
  const variances = tested.filter((term) => term.endsWith('/variance')).length;
  if (tested.length === 0) throw refuse('the second adds no variance or correlation');
  if (variances > 1) throw refuse(`the second adds ${variances} variances. Add one at a time`);

  const name = devianceName(smaller, larger);
  const gain = Number(smaller.result.statistics[name]) - Number(larger.result.statistics[name]);
  // Two fits that both end on the boundary differ by rounding alone.
  const chisq = gain > 1e-6 ? gain : 0;
  const df = tested.length;
  const upper = (degrees: number) => (degrees > 0 ? chiSquareUpper(chisq, degrees) : 0);
  const p = variances === 1 ? (upper(df - 1) + upper(df)) / 2 : upper(df);
  return { chisq, df, boundary: variances === 1, p: chisq > 0 ? p : 1 };
}
