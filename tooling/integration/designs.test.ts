// What the design promises to every estimator. Reference values: R survival 3.5-3 and lme4.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadModel } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { deepCox } from '@surv/deep';
import { frailty, mixedAft } from '@surv/frailty-hl';
import { hglm } from '@surv/hglm';
import { mlImputation, robustImputation } from '@surv/impute';
import { aft, fineGray, roystonParmar } from '@surv/regression';
import { expectClose, expectRefusal, pluck, sample, scratchFolder, shell } from '@surv/testing';
import { cox } from '@surv/ties';
import { describe, expect, it } from 'vitest';

const columnsOf = async (name) =>
  Object.fromEntries([...(await sample(name)).columns].map(([key, { values }]) => [key, values]));
const [given, cbpp, sleep] = await Promise.all([
  columnsOf('lung'),
  sample('cbpp'),
  sample('sleepstudy'),
]);
const lung = {
  ...given,
  year: given.age.map((_, row) => 2005 + ((7 * (row + 1)) % 16)),
  code: given.age.map((_, row) => row % 4),
  later: given.time.map((time, row) => (row % 4 === 3 ? time + 50 : NaN)),
};
const surv = 'Surv(time, status) ~';

describe('a cubic in calendar year', () => {
  const raw = 'age + year + I(year^2) + I(year^3)';
  const centred = 'age + I(year - 2012) + I((year - 2012)^2) + I((year - 2012)^3)';

  it('is fitted by cox as by coxph', () => {
    const { coefficients, statistics } = cox.fit(lung, `${surv} ${raw}`).result;
    expectClose([statistics.logLik, coefficients[0].estimate], [-745.9070006, 0.02164707774], 1e-8);
    expectClose(coefficients[3].estimate / -3.261492442e-4, 1, 1e-6);
    expectClose(coefficients[3].se / 1.082122133e-3, 1, 1e-3);
  });

  it.each(
    [
      [aft, `${surv} @`],
      [roystonParmar, `${surv} @`],
      [fineGray, 'Surv(time, status - 1) ~ @'],
      [frailty, `${surv} @ + (1 | inst)`],
      [mixedAft, `${surv} @ + (1 | inst)`],
      [deepCox, `${surv} @`],
      [hglm, 'ph.karno ~ @ + (1 | inst)'],
      [mlImputation, 'meal.cal ~ @'],
      [robustImputation, 'meal.cal ~ @'],
    ].map(([estimator, formula]) => [estimator.id, estimator, formula]),
  )('is fitted by %s as if centred', (_, estimator, formula) => {
    const [ours, exact] = [raw, centred].map((terms) => {
      const { coefficients, converged } = estimator.fit(lung, formula.replace('@', terms)).result;
      expect(converged).toBe(true);
      return coefficients.find(({ term }) => term.endsWith('^3)'));
    });
    expectClose(ours.estimate / exact.estimate, 1, 1e-5);
    expectClose(ours.se / exact.se, 1, 2e-3);
  });
});

describe('aft', () => {
  it('fits a scale for each of 17 strata, as survreg does', () => {
    const { coefficients, parameters, statistics } = aft.fit(
      lung,
      `${surv} age + sex + strata(inst)`,
      { subset: 'inst != 33' },
    ).result;
    expectClose(
      [
        ...pluck(coefficients, 'estimate'),
        ...pluck(coefficients, 'se'),
        parameters[0].estimate,
        parameters[0].se,
        statistics.logLikNull,
        statistics.logLik,
      ],
      [
        6.224568587, -0.009791294917, 0.291186455, 0.4822517932, 0.006810262899, 0.1240252417,
        -0.08998188942, 0.1610722023, -1130.578276, -1126.226427,
      ],
      1e-6,
    );
  });

  it('refuses over 2,000 strata', () => {
    const time = new Float64Array(4002).map((_, row) => row + 1);
    expectRefusal(
      () => aft.fit({ time, g: time.map((t) => t % 2001) }, 'Surv(time) ~ strata(g)'),
      '2000',
      'cox',
    );
  });

  it('fits intervals with a code, and simulates them', () => {
    const formula = 'Surv(time, later, code, type = "interval") ~ age';
    const model = aft.fit(lung, formula);
    const { coefficients, statistics } = model.result;
    expectClose(
      [...pluck(coefficients, 'estimate'), statistics.logLik],
      [6.133553301, -0.004325602985, -633.5462332],
      1e-6,
    );
    expect(aft.fit(model.simulate(lung), formula).result.n).toBe(228);
  });

  // This is sqrt(x' V x) from survreg's own vcov. Its predict() gives 0.1446, as it multiplies x by
  // the coefficients first; in 1,000 simulated samples the term's standard deviation was 0.094.
  it('gives a term of several columns the error of its sum', () => {
    const model = aft.fit(lung, `${surv} poly(age, 2)`);
    const [{ estimate, se }] = model.predict({ age: [74] }, { type: 'terms' }).tables.predictions;
    expectClose([estimate, se], [-0.1800912991, 0.09494564806], 1e-6);
  });
});

it('gives each pspline its own df', () => {
  const formula = `${surv} sex + pspline(age, df = 3) + pspline(wt.loss, df = 2)`;
  const { coefficients, tables } = cox.fit(lung, formula).result;
  expectClose(pluck(tables.smooths, 'df'), [3, 2], 1e-4);
  // R stops within 0.1 of each df.
  expectClose(coefficients[0].estimate, -0.524266155, 2e-3);
});

describe('hglm', () => {
  const binomial = { family: 'binomial', criterion: 'ml' };

  it('reads proportions with their totals as weights, as glmer does', () => {
    const formula = 'incidence/size ~ factor(period) + (1 | herd)';
    const model = hglm.fit(cbpp, formula, { ...binomial, weights: 'size' });
    const { coefficients, statistics } = model.result;
    expectClose(
      [...pluck(coefficients, 'estimate'), statistics.logLik],
      [-1.398342864, -0.991924975, -1.128216216, -1.579745414, -92.02656639],
      1e-3,
    );
    const shares = loadModel(JSON.stringify(model), [hglm]).simulate(cbpp).columns.get('y').values;
    const counts = shares.map((share, row) => share * cbpp.columns.get('size').values[row]);
    expectClose(counts, counts.map(Math.round));
    expect(shares.some((share) => share > 0 && share < 1)).toBe(true);
    expectRefusal(() => hglm.fit(cbpp, formula, binomial), 'weights');
  });

  it('models the second of two words, unless the reference says otherwise', () => {
    const data = {
      ...lung,
      fate: Array.from(lung.status, (code) => (code === 2 ? 'dead' : 'alive')),
    };
    const slope = (left, options = {}) =>
      hglm.fit(data, `${left} ~ age + (1 | inst)`, { ...binomial, ...options }).result
        .coefficients[1].estimate;
    const expected = slope('I(status == 2)');
    expectClose(
      [slope('fate'), slope('fate', { reference: { fate: 'dead' } })],
      [expected, -expected],
      1e-6,
    );
    expectRefusal(() => slope('factor(code)'), 'two levels');
  });

  it('reads a double bar as lmer does', () => {
    const { statistics } = hglm.fit(sleep, 'Reaction ~ Days + (Days || Subject)').result;
    expectClose(statistics.restrictedLogLik, -871.834647, 1e-8);
  });
});

describe('a design that is too large', () => {
  const folder = scratchFolder();
  const random = createRandom(1);
  const write = (name, header, count, cells) => {
    const lines = Array.from({ length: count }, (_, row) =>
      [row + 1, row % 2, ...cells(row)].join(),
    );
    writeFileSync(join(folder, name), [['time', 'status', ...header].join(), ...lines].join('\n'));
  };
  const genes = Array.from({ length: 20_000 }, (_, j) => `g${j}`);
  write('wide.csv', genes, 200, () => genes.map(() => Math.floor(3 * random.uniform())));
  write('levels.csv', ['a', 'b'], 100_000, (row) => [`a${row % 900}`, `b${row % 200}`]);

  it.each([
    ['cox', 'wide.csv', '.', 'penalty'],
    ['aft', 'wide.csv', '.', 'penalty'],
    ['kaplan-meier', 'wide.csv', '.', '~ arm'],
    ['cox', 'levels.csv', 'a * b', 'a:b'],
  ])('is refused by %s for %s within 800 MB', (id, file, right, cure) => {
    const { status, stderr } = shell(
      `ulimit -d 800000; surv fit ${id} ${file} --formula "${surv} ${right}"`,
      { cwd: folder },
    );
    expect([status, stderr]).toEqual([2, expect.stringContaining(cure)]);
  });

  it('is fitted under a penalty', () => {
    const columns = genes.map((name) => [name, new Float64Array(200).map(() => random.normal())]);
    const time = columns[7][1].map((x) => random.exponential() / Math.exp(2 * x));
    const data = { time, ...Object.fromEntries(columns) };
    const { coefficients } = cox.fit(data, 'Surv(time) ~ .', {
      penalty: 'lasso',
      lambda: [0.4],
    }).result;
    expect(
      pluck(
        coefficients.filter(({ estimate }) => estimate),
        'term',
      ),
    ).toEqual(['g7']);
  });
});
