import type { Grouping, Rows } from '../../design/design';
import { SurvError, type Warn } from '../../errors';
import { wald } from '../../estimator/inference';
import { badOption } from '../../estimator/resolve-options';
import { type Matrix, submatrix, sum, take } from '../../linalg';
import type { Coefficient } from '../../model/result';
import { timeName } from './columns';
import { breaksOf, type TimeTransform } from './time-transform';

export const FEW_CLUSTERS = 20;
const EVENTS_A_COEFFICIENT = 5;

/** An option that the formula gives nothing to act on is most likely a slip. */
export function requireSpecial(
  rows: Rows,
  special: string,
  option: string,
  given: ReadonlySet<string>,
) {
  if (given.has(option) && rows.specials[special].length === 0)
    throw badOption(option, `needs a term ${special}() in the formula`);
}

export function requireClusters(cluster: Grouping | undefined): void {
  if (cluster?.count !== 1) return;
  const message = 'cluster() has only one level, and a robust variance needs several.';
  throw new SurvError('one-level', message);
}

export function warnOfUnfitted(names: readonly string[], fitted: readonly number[], warn: Warn) {
  const flat = names.filter((_, j) => !fitted.includes(j));
  if (flat.length === 0) return;
  warn(
    'aliased',
    `No estimate for ${flat.join(', ')}: within every risk set it is constant, or a combination of earlier terms.`,
  );
}

export function warnOfSmallSamples(
  sizes: { events?: number; coefficients?: number; clusters?: number },
  warn: Warn,
): void {
  const { events = Infinity, coefficients = 0, clusters = Infinity } = sizes;
  if (events < EVENTS_A_COEFFICIENT * coefficients) {
    warn(
      'few-events',
      `There are under ${EVENTS_A_COEFFICIENT} events for each coefficient (${events} for ${coefficients}), so estimates and intervals may be biased. Use fewer terms, or a penalty.`,
    );
  }
  if (clusters < FEW_CLUSTERS) {
    warn(
      'few-clusters',
      `With only ${clusters} clusters the robust standard errors tend to be too small. Consider strata() or a random effect.`,
    );
  }
}

/** The rows, with nulls in those of the columns that were not fitted. */
export function blankUnfitted(rows: Coefficient[], fitted: readonly number[]): Coefficient[] {
  return rows.map((row, column) => {
    if (fitted.includes(column)) return row;
    const nulls = Object.fromEntries(Object.keys(row).map((field) => [field, null]));
    return { ...nulls, term: row.term, estimate: null };
  });
}

export interface Estimates {
  names: readonly string[];
  fitted: readonly number[];
  coefficients: Float64Array;
  covariance: Matrix;
  /** Of each coefficient, where the sandwich was corrected for few clusters. */
  df?: Float64Array;
}

/** The table `timeEffects`: under breaks, the whole effect in each period of each column of `tt()`. */
export function timeEffects(
  rows: Rows,
  transform: TimeTransform,
  { names, fitted, coefficients, covariance, df }: Estimates,
  level: number,
) {
  const breaks = breaksOf(transform);
  if (!breaks) return undefined;
  const effect = (term: string, period: number) => {
    const parts = [term, timeName(term, period)]
      .map((name) => names.indexOf(name))
      .filter((j) => j >= 0);
    if (!parts.every((j) => fitted.includes(j)))
      return { estimate: null, se: null, lower: null, upper: null };
    const variance = sum(submatrix(covariance, parts).map(sum));
    const { estimate, se, lower, upper } = wald(
      sum(take(coefficients, parts)),
      Math.sqrt(variance),
      level,
      df && Math.min(...take(df, parts)),
    );
    return { estimate, se, lower, upper };
  };
  return rows.specials.tt
    .flatMap((block) => block.names)
    .flatMap((term) =>
      [0, ...breaks].map((from, period) => ({
        term,
        from,
        to: breaks.at(period) ?? null,
        ...effect(term, period),
      })),
    );
}
