import { createRandom } from '@surv/core/random';
import { fineGray, missingCause } from '@surv/regression';
import { expectClose, pluck } from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, it } from 'vitest';

const random = createRandom(3);
const rows = Array.from({ length: 300 }, (_, k) => {
  const [x, year] = [random.normal(), 2005 + (k % 16)];
  const time = -Math.log(random.uniform()) * Math.exp(-0.5 * x - 0.03 * (year - 2012));
  const cause = Math.floor(3 * random.uniform());
  const seen = cause > 0 && k % 7 === 0 ? null : cause;
  return { x, year, t: year - 2012, time, cause, seen, status: Number(cause > 0) };
});
const cubic = (name) => `x + ${name} + I(${name}^2) + I(${name}^3)`;

/** A shift of the year changes neither the model nor the coefficients of x and of the cube. */
function fitBoth(estimator, left, options, other = cubic('t'), tolerance = 1e-6) {
  const models = [cubic('year'), other].map((right) =>
    estimator.fit(rows, `${left} ~ ${right}`, options),
  );
  const [raw, centred] = models.map(({ result }) => result);
  expect(raw.converged).toBe(true);
  for (const j of [0, 3])
    for (const field of ['estimate', 'se', 'lower', 'upper', 'p'])
      expectClose(raw.coefficients[j][field] / centred.coefficients[j][field], 1, tolerance);
  return { raw, centred, models };
}

it.each([{}, { robust: true }, { firth: true }, { confMethod: 'profile' }])(
  'fits cox with %o on a raw cubic',
  (options) => {
    const { raw, centred } = fitBoth(cox, 'Surv(time, status)', options);
    for (const name of ['wald', 'score', 'likelihoodRatio'])
      expectClose(raw.statistics[name], centred.statistics[name], 1e-6);
  },
);

it('gives residuals, tests and predictions for the columns as they were given', () => {
  const { raw, centred, models } = fitBoth(cox, 'Surv(time, status)', {
    residuals: true,
    phTest: 'km',
  });
  const ofCube = (table, name) =>
    pluck(
      table.filter(({ term }) => term.includes('^3')),
      name,
    );
  expectClose(
    ofCube(raw.tables.influence, 'dfbetas'),
    ofCube(centred.tables.influence, 'dfbetas'),
    1e-6,
  );
  expectClose(
    ofCube(raw.tables.schoenfeld, 'scaled'),
    ofCube(centred.tables.schoenfeld, 'scaled'),
    1e-6,
  );
  for (const j of [0, 1, 4])
    expectClose(raw.tables.phTest[j].chisq, centred.tables.phTest[j].chisq, 1e-6);
  const [own, other] = models.map(
    (model) => model.predict(rows.slice(0, 5), { type: 'survival', times: [1] }).tables.predictions,
  );
  expectClose(pluck(own, 'estimate'), pluck(other, 'estimate'), 1e-6);
});

it('fits fine-gray on a raw cubic', () => {
  const { raw, centred } = fitBoth(fineGray, 'Surv(time, cause)', { cause: 1 });
  expectClose(raw.statistics.wald, centred.statistics.wald, 1e-6);
});

it('solves the equations of Goetghebeur and Ryan on a raw cubic', () => {
  // Their root depends on the origin, so the other columns must span the same space with no constant.
  // An origin 1e8 standard deviations away leaves the equations themselves six digits.
  const other = 'x + year + I(year * t) + I(year * t^2)';
  fitBoth(missingCause, 'Surv(time, seen)', { method: 'goetghebeur-ryan' }, other, 1e-5);
});
