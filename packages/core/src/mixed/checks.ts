import type { RandomTerm } from '../design/design';
import { SurvError, type Warn } from '../errors';
import { badOption } from '../estimator/resolve-options';
import {
  cholesky,
  dot,
  gram,
  inverseRoot,
  type Matrix,
  multiplyInPlace,
  solveCholesky,
  take,
} from '../linalg';
import { createRandom } from '../random';

type Term = Pick<RandomTerm, 'kind' | 'name' | 'names' | 'x' | 'groups'>;

const FEW_CLUSTERS = 5;

const badTerm = (message: string, { name }: Term) =>
  new SurvError('bad-random-term', message, { column: name });

/** Refuses random terms that no data could estimate, and warns of weak ones, offering `instead`. */
export function checkLevels(terms: readonly Term[], warn: Warn, instead: string): void {
  const seen = new Set<string>();
  for (const term of terms) {
    const { kind, name, names, groups } = term;
    if (names.length === 0)
      throw badTerm(`The random term of ${name} has nothing left of its bar.`, term);
    for (const column of names) {
      const key = JSON.stringify([kind, name, column]);
      if (seen.has(key))
        throw badTerm(`${column} is random by ${name} in two terms. Keep it in one.`, term);
      seen.add(key);
    }
    if (kind === 'ar1') {
      if (groups.count < groups.codes.length) continue;
      throw badTerm(
        `ar1(${name}) needs several rows of one subject, and every level of ${name} has one.`,
        term,
      );
    }
    if (groups.count === 1)
      throw new SurvError(
        'one-level',
        `${name} has only one level, and a random term needs several.`,
        { column: name },
      );
    if (groups.count < FEW_CLUSTERS)
      warn(
        'few-clusters',
        `${name} has only ${groups.count} levels, too few to tell its variance. Consider ${instead}.`,
      );
  }
}

/** The fit without random terms. */
interface FixedFit {
  x: Matrix;
  information: Matrix;
  /** The diagonal of W, the information in the linear predictors. */
  weights: Float64Array;
  /** W times a vector. */
  weigh: (u: Float64Array) => Float64Array;
}

/**
 * Refuses effects that the fixed part takes up in full, for then the criterion is flat in their
 * variance. One arbitrary vector of effects shows it.
 */
export function checkSpanned(
  terms: readonly Term[],
  { x, information, weights, weigh }: FixedFit,
  culprits: string,
): void {
  const decomposition = cholesky(information);
  const random = createRandom(1);
  for (const term of terms.filter(({ kind }) => kind === 'random')) {
    const effects = new Float64Array(term.groups.count).map(() => random.normal());
    term.x.forEach((column, j) => {
      const u = multiplyInPlace(take(effects, term.groups.codes), column);
      const size = dot(multiplyInPlace(u.slice(), weights), u);
      const weighted = weigh(u);
      const mixed = x.map((fixed) => dot(fixed, weighted));
      if (dot(u, weighted) - dot(mixed, solveCholesky(decomposition, mixed)) > 1e-11 * size) return;
      const message = `The random ${term.names.at(j) ?? term.names[0]} of ${term.name} is confounded: ${culprits} already tell its levels apart, so it has no variance to estimate. Remove one or the other.`;
      throw badTerm(message, term);
    });
  }
}

/** A triangular change of basis after which the term's columns are orthogonal, with mean square 1. */
export function whitening(term: Term): Matrix {
  const moments = gram(term.x).map((column) => column.map((value) => value / term.x[0].length));
  const [repeated] = cholesky(moments).redundant as (number | undefined)[];
  const basis = repeated === undefined ? inverseRoot(moments)?.root : undefined;
  if (basis) return basis;
  throw badTerm(
    `In the random term of ${term.name}, ${term.names[repeated ?? 0]} is 0 or a combination of earlier columns.`,
    term,
  );
}

/** A number can stand for a row's effects only if it has just one. */
export function checkGivenEffect(effectsInRow: number): void {
  if (effectsInRow > 1)
    throw badOption(
      'randomEffects',
      'can be a number only where the model has one random effect for each row',
    );
}
