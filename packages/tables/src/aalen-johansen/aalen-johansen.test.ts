import { awkwardRows, expectClose, expectRefusal, pluck, repeated, sample } from '@surv/testing';
import { expect, it } from 'vitest';
import { numericJackknife, tiny } from '../curves/jackknife.fixture';
import { aalenJohansen, kaplanMeier } from '../index';

const rows = awkwardRows(90);
const DELAYED = 'Surv(start, time, cause) ~ z';

it('works eight rows by hand, with the errors of R survival 3.8', () => {
  const { at, restrictedMean } = aalenJohansen.fit(tiny, 'Surv(time, cause) ~ 1', {
    classical: true,
    times: [2, 6],
    tau: 6,
  }).result.tables;
  expectClose(pluck(at, 'cumulativeIncidence'), [1 / 4, 13 / 32, 1 / 8, 23 / 64]);
  expectClose(pluck(at, 'se'), [0.1530931089, 0.1838844109, 0.1169267933, 0.2061819253]);
  expectClose([at[0].lower, at[0].upper], [0.07528139296, 0.8302184318]);
  expectClose(pluck(restrictedMean, 'estimate'), [1 / 8 + 2 / 4 + 26 / 32, 4 / 8]);
});

it("has Aalen's variance as in R's cmprsk 2.2", async () => {
  const bmt = await sample('bmt');
  const { at } = aalenJohansen.fit(bmt, 'Surv(t2, 2*d3 - d2) ~ group', {
    times: [365],
    seMethod: 'aalen',
  }).result.tables;
  expectClose(
    pluck(at, 'se'),
    [0.07047585711, 0.06806073379, 0.03603735572, 0.04883904635, 0.07262206867, 0.06718169431],
  );
  expectRefusal(
    () => aalenJohansen.fit(rows, DELAYED, { seMethod: 'aalen', weights: 'copies' }),
    'seMethod',
    'weights',
  );
});

it('has the jackknife over clusters, for the curves and the time lost', () => {
  const read = (data, fields) => {
    const { curve, restrictedMean } = aalenJohansen.fit(data, `${DELAYED} + cluster(id)`, {
      classical: true,
      weights: 'weight',
      tau: 7.5,
    }).result.tables;
    return [...pluck(curve, fields[0]), ...pluck(restrictedMean, fields[1])];
  };
  expectClose(
    read(rows, ['se', 'se']),
    numericJackknife(rows, (data) => read(data, ['cumulativeIncidence', 'estimate'])),
    1e-7,
  );
});

it('sums to 1 with survival, and with one cause is 1 - Kaplan-Meier', () => {
  const { at } = kaplanMeier.fit(rows, 'Surv(start, time, status) ~ 1', {
    times: [5],
    robust: true,
  }).result.tables;
  const [two, one] = ['cause', 'status'].map(
    (status) =>
      aalenJohansen.fit(rows, `Surv(start, time, ${status}) ~ 1`, { times: [5] }).result.tables.at,
  );
  expectClose(two[0].cumulativeIncidence + two[1].cumulativeIncidence + at[0].survival, 1);
  expectClose([1 - one[0].cumulativeIncidence, one[0].se], [at[0].survival, at[0].se]);
});

it('takes a weight for repeated rows', () => {
  const fits = [
    aalenJohansen.fit(rows, DELAYED, { weights: 'copies', tau: 6 }),
    aalenJohansen.fit(repeated(rows), DELAYED, { tau: 6 }),
  ];
  const [weighted, copied] = fits.map((model) => [
    model.table('curve').cumulativeIncidence,
    model.table('curve').se,
    model.table('restrictedMean').se,
  ]);
  expectClose(weighted, copied);
});

it('is exactly 0 for a cause that a group lacks, and predicts each cause', () => {
  const model = aalenJohansen.fit(tiny, 'Surv(time, cause) ~ arm', {
    classical: true,
    subset: 'time != 6',
    times: [8],
  });
  expect(model.result.tables.at[3]).toMatchObject({
    stratum: 'arm=b',
    cause: 2,
    cumulativeIncidence: 0,
    se: 0,
    lower: 0,
    upper: 0,
  });
  const { predictions } = model.predict([{ arm: 'a' }], { times: [8] }).tables;
  expectClose(
    [pluck(predictions, 'estimate'), pluck(predictions, 'upper')],
    ['cumulativeIncidence', 'upper'].map((field) =>
      pluck(model.result.tables.at.slice(0, 2), field),
    ),
  );
});
