// What expectation propagation lacks of the log-likelihood (Opper, Paquet and Winther 2013). That is log E_q of the
// product of the rows' ratios of tilted law to q. A ratio is 1 + sum of h_l He_l(x)/l! from l = 3, in the row's
// standardized linear predictor x, and two rows of correlation rho add the sum of h_l h'_l rho^l / l!.
//
// Only rows that share a level are much correlated, and that is through the level's effect. So rho is taken as
// the product of the two rows' correlations with it, which makes the sum over pairs a square.
import { dot, type Matrix, sum, sumByGroup, take } from '@surv/core/linalg';
import type { VarianceComponents } from './h-likelihood';
import { addProducts, type Cells } from './mode';
import type { Equation, PlacedTerm } from './model';

export const [FIRST_ORDER, LAST_ORDER] = [3, 6];

/** He_l(x) / sqrt(l!) for each order. */
export function hermites(x: number): number[] {
  const values = [1, x];
  for (let l = 2; l <= LAST_ORDER; l++)
    values.push((x * values[l - 1] - Math.sqrt(l - 1) * values[l - 2]) / Math.sqrt(l));
  return values.slice(FIRST_ORDER);
}

/** Each row's correlation with what its level adds to the sum of the equation's linear predictors. */
function correlations(
  { loadings }: VarianceComponents,
  cells: Cells,
  term: PlacedTerm,
  { from, to }: Equation,
): Float64Array {
  const { groups, rank, firstColumn, firstEffect } = term;
  const codes = groups.codes.subarray(from, to);
  const totals = loadings
    .slice(firstColumn, firstColumn + rank)
    .map((column) => sumByGroup(column.subarray(from, to), codes, groups.count));
  const variances = new Float64Array(groups.count).map((_, level) => {
    const first = firstEffect + level * rank;
    return sum(
      totals.flatMap((left, j) =>
        totals.map((right, k) => left[level] * right[level] * cells.at(first + j, first + k)),
      ),
    );
  });
  const covariances = new Float64Array(codes.length);
  totals.forEach((total, k) =>
    addProducts(
      covariances,
      1,
      take(total, codes),
      cells.products[firstColumn + k].subarray(from, to),
    ),
  );
  return covariances.map(
    (own, row) => own && own / Math.sqrt(variances[codes[row]] * cells.quadratic[from + row]),
  );
}

/** `moments` has, for each order, every row's tilted mean of `hermites`. */
export function pairCorrection(
  components: VarianceComponents,
  cells: Cells,
  moments: Matrix,
): number {
  const { terms, equations } = components.model;
  let total = 0;
  for (const term of terms)
    for (const equation of equations) {
      const { from, to } = equation;
      const rho = correlations(components, cells, term, equation);
      moments.forEach((column, index) => {
        const shares = rho.map((own, row) => column[from + row] * own ** (FIRST_ORDER + index));
        const sums = sumByGroup(shares, term.groups.codes.subarray(from, to), term.groups.count);
        total += (dot(sums, sums) - dot(shares, shares)) / 2;
      });
    }
  return total;
}
