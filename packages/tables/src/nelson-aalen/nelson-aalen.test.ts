import { awkwardRows, expectClose, pluck, repeated } from '@surv/testing';
import { expect, it } from 'vitest';
import { numericJackknife, tiny } from '../curves/jackknife.fixture';
import { nelsonAalen } from '../index';

const rows = awkwardRows(60);
const at = (options) =>
  nelsonAalen.fit(tiny, 'Surv(time, status) ~ 1', { times: [0.5, 2], ...options }).result.tables.at;

it('sums d/n by hand, with the limits of R survival 3.8', () => {
  const [before, { cumulativeHazard, se, lower, upper, atRisk }] = at({ classical: true });
  expect(before).toMatchObject({ cumulativeHazard: 0, se: 0, lower: 0, upper: 0, survival: 1 });
  expectClose(
    [cumulativeHazard, se ** 2, lower, upper, atRisk],
    [1 / 8 + 2 / 7, 1 / 64 + 2 / 49, 0.1321813687, 1.276172476, 7],
  );
});

it('takes tied events one by one under efron', () => {
  const [, { cumulativeHazard, se }] = at({ ties: 'efron' });
  expectClose([cumulativeHazard, se ** 2], [1 / 8 + 1 / 7 + 1 / 6, 1 / 64 + 1 / 49 + 1 / 36]);
});

it('has the jackknife over clusters for a robust variance', () => {
  const curve = (data) =>
    nelsonAalen.fit(data, 'Surv(start, time, status) ~ z + cluster(id)', {
      classical: true,
      weights: 'weight',
    }).result.tables.curve;
  expectClose(
    pluck(curve(rows), 'se'),
    numericJackknife(rows, (data) => pluck(curve(data), 'cumulativeHazard')),
    1e-7,
  );
});

it('takes a weight for repeated rows', () => {
  const formula = 'Surv(start, time, status) ~ z';
  expect(nelsonAalen.fit(rows, formula, { weights: 'copies' }).table('curve')).toEqual(
    nelsonAalen.fit(repeated(rows), formula).table('curve'),
  );
});

it("predicts its group's curve", () => {
  const model = nelsonAalen.fit(rows, 'Surv(time, status) ~ z', { times: [4] });
  const [{ estimate, se }] = model.predict([{ z: 1 }], { type: 'cumulativeHazard', times: [4] })
    .tables.predictions;
  expectClose(
    [estimate, se],
    [model.result.tables.at[1].cumulativeHazard, model.result.tables.at[1].se],
  );
});
