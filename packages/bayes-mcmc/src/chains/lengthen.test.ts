import { createRandom } from '@surv/core/random';
import { expect, it } from 'vitest';
import { untilMixed } from './lengthen';
import { runChain } from './run';
import { reportChains } from './summary';

/** Four chains of an autoregression. */
function sampled(correlation, given = []) {
  const [warnings, choices] = [[], []];
  function* run(lengths, warn) {
    const chains = [1, 2, 3, 4].map((seed) => {
      const random = createRandom(seed);
      let value = 0;
      const step = () => (value = correlation * value + random.normal());
      return runChain({ step, record: () => [value] }, lengths)[0];
    });
    yield;
    return {
      report: reportChains({ coefficients: [{ term: 'x', chains }] }, { level: 0.95 }, warn),
    };
  }
  const context = {
    given: new Set(given),
    warn: (code) => warnings.push(code),
    choose: (own) => choices.push(own),
  };
  Array.from(untilMixed(run, { iterations: 500, warmup: 100, thin: 1, chains: 4 }, context));
  return { warnings, thin: choices[0]?.thin };
}

it('lengthens chains until they mix, up to a cap, unless a length was named', () => {
  expect(sampled(0)).toEqual({ warnings: [], thin: 1 });
  expect(sampled(0.9)).toEqual({
    warnings: [],
    thin: expect.toSatisfy((thin) => thin > 1 && thin < 16),
  });
  expect(sampled(0.999)).toEqual({ warnings: ['poor-mixing'], thin: 16 });
  expect(sampled(0.9, ['iterations'])).toEqual({ warnings: ['poor-mixing'], thin: undefined });
});
