import { createRandom } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { expect, it } from 'vitest';
import { crossFitted } from './ensemble';
import { foldRows } from './split';

const design = { rowNumbers: sequence(100), n: 100, optionColumns: {} };
const status = sequence(100).map((row) => Number(row < 10));
const fold = (options) =>
  foldRows(
    design,
    { validation: 0.2, ...options },
    { given: new Set(), random: createRandom(1) },
    status,
  );

it('holds out each row once, with a fifth of the events each time', () => {
  const held = fold({}).map(({ validation }) => [...validation]);
  expect(held.flat().sort((a, b) => a - b)).toEqual([...sequence(100)]);
  expect(held.map((rows) => rows.filter((row) => status[row]).length)).toEqual([2, 2, 2, 2, 2]);
  expect([fold({ classical: true }).length, fold({ validation: 0 }).length]).toEqual([1, 1]);
});

it('gives a row the output of the networks that held it out, or else of all', () => {
  const outputs = [Float64Array.of(1, 1, 1), Float64Array.of(3, 3, 3)];
  const splits = [{ validation: Int32Array.of(0) }, { validation: Int32Array.of(1) }];
  expect([...crossFitted(outputs, splits)]).toEqual([1, 3, 2]);
});
