import { INTERCEPT } from '../design/block';
import type { Term } from '../design/design';
import type { Warn } from '../errors';
import { type ChiSquareTest, chiSquareTest, waldTest } from '../estimator/inference';
import { option } from '../estimator/option';
import { type Matrix, submatrix, take } from '../linalg';
import { allowForDesign, allowForFewClusters, type RobustVariance } from './robust-tests';

/** The option `anova`, for a test of each term. */
export const anovaOption = option.choice(
  ['drop', 'sequential', 'wald'],
  undefined,
  'Test each term: by removing it, by adding it to those before it, or from its coefficients',
);

/** What a likelihood-ratio test needs of a fit. */
export interface Fitness {
  logLik: number;
  df: number;
}

export interface TermTest extends ChiSquareTest {
  term: string;
}

/** With no degree of freedom there is nothing to test, and no p-value. */
export function likelihoodRatio(larger: Fitness, smaller: Fitness): ChiSquareTest {
  const df = larger.df - smaller.df;
  if (df < 1e-3) return { chisq: 0, df: 0, p: NaN };
  return chiSquareTest(Math.max(2 * (larger.logLik - smaller.logLik), 0), df);
}

const isTested = ({ name }: Term) => name !== INTERCEPT;

function contains(higher: Term, { variables }: Term): boolean {
  return (
    higher.variables.length > variables.length &&
    variables.every((variable) => higher.variables.includes(variable))
  );
}

/** `refit` fits the given columns alone, on the same rows. An intercept is among them always. */
export function likelihoodRatioAnova(
  kind: 'drop' | 'sequential',
  terms: readonly Term[],
  full: Fitness,
  refit: (columns: number[]) => Fitness,
  robust?: RobustVariance,
): TermTest[] {
  const row = ({ name, columns }: Term, larger: Fitness, smaller: Fitness) => ({
    term: name,
    ...allowForDesign(likelihoodRatio(larger, smaller), columns, robust),
  });
  const tested = terms.filter(isTested);
  const without = (removed: readonly Term[]) =>
    refit(terms.flatMap((term) => (removed.includes(term) ? [] : term.columns)));
  if (kind === 'drop') {
    return tested
      .filter((term) => !tested.some((other) => contains(other, term)))
      .map((term) => row(term, full, without([term])));
  }
  const fits = [...tested.map((_, index) => without(tested.slice(index))), full];
  return tested.map((term, k) => row(term, fits[k + 1], fits[k]));
}

/** A column with no estimate has a variance of 0, and does not count. */
export function waldAnova(
  terms: readonly Term[],
  estimates: Float64Array,
  covariance: Matrix,
  robust?: Pick<RobustVariance, 'df'>,
): TermTest[] {
  return terms.filter(isTested).map(({ name, columns }) => {
    const plain = waldTest(take(estimates, columns), submatrix(covariance, columns));
    const test = allowForFewClusters(plain, columns, robust);
    return { term: name, ...test, p: test.df > 0 ? test.p : NaN };
  });
}

/** Warns that a classical likelihood-ratio test ignores the robust variance. */
export function warnNotRobust(warn: Warn): void {
  warn(
    'not-robust',
    'Likelihood-ratio tests take the rows as independent, which this robust fit does not. Prefer anova: "wald".',
  );
}
