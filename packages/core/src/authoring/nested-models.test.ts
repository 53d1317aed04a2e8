import { expectRefusal } from '@surv/testing';
import { expect, it } from 'vitest';
import { nestedColumns } from './against';
import { likelihoodRatioAnova } from './anova';

const terms = [
  { name: '(Intercept)', columns: [0], variables: [] },
  { name: 'a', columns: [1], variables: ['a'] },
  { name: 'b', columns: [2, 3], variables: ['b'] },
  { name: 'c', columns: [4], variables: ['c'] },
  { name: 'a:c', columns: [5], variables: ['a', 'c'] },
];
// Column j adds 2^j to the likelihood.
const refit = (columns) => ({
  logLik: columns.reduce((a, j) => a + 2 ** j, 0),
  df: columns.length,
});
const table = (kind) =>
  likelihoodRatioAnova(kind, terms, { logLik: 63, df: 6 }, refit).map(
    ({ term, chisq, df }) => `${term} ${chisq} ${df}`,
  );

it('drops only the terms that no interaction contains, and adds all in turn', () => {
  expect(table('drop')).toEqual(['b 24 2', 'a:c 64 1']);
  expect(table('sequential')).toEqual(['a 4 1', 'b 24 2', 'c 32 1', 'a:c 64 1']);
});

it('takes a smaller model by its span, not by its names', () => {
  const x = Float64Array.of(1, 2, 4, 8, 9);
  const block = (columns) => ({
    x: Object.values(columns),
    names: Object.keys(columns),
    terms: [],
  });
  const smaller = block({ shifted: x.map((v) => v + 3), twice: x.map((v) => 2 * v) });
  expect(nestedColumns(smaller, [x, x.map(Math.sqrt)], true).names).toEqual(['shifted']);
  expectRefusal(
    () => nestedColumns(block({ logged: x.map(Math.log) }), [x], true),
    'nested',
    'logged',
  );
});
