import { createRandom } from '@surv/core/random';
import {
  awkwardRows,
  expectClose,
  expectRefusal,
  pluck,
  sample,
  warningCodes,
} from '@surv/testing';
import { cox } from '@surv/ties';
import { describe, expect, it } from 'vitest';
import { missingCause } from '../index';

const [two, three] = await Promise.all(
  ['sim-missing-cause', 'sim-missing-cause-three'].map(sample),
);
const column = ({ result }, field) => pluck(result.coefficients, field);
const awkward = awkwardRows(120).map((row) => ({
  ...row,
  full: row.cause,
  cause: row.cause > 0 && row.copies === 1 ? null : row.cause,
}));
const formula = 'Surv(time, cause) ~ x + z + strata(site) + offset(shift)';

// Complete cases: coxph of R survival. The rest: a separate implementation in R.
describe('reference values', () => {
  it.each([
    [{ method: 'complete-case' }, [1.2862299, 0.51455568, 0.638183, 0.6296687]],
    [{ method: 'weighted' }, [1.3514396, 0.63490612, 0.6490654, 0.6010571]],
    [{}, [0.74627952, 0.32924695, 0.5857946, 0.5457412]],
    [{ method: 'goetghebeur-ryan' }, [0.7043498, 0.36013769, 0.8773235, 0.8891644]],
    [
      { method: 'weighted', missingModel: '~ z', seMethod: 'thesis' },
      [1.6016203, 0.76342956, 0.6372465, 0.6205175],
    ],
    [
      { missingModel: '~ z', causeModel: '~ log(time) + z', seMethod: 'thesis' },
      [0.84467742, 0.21458634, 0.6027638, 0.5866287],
    ],
  ])('%j', (options, expected) => {
    const model = missingCause.fit(two, 'Surv(time, cause) ~ z', options);
    expectClose([column(model, 'estimate'), column(model, 'se')], expected, 1e-6);
    expect(model.result).toMatchObject({ n: 200, events: 153, statistics: { unknownEvents: 54 } });
  });

  it('fits three causes with ties, a factor and a code for unknown', () => {
    const { coefficients, tables, dropped } = missingCause.fit(
      three,
      'Surv(time, cause) ~ age + group',
      {
        unknownCause: 9,
        missingModel: '~ time + marker',
        causeModel: '~ log(time) + age + group + marker',
        times: 10,
      },
    ).result;
    expect(dropped).toBe(6);
    expectClose([coefficients[8].estimate, coefficients[8].se], [0.87615922, 0.2239626], 1e-6);
    expectClose(
      pluck(tables.baseline, 'cumulativeHazard'),
      [0.02921736, 1.183903, 0.2035476],
      1e-5,
    );
    expectClose(
      pluck(tables.missingModel, 'estimate'),
      [1.3774502, -0.044808483, 0.48341037],
      1e-6,
    );
    const { term, estimate, se } = tables.causeModel.at(-1);
    expect(term).toBe('3/marker');
    expectClose([estimate, se], [-1.0426345, 0.1722256], 1e-5);
  });

  it("gives Goetghebeur and Ryan's baseline ratios at x = 0", () => {
    const options = { unknownCause: 9, method: 'goetghebeur-ryan', classical: true };
    const { parameters } = missingCause.fit(
      three,
      'Surv(time, cause) ~ age + marker',
      options,
    ).result;
    expectClose(
      [pluck(parameters, 'estimate'), pluck(parameters, 'se')],
      [0.48417409, -0.74984937, 0.9477328, 0.8451122],
      1e-5,
    );
  });
});

it.each([{ method: 'goetghebeur-ryan' }, { method: 'weighted', seMethod: 'thesis' }])(
  'finds the true slopes from times rounded up to visits, under %o',
  (options) => {
    const random = createRandom(5);
    const rows = Array.from({ length: 5000 }, () => {
      const x = random.normal();
      const times = [0.7, -0.5].map((slope) => (2 * random.exponential()) / Math.exp(slope * x));
      const time = Math.min(3, ...times);
      const cause = times.indexOf(time) + 1;
      return {
        x,
        time: Math.ceil(2 * time) / 2,
        cause: cause && random.uniform() < 0.3 ? null : cause,
      };
    });
    const model = missingCause.fit(rows, 'Surv(time, cause) ~ x', options);
    expect(model.result.choices).toEqual({ ties: 'grouped' });
    // Two standard errors. Breslow's rule gives about 0.6.
    expectClose(column(model, 'estimate'), [0.7, -0.5], 0.055);
  },
);

it.each(['doubly-robust', 'weighted', 'imputation', 'goetghebeur-ryan'])(
  '%s is the robust Cox fit where every cause is known',
  (method) => {
    const known = formula.replace('cause', 'full');
    const model = missingCause.fit(awkward, known, { method, ties: 'breslow' });
    const peer = cox.fit(awkward, known, {
      cause: 'all',
      ties: 'breslow',
      robust: true,
      classical: true,
    });
    expectClose(column(model, 'estimate'), column(peer, 'estimate'), 1e-7);
    expectClose(column(model, 'se'), column(peer, 'robustSe'), 1e-7);
    expect([model.result.tables.missingModel, model.result.tables.causeModel]).toEqual([[], []]);
    if (method === 'goetghebeur-ryan') return;
    const curves = (fit) => fit.predictMatrix(awkward.slice(0, 5), { times: [2, 5] });
    expectClose(curves(model), curves(peer), 1e-7);
  },
);

it.each([
  ['doubly-robust', 'breslow'],
  ['doubly-robust', 'grouped'],
  ['weighted', 'breslow'],
  ['weighted', 'grouped'],
  ['goetghebeur-ryan', 'breslow'],
  ['goetghebeur-ryan', 'grouped'],
])(
  'the sandwich of %s under %s ties is the sum of squared derivatives in the case weights',
  (method, ties) => {
    // Among many copies of the data, one more or one fewer of a row is a small change in its weight.
    const copies = 20;
    const rows = awkward.slice(0, 45);
    const many = Array.from({ length: copies }, () => rows).flat();
    const fit = (data) =>
      missingCause.fit(data, 'Surv(time, cause) ~ x + strata(z)', {
        method,
        ties,
        missingModel: '~ x',
      });
    const variances = [0, 0];
    rows.forEach((row, index) => {
      const [more, fewer] = [[...many, row], many.toSpliced(index, 1)].map((data) =>
        column(fit(data), 'estimate'),
      );
      more.forEach((value, j) => (variances[j] += ((copies * (value - fewer[j])) / 2) ** 2));
    });
    expectClose(variances.map(Math.sqrt), column(fit(rows), 'se'), 5e-4);
  },
);

it('is unbiased if either model is right, and not if both are wrong', () => {
  const random = createRandom(4);
  const data = Array.from({ length: 12_000 }, () => {
    const z = random.normal();
    const [first, second, end] = [z, -z, -1].map(
      (effect) => random.exponential() / Math.exp(effect),
    );
    const time = Math.min(first, second, end);
    const isKnown = random.uniform() < 1 / (1 + Math.exp(z - 0.5));
    return { z, time, cause: time === end ? 0 : isKnown ? (time === first ? 1 : 2) : null };
  });
  const fit = (options) =>
    column(missingCause.fit(data, 'Surv(time, cause) ~ z', options), 'estimate');
  expectClose(fit({ missingModel: '~ z', causeModel: '~ 1' }), [1, -1], 0.06);
  expectClose(fit({ causeModel: '~ z' }), [1, -1], 0.06);
  expectClose(fit({ method: 'imputation', imputations: 3 }), [1, -1], 0.06);
  expect(fit({ causeModel: '~ 1' })[1]).toBeGreaterThan(-0.8);
});

it('adds the error of its draws to the variance of an imputation', () => {
  const fit = (imputations) =>
    missingCause.fit(two, 'Surv(time, cause) ~ z', { method: 'imputation', imputations });
  const [few, many] = [fit(3), fit(200)];
  column(few, 'se').forEach((se, j) => expect(se).toBeGreaterThan(column(many, 'se')[j]));
});

it('reads labels, and leaves out a cause that the rows used lack', () => {
  const labels = { 0: 'alive', 1: 'b', 2: 'c', null: '?' };
  const data = [
    ...awkward.map((row) => ({ ...row, cause: labels[row.cause] })),
    { ...awkward[0], cause: 'a', time: 999 },
  ];
  const model = missingCause.fit(data, formula, {
    censorLevel: 'alive',
    unknownCause: '?',
    subset: 'time < 999',
  });
  expect(column(model, 'estimate')).toEqual(column(missingCause.fit(awkward, formula), 'estimate'));
  expect(pluck(model.predict([awkward[0]], { times: 3 }).tables.predictions, 'cause')).toEqual([
    'b',
    'c',
  ]);
  expect(model.simulate(awkward).columns.get('cause').levels).not.toContain('a');
});

it('drops a row only for a model that the method uses', () => {
  const data = awkward.map((row, index) => ({ ...row, marker: index < 3 ? null : row.weight }));
  const dropped = (method) =>
    missingCause.fit(data, formula, { method, causeModel: '~ marker' }).result.dropped;
  expect(['doubly-robust', 'weighted'].map(dropped)).toEqual([3, 0]);
});

describe('doubts', () => {
  it('goes on past a separated model with the limiting probabilities', () => {
    const data = awkward.map((row) => ({ ...row, cause: row.z ? row.full : row.cause }));
    const { result } = missingCause.fit(data, formula, { missingModel: '~ z' });
    expect([warningCodes(result), result.converged]).toEqual([['separation'], true]);
    const failures = data.filter(({ z, cause }) => !z && cause !== 0);
    expectClose(
      result.statistics.maxWeight,
      failures.length / failures.filter(({ cause }) => cause).length,
      1e-7,
    );
  });

  it('warns of a huge weight', () => {
    const data = awkwardRows(300).map((row, i) => ({
      ...row,
      cause: row.z && row.cause && i > 6 ? null : row.cause,
    }));
    const { result } = missingCause.fit(data, 'Surv(time, cause) ~ x', { missingModel: '~ z' });
    expect(warningCodes(result)).toContain('extreme-weights');
  });

  it.each(['complete-case', 'goetghebeur-ryan'])('%s tells of an infinite estimate', (method) => {
    const data = awkward.map((row) => ({ ...row, z: row.cause === 1 ? 0 : row.z }));
    const { result } = missingCause.fit(data, formula, { method });
    expect(warningCodes(result)).toContain('monotone-likelihood');
    expect(result.converged).toBe(false);
  });

  it('holds a falling baseline level, and says where that matters', () => {
    const model = missingCause.fit(two, 'Surv(time, cause) ~ z');
    const { time } = model.result.tables.baseline.find((row) => row.cumulativeHazard < 0);
    const early = model.predict([{ z: 0.5 }], { times: time });
    expect(warningCodes(early)).toEqual(['negative-hazard']);
    expect(Math.min(...pluck(early.tables.predictions, 'estimate'))).toBe(0);
    expect(warningCodes(model.predict([{ z: 0.5 }], { times: 0.1 }))).toEqual([]);
  });
});

it.each([
  [formula, { missingModel: '~ factor(cause)' }, ['missingModel', 'cause']],
  [formula, { causeModel: '~ x + is.na(cause)' }, ['causeModel', 'cause']],
  [formula, { unknownCause: 0 }, ['unknownCause']],
  [formula, { method: 'imputation', seMethod: 'thesis' }, ['seMethod']],
  [formula, { cause: 1 }, ['cause']],
  ['Surv(time, status) ~ x', {}, ['status', 'cause']],
  ['Surv(time, cause / 2) ~ x', {}, ['cause', 'row', '0.5']],
  ['Surv(start, time, cause) ~ x', {}, ['start']],
])('refuses %s with %j', (text, options, words) => {
  expectRefusal(() => missingCause.fit(awkward, text, options), ...words);
});

it('reads the outcome whatever its columns are called', () => {
  const renamed = awkward.map((row) => ({ ...row, 'time ~ days': row.time }));
  expect(column(missingCause.fit(renamed, 'Surv(`time ~ days`, cause) ~ x'), 'estimate')).toEqual(
    column(missingCause.fit(awkward, 'Surv(time, cause) ~ x'), 'estimate'),
  );
});
