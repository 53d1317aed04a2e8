import { drawPoisson } from '@surv/core/random';
import { smallArea } from '@surv/hglm';
import { respondent } from '../designs/rathnayake';
import { clustered } from '../draw';
import { publishedCells } from '../published';
import { defineReplication, estimatesOf } from '../replication';

const [FIRST, BETWEEN, SECOND] = [1.3, 0.5, 1.5];

export default defineReplication({
  source: 'Rathnayake (2020)',
  design: `Table C.1: two counts whose area effects have the variances 1.3 and 1.5 and the covariance 0.5. Our \`reml\` stands beside
the thesis's calibrated method.`,
  differences: `These can agree only by chance. The thesis adds one scalar step to every entry of the matrix, so that its three figures in a
setting have the same error to the last digit. Ours are to be judged against the truth.`,
  replicates: 1000,
  shortened: 10,
  cells: publishedCells<{ areas: number; size: number }>('rathnayake-joint'),
  generate: ({ areas, size }, random) => ({
    data: clustered(areas, size, () => {
      const first = Math.sqrt(FIRST) * random.normal();
      const second =
        (BETWEEN / FIRST) * first + Math.sqrt(SECOND - BETWEEN ** 2 / FIRST) * random.normal();
      return () => {
        const { x1, x2, linear } = respondent(random);
        const count = (rest: number) => drawPoisson(Math.exp(linear + rest), random);
        return { x1, x2, y1: count(first - 2.5), y2: count(second - 1.5) };
      };
    }),
  }),
  fits: {
    reml: {
      estimator: smallArea,
      formula: 'y1 + y2 ~ x1 + x2 + (1 | id)',
      options: { family: 'poisson' },
    },
  },
  truth: () => ({ 'id/y1/variance': FIRST, 'id/y2/variance': SECOND }),
  measure(model) {
    const estimates = estimatesOf(model);
    const product = estimates['id/y1/variance'] * estimates['id/y2/variance'];
    return { covariance: estimates['id/y1:y2/correlation'] * Math.sqrt(product) };
  },
});
