// The corrections that fits make by default, against closed forms, R 4.2 and sums written out.
import { betaQuantile, fisherUpper } from '@surv/core/distributions';
import { createRandom } from '@surv/core/random';
import { aft, fineGray } from '@surv/regression';
import { bootstrap } from '@surv/resample';
import { aalenJohansen, kaplanMeier } from '@surv/tables';
import { awkwardRows, expectClose, pluck, sample } from '@surv/testing';
import { cox } from '@surv/ties';
import { describe, expect, it } from 'vitest';

const total = (values) => values.reduce((a, b) => a + b, 0);

function draw(count, width = 0) {
  const random = createRandom(5);
  return Array.from({ length: count }, (_, row) => {
    const [x, id] = [random.normal(), Math.floor(Math.sqrt(row))];
    const exact = random.exponential() / Math.exp(x);
    const time = width ? Math.ceil(exact / width) * width : exact;
    return { x, id, time: Math.min(time, 3), status: Number(time <= 3), w: 0.5 + random.uniform() };
  });
}

describe('heavy ties', () => {
  const [rows, formula] = [draw(800, 0.5), 'Surv(time, status) ~ x'];

  it("grouped is R's glm with a complementary log-log link on a row for each visit", async () => {
    const visits = 'Surv(pmin(ceiling(time / 90), 4), status & time <= 360) ~ karno + age';
    const { result } = cox.fit(await sample('veteran'), visits, { ties: 'grouped' });
    expectClose(
      [...pluck(result.coefficients, 'estimate'), result.statistics.logLik],
      [-0.032227008702, 0.006144727572, -146.766425],
      1e-6,
    );
  });

  it.each([
    [cox, {}, 'marginal'],
    [cox, { weights: 'w' }, 'grouped'],
    [cox, { phTest: 'km', residuals: true, anova: 'drop' }, 'grouped'],
    [fineGray, {}, 'grouped'],
  ])('are found, and the choice gives the same fit: %#', (estimator, options, ties) => {
    const { result } = estimator.fit(rows, formula, options);
    expect(result.choices).toEqual({ ties });
    expect(Math.abs(result.coefficients[0].estimate - 1)).toBeLessThan(0.12);
    expect(estimator.fit(rows, formula, { ...options, ties }).result.coefficients).toEqual(
      result.coefficients,
    );
    const classical = estimator.fit(rows, formula, { ...options, classical: true }).result;
    expect(classical.coefficients[0].upper).toBeLessThan(1);
  });

  it('leave a free jump at each time to large risk sets', () => {
    const paired = rows.map((row, k) => ({ ...row, pair: k >> 1 }));
    const { choices } = cox.fit(paired, `${formula} + strata(pair) + cluster(pair)`).result;
    expect(choices).toEqual({ ties: 'efron' });
  });

  it('are not found in the copies that a bootstrap makes', async () => {
    const run = (ties) =>
      bootstrap(cox, draw(12), formula, { replicates: 40, estimatorOptions: { ties } });
    expect((await run('auto')).coefficients).toEqual((await run('efron')).coefficients);
  });
});

describe('few clusters', () => {
  const rows = draw(100);

  it("give cox the sandwich and the degrees of freedom of each cluster's information", () => {
    const [row] = cox.fit(rows, 'Surv(time, status) ~ x + cluster(id)', { weights: 'w' }).result
      .coefficients;
    const [scores, shares] = [Array(10).fill(0), Array(10).fill(0)];
    const risk = ({ w, x }) => w * Math.exp(row.estimate * x);
    for (const event of rows.filter(({ status }) => status)) {
      const atRisk = rows.filter(({ time }) => time >= event.time);
      const whole = total(atRisk.map(risk));
      const mean = total(atRisk.map((own) => risk(own) * own.x)) / whole;
      scores[event.id] += event.w * (event.x - mean);
      for (const own of atRisk) {
        scores[own.id] -= ((event.w * risk(own)) / whole) * (own.x - mean);
        shares[own.id] += ((event.w * risk(own)) / whole) * (own.x - mean) ** 2;
      }
    }
    const moves = scores.map((score, id) => score / (total(shares) - shares[id]));
    expectClose(
      [row.robustSe, row.df],
      [Math.hypot(...moves), (total(shares) / Math.hypot(...shares)) ** 2],
      1e-7,
    );
  });

  it('give a mean by aft the jackknife of its clusters', () => {
    const options = { distribution: 'gaussian', scale: 1 };
    const [row] = aft.fit(rows, 'Surv(x) ~ cluster(id)', options).result.coefficients;
    const without = (id) => rows.filter((own) => own.id !== id).map(({ x }) => x);
    const moves = Array.from(
      { length: 10 },
      (_, id) => total(without(id)) / without(id).length - row.estimate,
    );
    expectClose(row.robustSe, Math.hypot(...moves), 1e-6);
  });

  it.each([cox, aft])('make the tests of one term agree with its row in $id', (estimator) => {
    const fit = (options) =>
      estimator.fit(rows, 'Surv(time, status) ~ x + w + cluster(id)', options).result;
    const { coefficients, tables } = fit({ anova: 'wald' });
    expectClose(pluck(tables.anova, 'p'), pluck(coefficients.slice(-2), 'p'));
    const [robust, plain] = [false, true].map((classical) =>
      fit({ anova: 'drop', against: '~ x', classical }),
    );
    const { se, robustSe } = coefficients.at(-1);
    expectClose(
      [robust.tables.anova[1].chisq, robust.statistics.nestedChisq],
      Array(2).fill(plain.statistics.nestedChisq * (se / robustSe) ** 2),
    );
  });

  it('change nothing from 50 effective ones', () => {
    const many = awkwardRows(1500).map((row, k) => ({ ...row, id: k >> 1 }));
    for (const estimator of [cox, aft]) {
      const fit = (classical) =>
        estimator.fit(many, 'Surv(time, status) ~ z + cluster(id)', { classical });
      expect(fit(false).result.coefficients).toEqual(fit(true).result.coefficients);
    }
  });
});

describe('small samples', () => {
  it("have the tails of R's pf and qbeta", () => {
    expectClose(
      [
        fisherUpper(2.5, 3, 7.5),
        fisherUpper(0.3, 5, 20),
        fisherUpper(40, 2, 4),
        betaQuantile(0.025, 999997, 4),
      ],
      [0.138193602764, 0.90707580776, 0.002267573696, 0.99999123275221],
      1e-10,
    );
  });

  it("give an uncensored Gaussian aft the errors and intervals of R's lm", () => {
    const data = { x: [1, 2, 3, 4, 5, 6, 7, 8], y: [2.1, 2.9, 4.4, 4.1, 6.3, 6.2, 8.4, 7.7] };
    const { se, lower, upper, p } = aft.fit(data, 'Surv(y) ~ x', { distribution: 'gaussian' })
      .result.coefficients[1];
    expectClose(
      [se, lower, upper, p],
      [0.100764744, 0.63796136322, 1.131086256, 0.0001211531761],
      1e-7,
    );
  });

  it("give an uncensored incidence the intervals of R's binom.test, in its table and its predictions", () => {
    const rows = Array.from({ length: 100 }, (_, k) => ({
      time: k + 1,
      cause: k % 10 === 0 ? 1 : 2,
    }));
    const model = aalenJohansen.fit(rows, 'Surv(time, cause) ~ 1', { times: [0.5, 25] });
    const predicted = model.predict([{ any: 1 }], { times: [0.5, 25], cause: 1 }).tables
      .predictions;
    for (const [none, three] of [model.result.tables.at, predicted])
      expectClose(
        [none.lower, none.upper, three.lower, three.upper],
        [1, 0.9637833074, 0.9937700285, 0.914823947].map((end) => 1 - end),
        1e-8,
      );
  });

  it("give an uncensored Kaplan-Meier curve the intervals of R's binom.test, until its tenth event", () => {
    const data = { time: Array.from({ length: 100 }, (_, k) => k + 1) };
    const times = [0.5, 3, 10];
    const [model, classical] = [false, true].map((classical) =>
      kaplanMeier.fit(data, 'Surv(time) ~ 1', { times, classical }),
    );
    const ends = (table) => [...pluck(table, 'lower'), ...pluck(table, 'upper')];
    const { lower, upper } = classical.result.tables.at[2];
    const expected = [0.9637833074, 0.914823947, lower, 1, 0.9937700285, upper];
    expectClose(ends(model.result.tables.at), expected, 1e-9);
    expectClose(
      ends(
        kaplanMeier.load(JSON.stringify(model)).predict([{ any: 1 }], { times }).tables.predictions,
      ),
      expected,
      1e-9,
    );
  });
});
