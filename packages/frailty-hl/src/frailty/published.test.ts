import { expectClose, pluck, sample, warningCodes } from '@surv/testing';
import { describe, expect, test } from 'vitest';
import { frailty } from '../index';

const [kidney, rats, cgd] = await Promise.all(['kidney', 'rats-female', 'cgd-gap'].map(sample));
const onKidney = (options, terms = 'sex + age') =>
  frailty.fit(kidney, `Surv(time, status) ~ ${terms} + (1 | id)`, { ...options, classical: true })
    .result;
const find = (rows, name) => rows.find(({ term }) => term === name);
const both = ({ estimate, se }) => [estimate, se];

describe('Ha, Jeong and Lee (2017)', () => {
  test.each([
    [{ meanOrder: 0 }, [-1.38, 0.431, 0.535, 0.338]],
    [{}, [-1.414, 0.432, 0.545, 0.34]],
    [{ distribution: 'gamma', meanOrder: 0 }, [-1.691, 0.483, 0.561, 0.28]],
    [{ distribution: 'gamma', compat: true }, [-1.73, 0.485, 0.57, 0.281]],
  ])('Table 4.2, kidney, %j', (options, printed) => {
    const { coefficients, parameters, converged } = onKidney(options);
    expectClose([...both(coefficients[0]), ...both(parameters[0])], printed, 6e-4);
    expect(converged).toBe(true);
  });

  test('the roots of the R package frailtyHL 2.3', () => {
    const variance = (options) => onKidney(options).parameters[0].estimate;
    expectClose(variance({ meanOrder: 0 }), 0.53448, 1e-5);
    expectClose(variance({ dispersionOrder: 2 }), 0.544936, 1e-5);
    expectClose(variance({ meanOrder: 0, positive: true }), 0.790057, 1e-5);
    expectClose(variance({ distribution: 'gamma', compat: true }), 0.56945, 1e-5);
  });

  test('the test of the variance, and the interval of patient 21', () => {
    const { statistics, tables } = onKidney({ meanOrder: 0 }, 'sex');
    expectClose(statistics.varianceChisq, 5.28, 1e-3);
    expect(
      pluck(
        tables.randomEffects.filter(({ lower, upper }) => lower > 0 || upper < 0),
        'level',
      ),
    ).toEqual(['21']);
  });

  test('Examples 4.2 and 4.3, rats', () => {
    const fit = (options) =>
      frailty.fit(rats, 'Surv(time, status) ~ rx + (1 | litter)', { ...options, classical: true })
        .result;
    const { coefficients, parameters, statistics: s } = fit({});
    expectClose(
      [...both(coefficients[0]), ...both(parameters[0])],
      [0.9107, 0.3226, 0.4272, 0.4232],
      1e-4,
    );
    expectClose(
      [s.conditionalDeviance, s.hDeviance, s.marginalDeviance, s.restrictedDeviance],
      [335.97, 397.36, 362.14, 362.56],
      2e-5,
    );
    const { statistics: g } = fit({ distribution: 'gamma', compat: true });
    expectClose([g.conditionalAic, g.marginalAic, g.restrictedAic], [365.3, 365.71, 364.12], 2e-5);
    expectClose(fit({ variance: 0 }).statistics.restrictedAic, 364.15, 2e-5);
  });

  const fixed =
    'Surv(gap, status) ~ treat + xlinked + age + height + weight + steroids + propylac + female + europe + longi';

  test('5.4.2, infections: the hospital variance is exactly 0, and changes nothing else', () => {
    const [one, two] = ['(1 | id)', '(1 | center) + (1 | id)'].map(
      (terms) => frailty.fit(cgd, `${fixed} + ${terms}`, { meanOrder: 0, classical: true }).result,
    );
    expectClose(
      [...both(one.coefficients[0]), ...both(one.parameters[0])],
      [-1.105, 0.3379, 0.7033, 0.4357],
      1e-4,
    );
    expect(two.parameters[0]).toEqual({ term: 'center/variance', estimate: 0, se: null });
    expect(warningCodes(two)).toEqual(['boundary-variance']);
    const all = ({ coefficients, parameters, statistics: s }) => [
      coefficients.map(both),
      both(parameters.at(-1)),
      s.hDeviance,
      s.restrictedDeviance,
      s.effectiveDf,
    ];
    expectClose(all(two), all(one), 1e-5);
    expectClose(two.statistics.restrictedAic, 694.52, 2e-5);
  });

  test('5.4.2, infections with AR(1) frailties', () => {
    const { parameters, statistics } = frailty.fit(cgd, `${fixed} + ar1(id)`, {
      classical: true,
      meanOrder: 0,
      compat: true,
    }).result;
    expectClose(pluck(parameters, 'estimate'), [0.8768, 0.5732], 1e-3);
    expectClose(statistics.restrictedDeviance, 688.59, 2e-5);
  });

  test('Remark 10.1: the gamma law at order 2 has no root, and order 4 takes over', () => {
    const fit = (options) =>
      frailty.fit(cgd, 'Surv(gap, status) ~ treat + zage + (1 | id)', {
        distribution: 'gamma',
        ...options,
        classical: true,
      }).result;
    expect(warningCodes(fit({}))).toEqual(['order-raised']);
    expectClose(both(fit({}).parameters[0]), both(fit({ dispersionOrder: 4 }).parameters[0]));
  });
});

test("the marginal gamma fit is that of R survival's coxph with frailty(id)", () => {
  const { parameters, statistics } = onKidney({ distribution: 'gamma', criterion: 'marginal' });
  expectClose([parameters[0].estimate, statistics.marginalDeviance], [0.39731223, 364.10672], 2e-5);
});

describe('Kusi Appiah (2020)', () => {
  const thesis = {
    distribution: 'gamma',
    meanOrder: 0,
    dispersionOrder: 1,
    dispersionScore: 'partial',
  };

  test.each([
    [{}, [-1.608, 0.417, 0.212], 364.769],
    [{ positive: true }, [-1.756, 0.473, 0.459], 362.23],
    [{ jeffreys: true }, [-1.73, 0.463, 0.411], 362.583],
  ])('Table 2.5, %j', (correction, printed, aic) => {
    const { coefficients, parameters, statistics } = onKidney(
      { ...thesis, ...correction },
      'age + sex + disease',
    );
    expectClose([...both(find(coefficients, 'sex')), parameters[0].estimate], printed, 1e-3);
    expectClose(statistics.conditionalAic, aic, 2e-5);
  });

  test.each(['gamma', 'lognormal'])(
    'each correction lifts the %s variance, under either score',
    (distribution) => {
      for (const dispersionScore of ['total', 'partial']) {
        const variances = [{}, { jeffreys: true }, { positive: true }].map(
          (correction) =>
            onKidney({ ...thesis, distribution, dispersionScore, ...correction }).parameters[0]
              .estimate,
        );
        expect(variances[1] - variances[0]).toBeGreaterThan(0.05);
        expect(variances[2] - variances[1]).toBeGreaterThan(0.02);
      }
    },
  );

  // The thesis has no such fits of these data. The values are from a separate dense program in R.
  test('the inverse Gaussian and log-logistic laws, and an exponential baseline', () => {
    expectClose(
      onKidney({ distribution: 'inverse-gaussian', meanOrder: 0 }).parameters[0].estimate,
      0.6021698,
      1e-5,
    );
    const { coefficients, parameters, statistics } = onKidney({
      distribution: 'loglogistic',
      meanOrder: 0,
    });
    expectClose(
      [...both(coefficients[0]), ...both(parameters[0])],
      [-1.6126, 0.4748, 0.5076, 0.1316],
      1e-4,
    );
    const [scale, se] = both(parameters[0]);
    expectClose(both(parameters[1]), [
      (Math.PI * scale) ** 2 / 3,
      (2 * Math.PI ** 2 * scale * se) / 3,
    ]);
    expect(statistics.varianceChisq).toBeUndefined();
    const exponential = onKidney({ ...thesis, positive: true, baseline: 'exponential' });
    expectClose(
      [exponential.parameters[0].estimate, exponential.statistics.conditionalAic],
      [0.3674514, 667.424222],
      1e-5,
    );
  });

  test('the skew-normal law', () => {
    const skewed = (options) => onKidney({ distribution: 'skew-normal', meanOrder: 0, ...options });
    const value = ({ parameters }, name) => find(parameters, `id/${name}`).estimate;
    const normal = onKidney({ meanOrder: 0 });
    expectClose(skewed({ shape: 0 }).coefficients.map(both), normal.coefficients.map(both), 1e-5);
    expectClose(
      both(find(skewed({ shape: 0 }).parameters, 'id/variance')),
      both(normal.parameters[0]),
      1e-5,
    );
    expectClose(
      [
        value(skewed({ shape: -4 }), 'sd'),
        value(skewed({ shape: 4, dispersionScore: 'partial' }), 'sd'),
      ],
      [0.9008, 1.291525],
      1e-4,
    );
    expect(value(skewed({}), 'shape')).toBe(0);
    const bare = skewed({ shapePenalty: false });
    expectClose([value(bare, 'shape'), bare.statistics.shapeChisq], [-1.3307, 0.18107], 2e-3);
    expect(bare.tables.shapeProfile).toHaveLength(17);
    expectClose(bare.statistics.restrictedAic, 375.3593, 1e-6);
  });
});
