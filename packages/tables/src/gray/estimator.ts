import { defineEstimator, option } from '@surv/core';
import * as z from 'zod/mini';
import { checkGroups, testCells } from '../curves/group-tests';
import { sampleOf } from '../curves/sample';
import { countGroups, grayTest } from './statistic';

/** The variance costs the cube of this at each event time. */
const MAX_GROUPS = 100;

/** Gray's (1988) test that several groups have the same cumulative incidence. */
export const gray = defineEstimator({
  id: 'gray',
  summary: "Gray's test of equal cumulative incidence",
  outcomes: ['right'],
  rightSide: 'groups',
  specials: ['strata'],
  causes: 'all',
  options: {
    rho: option.number(
      0,
      'The power of 1 - the pooled incidence in the weights. Above 0 it stresses early differences',
    ),
  },
  state: z.object({}),
  fit(design, { rho, cause: chosen }, { warn }) {
    const sample = sampleOf(design);
    checkGroups('gray', sample.groups.labels, MAX_GROUPS);
    const data = countGroups(sample, design.strata);
    const tests = design.outcome.causes.map((cause, index) => {
      const test = grayTest(data, index + 1, rho);
      if (!Number.isNaN(test.chisq))
        return { cause, ...testCells(test, `events of the cause ${cause}`, warn) };
      warn(
        'few-events',
        `The variance for the cause ${cause} breaks down in the last small risk sets, so its test is null.`,
      );
      return { cause, chisq: null, df: test.df, p: null };
    });
    const { cause, ...statistics } =
      tests.find((test) => String(test.cause) === String(chosen)) ?? tests[0];
    return {
      state: {},
      statistics,
      tables: { tests: () => tests },
      notes: [`Weights: rho ${rho}. The first test shown is of the cause ${cause}.`],
    };
  },
  share: true,
});
