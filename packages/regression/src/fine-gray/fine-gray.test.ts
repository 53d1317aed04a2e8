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
import { fineGray } from '../index';

const pbc = await sample('pbc');
const column = (model, field) => pluck(model.result.coefficients, field);
const patient = [{ age: 50, albumin: 3.5 }];

// Reference values: crr of R cmprsk 2.2.
describe('against crr', () => {
  const fit = (terms, options) =>
    fineGray.fit(pbc, `Surv(time, status) ~ age + albumin${terms}`, { cause: 2, ...options });
  const found = (model) => [
    column(model, 'estimate'),
    column(model, 'se'),
    model.predictMatrix(patient, { times: 2000 }),
  ];

  it('fits constant effects', () => {
    const model = fit('');
    expectClose(
      found(model),
      [0.0380485891478, -1.31472921757, 0.00807058143042, 0.188684771116, 0.266233999121],
    );
    expectClose(column(model, 'naiveSe'), [0.00791791156781, 0.17850467769]);
    expect([model.result.events, model.result.statistics.competing]).toEqual([161, 25]);
    const { cumulativeHazard } = model.result.tables.baseline.findLast(({ time }) => time <= 2000);
    const [risk] = model.predictMatrix(patient, { type: 'risk' });
    expectClose(-Math.expm1(-risk * cumulativeHazard), 0.266233999121);
  });

  it('fits an effect that changes with log time', () => {
    expectClose(
      found(fit(' + tt(albumin)')),
      [
        0.03710552571259, -4.77810267551492, 0.51967244738969, 0.00791368284396, 1.14153240724993,
        0.16617482420102, 0.258110778269,
      ],
      1e-8,
    );
  });

  it('fits an effect that changes at a break', () => {
    const model = fit(' + tt(albumin)', { timeTransform: { breaks: [1000] } });
    expectClose(
      found(model),
      [
        0.03760635299154, -1.64856556787049, 0.7277625017861, 0.00798687204303, 0.28436252046726,
        0.43790954836677, 0.260253697557,
      ],
      1e-8,
    );
    expectClose(
      pluck(model.result.tables.timeEffects, 'estimate'),
      [-1.64856556787, -0.92080306608],
      1e-8,
    );
  });
});

const rows = awkwardRows(150);

it.each(['x + z + offset(shift)', 'x + tt(z) + cluster(id)'])(
  'is a robust Breslow fit when nothing competes: %s',
  (terms) => {
    const formula = `Surv(time, status) ~ ${terms}`;
    const model = fineGray.fit(rows, formula, {
      classical: true,
      censoringGroup: 'site',
      anova: 'wald',
    });
    const plain = cox.fit(rows, formula, {
      classical: true,
      ties: 'breslow',
      robust: true,
      anova: 'wald',
    });
    const fields = (fit, names) => [
      names.map((name) => column(fit, name)),
      pluck(fit.result.tables.anova, 'chisq'),
      fit.table('baseline').hazard,
      fit.result.statistics.wald,
    ];
    expectClose(
      fields(model, ['estimate', 'se', 'naiveSe']),
      fields(plain, ['estimate', 'robustSe', 'se']),
    );
  },
);

it('keeps competing rows at risk to the end when nobody is censored', () => {
  const complete = rows.filter(({ cause }) => cause > 0);
  const model = fineGray.fit(complete, 'Surv(time, cause) ~ x');
  const plain = cox.fit(complete, 'Surv(ifelse(cause == 1, time, 999), cause == 1) ~ x', {
    classical: true,
    ties: 'breslow',
    robust: true,
  });
  expectClose(
    [column(model, 'estimate'), column(model, 'se')],
    [column(plain, 'estimate'), column(plain, 'robustSe')],
  );
});

it('averages incidences, and names the cause', () => {
  const model = fineGray.fit(rows, 'Surv(time, cause) ~ x + z', { cause: 2 });
  const some = rows.slice(0, 2);
  const [a, b] = model.predictMatrix(some, { times: 4 });
  const [average] = model.predict(some, { times: 4, average: true }).tables.predictions;
  expectClose([average.estimate, average.cause], [(a + b) / 2, 2]);
});

it('refuses what the model does not tell', () => {
  const formula = 'Surv(time, cause) ~ x';
  const model = fineGray.fit(rows, formula);
  expectRefusal(() => model.predict(rows, { type: 'survival', times: 2 }), 'cumulativeIncidence');
  expectRefusal(() => model.predict(rows, { times: 2, given: 1 }), 'given');
  expectRefusal(() => model.predict(rows, { times: 2, cause: 2 }), 'cause');
  expectRefusal(() => model.simulate(rows), 'cannot simulate');
  expectRefusal(() => fineGray.fit(rows, formula, { cause: 3 }), 'cause', '3');
  expectRefusal(
    () => fineGray.fit(rows, formula, { subset: 'cause != 1' }),
    'no events',
    'cause 1',
  );
  expectRefusal(() => fineGray.fit(rows, 'Surv(start, time, cause) ~ x'), 'start');
});

it('warns of a level that never has the event', () => {
  const { result } = fineGray.fit(rows, 'Surv(time, cause) ~ x + I(cause == 2 & z == 1)');
  expect([result.converged, warningCodes(result)]).toEqual([false, ['monotone-likelihood']]);
});
