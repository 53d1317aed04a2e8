import { normalQuantile } from '@surv/core/distributions';
import { drawPoisson } from '@surv/core/random';
import { recurrentQuantile } from '@surv/regression';
import { type CoverageCase, defineCoverage, holds } from '../coverage';
import { repeat } from '../draw';

/** Everyone is followed alike, and log risk has a deviation of 0.5 and a slope of 1 at every level. */
function withEvents(events: number): CoverageCase {
  const intercept = Math.log((2 * events) / (1 + Math.E)) - 0.125;
  return {
    estimator: recurrentQuantile,
    formula: 'Surv(time, status) ~ x + cluster(id)',
    design: `150 subjects with like follow-up, ${events} events each; 19 levels and 40 bootstrap samples`,
    options: { replicates: 40, grid: { from: 0.05, to: 0.95, step: 0.05 } },
    generate: (random) => ({
      data: repeat(150, (id) => {
        const x = id % 2;
        const count = drawPoisson(Math.exp(intercept + x + 0.5 * random.normal()), random);
        const times = repeat(count, () => ({ id, x, time: random.uniform(), status: 1 }));
        return [...times, { id, x, time: 1, status: 0 }];
      }).flat(),
    }),
    truth: { x: 1 },
    covered: ({ result }) =>
      Object.fromEntries(
        [0.1, 0.5, 0.9].flatMap((prob) =>
          Object.entries({ x: 1, '(Intercept)': intercept + 0.5 * normalQuantile(prob) }).map(
            ([term, truth]) => [
              `${term} at ${prob}`,
              holds(
                result.tables.quantiles.find((row) => row.prob === prob && row.term === term),
                truth,
              ),
            ],
          ),
        ),
      ),
  };
}

export default defineCoverage([withEvents(4), withEvents(1.5)], { shortened: 300 });
