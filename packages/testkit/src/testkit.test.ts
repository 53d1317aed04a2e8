import { curvePredictors, defineEstimator, linearPredictors, SurvError } from '@surv/core';
import { mean, sum } from '@surv/core/linalg';
import { awkwardRows } from '@surv/testing';
import { expect, it } from 'vitest';
import { checkEstimator } from './index';

const example = {
  data: awkwardRows(200).map((row) => ({ ...row, time: row.z ? row.time : 4 * row.time })),
  formula: 'Surv(time, status) ~ z',
};
const anything = { '~standard': { validate: (value) => ({ value }) } };

/** Exponential times in two groups, which has a closed form. */
function fit({ x, outcome: { time, status } }) {
  const arms = [0, 1].map((arm) => (_, row) => x[0]?.[row] === arm);
  const events = arms.map((isIn) => sum(status.filter(isIn)));
  if (events.includes(0)) throw new SurvError('no-events', 'Each group needs events.');
  const [base, other] = arms.map((isIn, arm) => events[arm] / sum(time.filter(isIn)));
  const estimate = Math.log(other / base);
  return {
    state: { base, coefficients: Float64Array.of(estimate) },
    coefficients: [{ term: 'z', estimate, se: Math.sqrt(1 / events[0] + 1 / events[1]) }],
  };
}

const curves = (shape = (time) => time) =>
  curvePredictors(({ base, coefficients }, { x }) => ({
    cumulativeHazard: (row, time) => base * shape(time) * Math.exp(coefficients[0] * x[0][row]),
  }));
const predict = { ...linearPredictors((state) => state), ...curves() };
const define = (changes) =>
  defineEstimator({
    id: 'two-rates',
    summary: 'Two rates',
    outcomes: ['right'],
    state: anything,
    fit,
    predict,
    ...changes,
  });
const adding = (extra) => ({ fit: (design) => ({ ...fit(design), ...extra(design) }) });
const altering = (type, change) => ({
  predict: {
    ...predict,
    [type]: {
      ...predict[type],
      run: (state, request) => change(predict[type].run(state, request), request),
    },
  },
});
const scaled = (factor) => (grid) => ({
  ...grid,
  estimate: grid.estimate.map((value) => value * factor),
});

it('passes a sound estimator on every check', async () => {
  expect(await checkEstimator(define({}), example)).toHaveLength(24);
});

it.each([
  ['result shape', adding(() => ({ statistics: { log_lik: 1 } }))],
  ['no NaN', adding(() => ({ statistics: { logLik: NaN } }))],
  ['no NaN', adding(() => ({ parameters: [{ term: 'rate', estimate: 1, lower: 2, upper: 3 }] }))],
  ['input untouched', adding(({ x }) => void x[0].fill(0))],
  ['row order', adding(({ x }) => ({ statistics: { start: sum(x[0].slice(0, 50)) } }))],
  ['missing rows', adding(({ rowNumbers }) => ({ statistics: { size: Math.max(...rowNumbers) } }))],
  ['same seed', adding(() => ({ statistics: { noise: 1e-9 * Math.random() } }))],
  [
    'save and load',
    {
      state: {
        '~standard': {
          validate: (value) => ({ value: { ...value, base: Math.fround(value.base) } }),
        },
      },
    },
  ],
  [
    'save and load',
    adding(({ rowNumbers }) => ({ tables: { residuals: () => ({ row: rowNumbers }) } })),
  ],
  ['weights', { weights: 'positive' }],
  [
    'weights',
    {
      weights: 'positive',
      fit: ({ weights, outcome, ...design }) =>
        fit({
          ...design,
          outcome: {
            ...outcome,
            time: outcome.time.map(
              (time, row) => time * (weights?.[row] ?? 1) ** (3 * design.x[0]?.[row]),
            ),
          },
        }),
    },
  ],
  ['offsets', { specials: ['offset'] }],
  [
    'offsets',
    {
      specials: ['offset'],
      ...adding(({ offset = [0] }) => ({ statistics: { shift: mean(offset) } })),
    },
  ],
  ['strata', { specials: ['strata'] }],
  ['share', { share: (state) => ({ state: { ...state, base: 1.1 * state.base } }) }],
  ['share', { share: () => ({ state: {} }) }],
  ['one row', { fit: (design) => (design.n === 1 ? design.x[0].length : fit(design)) }],
  [
    'constant data',
    {
      fit: (design) =>
        design.n === 12 ? { state: {}, statistics: { variance: 0 / 0 } } : fit(design),
    },
  ],
  [
    'prediction limits',
    altering('linear', (grid) => ({ ...grid, upper: grid.estimate.map((value) => value - 1) })),
  ],
  ['curves agree', altering('cumulativeHazard', scaled(1.01))],
  ['curves agree', { predict: curves((time) => 5 / (1 + time)) }],
  ['quantiles agree', altering('quantile', scaled(1.01))],
  ['means agree', altering('mean', scaled(1.1))],
  ['risk orders the curves', altering('risk', scaled(-1))],
  [
    'rows predict alone',
    altering('linear', (grid) => ({
      estimate: grid.estimate.map((value) => value - mean(grid.estimate)),
    })),
  ],
  [
    'beyond the data',
    {
      predict: {
        survival: {
          ...predict.survival,
          run: (state, request) => predict.survival.run(state, { ...request, warn() {} }),
        },
      },
    },
  ],
  [
    'simulation',
    {
      simulate: (_, { rows, random }) => [{ time: rows.x[0].map(() => 5 * random.exponential()) }],
    },
  ],
])('catches an estimator that breaks "%s" (%#)', async (check, changes) => {
  const error = await checkEstimator(define(changes), example).catch((thrown) => thrown);
  expect(Object.keys(error.failures)).toContain(check);
});

it('skips a check only by its name', async () => {
  const ordered = define(adding(({ x }) => ({ statistics: { start: sum(x[0].slice(0, 50)) } })));
  expect(
    await checkEstimator(ordered, { ...example, skip: { 'row order': 'It is a time series.' } }),
  ).not.toContain('row order');
  await expect(checkEstimator(ordered, { ...example, skip: { order: '' } })).rejects.toThrow(
    'row order',
  );
});
