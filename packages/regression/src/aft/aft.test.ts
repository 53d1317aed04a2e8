import { gammaLogLower, gammaLogUpper, normalUpper } from '@surv/core/distributions';
import { expectClose, expectRefusal, pluck, repeated, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { aft } from '../index';
import { expectMaximum } from '../parametric/brute-force.fixture';
import { fieldOf, OUTCOMES, rowLogLik, rows } from '../parametric/parametric.fixture';

const [lung, veteran] = await Promise.all(['lung', 'veteran'].map(sample));
const LUNG = 'Surv(time, status) ~ age + sex + ph.ecog';

describe('against R survival 3.8 and flexsurv 2.3', () => {
  it.each([
    ['weibull', 0.4010905412, 0.1237325665, -0.3131927303, -1132.438746, -1147.428057],
    ['lognormal', 0.5219528785, 0.1527753824, 0.02823227414, -1146.881831, -1163.175984],
    ['loglogistic', 0.4866235709, 0.1348941478, -0.6233571522, -1137.489612, -1154.549179],
    ['gaussian', 114.5229365, 34.87041358, 5.450176356, -1163.987659, -1178.750882],
    ['t', 130.1439312, 33.90717616, 5.221160997, -1163.181922, -1180.82141],
  ])('fits the %s', (distribution, ...expected) => {
    const { coefficients, parameters, statistics } = aft.fit(lung, LUNG, { distribution }).result;
    const found = [
      coefficients[2].estimate,
      coefficients[2].se,
      parameters[0].estimate,
      statistics.logLik,
      statistics.logLikNull,
    ];
    expectClose(found, expected, 1e-6);
  });

  it('fits the generalised gamma', () => {
    const model = aft.fit(lung, 'Surv(time, status) ~ sex + ph.ecog', {
      distribution: 'generalized-gamma',
    });
    expectClose(
      fieldOf(model, 'estimate'),
      [5.80713604, 0.405698811, -0.358326522, -0.305033731, 0.972625144],
      1e-6,
    );
    expectClose(
      fieldOf(model, 'se'),
      [0.208771777, 0.127602036, 0.0847848666, 0.0828761404, 0.18482001],
      1e-5,
    );
  });

  it('gives each stratum a scale', () => {
    const { parameters } = aft.fit(
      veteran,
      'Surv(time, status) ~ karno + age + strata(celltype)',
    ).result;
    expect(pluck(parameters.slice(0, 2), 'term')).toEqual([
      'celltype=adeno/logScale',
      'celltype=adeno/scale',
    ]);
    expectClose(
      [parameters[0].estimate, parameters[0].se, parameters[1].estimate],
      [-0.2750223298, 0.1887972255, 0.7595551623],
      1e-6,
    );
  });

  it('fits without an intercept, and tests only a nested null model', () => {
    const { statistics } = aft.fit(
      veteran,
      'Surv(time, status) ~ 0 + celltype + factor(trt)',
    ).result;
    expectClose([statistics.logLik, statistics.likelihoodRatioDf], [-733.794181, 4], 1e-8);
    expect(
      aft.fit(veteran, 'Surv(time, status) ~ 0 + karno + age').result.statistics.likelihoodRatio,
    ).toBeUndefined();
  });
});

it('gives the exponential log(time at risk / events)', () => {
  const data = { time: [1, 3, 8, 2, 7, 9], status: [1, 1, 0, 1, 0, 0], arm: [0, 0, 0, 1, 1, 1] };
  const model = aft.fit(data, 'Surv(time, status) ~ arm', { distribution: 'exponential' });
  expectClose(
    [fieldOf(model, 'estimate'), fieldOf(model, 'se')],
    [
      [Math.log(6), Math.log(3)],
      [Math.sqrt(1 / 2), Math.sqrt(3 / 2)],
    ],
    1e-8,
  );
  expectClose(model.result.tables.logHazardRatios[0].estimate, -Math.log(3), 1e-8);
});

describe('is the maximum of the likelihood written out, with strata, offset, weights and clusters', () => {
  const extreme = (z) => Math.exp(-Math.exp(z));
  const logistic = (z) => 1 / (1 + Math.exp(z));
  const tails = {
    weibull: extreme,
    exponential: extreme,
    lognormal: normalUpper,
    loglogistic: logistic,
    'generalized-gamma': (z, q) =>
      Math.exp((q > 0 ? gammaLogUpper : gammaLogLower)(Math.exp(q * z) / q ** 2, 1 / q ** 2)),
    gaussian: normalUpper,
    logistic,
    t: (z) => 0.5 - (z * (z * z + 6)) / (2 * (z * z + 4) ** 1.5),
  };
  const cases = Object.keys(tails).flatMap((distribution) =>
    Object.keys(OUTCOMES).map((outcome) => [distribution, outcome]),
  );
  it.each(cases)('%s, %s', (distribution, outcome) => {
    const onLog = !['gaussian', 'logistic', 't'].includes(distribution);
    const model = aft.fit(
      rows,
      `${OUTCOMES[outcome]} ~ x + strata(z) + offset(shift) + cluster(id)`,
      { classical: true, distribution, weights: 'weight' },
    );
    expect(model.result.converged).toBe(true);
    expectMaximum(model, (point, row) => {
      const scale = distribution === 'exponential' ? 1 : Math.exp(point[2 + row.z]);
      const linear = point[0] + point[1] * row.x + row.shift;
      return rowLogLik(
        outcome,
        row,
        (time) => tails[distribution](((onLog ? Math.log(time) : time) - linear) / scale, point[4]),
        onLog,
      );
    });
  });
});

describe('invariance', () => {
  const formula = 'Surv(start, time, status) ~ x + z';

  it('moves only the intercept and logLik with the unit of time', () => {
    const [days, seconds] = [1, 86400].map((unit) =>
      aft.fit(rows, `Surv(start * ${unit}, time * ${unit}, status) ~ x + z`),
    );
    const shift = Math.log(86400);
    expectClose(
      fieldOf(seconds, 'estimate'),
      fieldOf(days, 'estimate').map((value, j) => value + (j === 0 ? shift : 0)),
      1e-7,
    );
    expectClose(
      seconds.result.statistics.logLik,
      days.result.statistics.logLik - days.result.events * shift,
    );
  });

  it.each([1e-12, 1e12])('scales a gaussian fit by a unit of %d', (unit) => {
    const [plain, scaled] = [1, unit].map((factor) =>
      aft.fit(rows, `Surv((time - 5) * ${factor}, status) ~ x`, { distribution: 'gaussian' }),
    );
    expect(scaled.result.warnings).toEqual([]);
    expectClose(
      scaled.result.coefficients[1].estimate / unit,
      plain.result.coefficients[1].estimate,
    );
  });

  it('takes a weight for repeated rows', () => {
    const [weighted, copied] = [
      aft.fit(rows, formula, { weights: 'copies' }),
      aft.fit(repeated(rows), formula),
    ];
    for (const field of ['estimate', 'se'])
      expectClose(fieldOf(weighted, field), fieldOf(copied, field), 1e-8);
  });

  it('gives many rows the fit of their counts, with a rare level or a wild time too', () => {
    const many = rows.map((row) => ({ ...row, rare: 0, copies: 100 }));
    const rare = [2, 5].map((time) => ({
      ...many[0],
      start: 0,
      time,
      status: 1,
      rare: 1,
      copies: 1,
    }));
    const wild = { ...many[0], time: 1e200, copies: 1 };
    for (const [data, right] of [
      [many, 'x'],
      [[...many, ...rare], 'x + rare'],
      [[...many, wild], 'x'],
    ]) {
      const model = `Surv(time, status) ~ ${right}`;
      const [weighted, copied] = [
        aft.fit(data, model, { weights: 'copies' }),
        aft.fit(repeated(data), model),
      ];
      expect(copied.result.converged).toBe(true);
      expectClose(fieldOf(copied, 'estimate'), fieldOf(weighted, 'estimate'), 1e-5);
    }
  });

  it('keeps the coefficients when the scale is held at its estimate', () => {
    for (const distribution of ['loglogistic', 'logistic']) {
      const { coefficients, parameters, statistics } = aft.fit(rows, formula, {
        distribution,
      }).result;
      const held = aft.fit(rows, formula, { distribution, scale: parameters[1].estimate });
      expectClose(
        [fieldOf(held, 'estimate'), held.result.statistics.logLik],
        [pluck(coefficients, 'estimate'), statistics.logLik],
        1e-7,
      );
    }
  });

  it('takes a very short interval for an exact time', () => {
    const exact = aft.fit(rows, 'Surv(time) ~ x');
    for (const stretch of ['1.00002', '1.0000000000001']) {
      const narrow = aft.fit(rows, `Surv(time, time * ${stretch}, type = "interval2") ~ x`);
      for (const field of ['estimate', 'se'])
        expectClose(fieldOf(narrow, field), fieldOf(exact, field), 2e-5);
    }
  });

  it('has martingale residuals that sum to 0 in a Weibull fit', () => {
    const { martingale } = aft.fit(rows, formula, { residuals: true }).table('residuals');
    expectClose(
      martingale.reduce((a, b) => a + b),
      0,
      1e-6,
    );
  });
});

it('tests terms and smaller models on the rows of the full one', () => {
  const logLik = (right) =>
    aft.fit(lung, `Surv(time, status) ~ ${right}`, { subset: '!is.na(ph.ecog)' }).result.statistics
      .logLik;
  const [none, age, two, all] = ['1', 'age', 'age + sex', 'age + sex + ph.ecog'].map(logLik);
  const { statistics, tables } = aft.fit(lung, LUNG, {
    anova: 'sequential',
    against: '~ age',
  }).result;
  expectClose(
    pluck(tables.anova, 'chisq'),
    [2 * (age - none), 2 * (two - age), 2 * (all - two)],
    1e-7,
  );
  expectClose([statistics.nestedChisq, statistics.nestedDf], [2 * (all - age), 2], 1e-7);
  const { result } = aft.fit(lung, LUNG, { anova: 'wald' });
  expectClose(pluck(result.tables.anova, 'p'), pluck(result.coefficients.slice(1), 'p'));
  expectRefusal(() => aft.fit(lung, LUNG, { against: '~ log(age)' }), 'nested');
});

describe('doubtful fits and bad input', () => {
  it('warns of a level with no events', () => {
    const { result } = aft.fit(rows, 'Surv(time, status * (site > 0)) ~ I(site == 0)');
    expect([result.converged, warningCodes(result)]).toEqual([false, ['monotone-likelihood']]);
  });

  it('does not converge when only the longest time is an event', () => {
    expect(
      aft.fit({ time: [1, 2, 3, 9], status: [0, 0, 0, 1] }, 'Surv(time, status) ~ 1').result
        .converged,
    ).toBe(false);
  });

  it('warns of a maximum that the null model beats', () => {
    const data = {
      left: [6.41, 2.39, 2.41, 30.35, 0.447, 45.9, 43.03, 24.77],
      right: [30.51, 8.71, 6.88, 54.62, 1.643, null, null, 57.47],
      x: [-4.68, -5.02, -19.74, -5.69, 4.75, 12.17, 1.18, 0.88],
      g: [0, 1, 1, 0, 1, 1, 1, 1],
      w: [3, 3, 1, 3, 2, 3, 2, 2],
    };
    const { result } = aft.fit(data, `${OUTCOMES.interval} ~ x + strata(g)`, {
      distribution: 'gaussian',
      weights: 'w',
    });
    const alone = aft.fit(data, `${OUTCOMES.interval} ~ strata(g)`, {
      distribution: 'gaussian',
      weights: 'w',
    });
    expect(alone.result.statistics.logLik).toBeGreaterThan(result.statistics.logLik);
    expect([result.converged, result.warnings.at(-1).message]).toEqual([
      false,
      expect.stringContaining('local maximum'),
    ]);
  });

  it('warns of a shape that runs away', () => {
    const time = Array.from({ length: 30 }, (_, index) => index + 1);
    const { result } = aft.fit({ time }, 'Surv(time) ~ 1', { distribution: 'generalized-gamma' });
    expect(result.converged).toBe(false);
    expect(warningCodes(result)).toContain('not-converged');
  });

  it('refuses a time of 0 on the log scale, and options of another distribution', () => {
    const data = { time: [2, 0, 3], status: [1, 0, 1] };
    expectRefusal(() => aft.fit(data, 'Surv(time, status) ~ 1'), 'time', 'positive', 'row 2');
    expectRefusal(() => aft.fit(lung, LUNG, { df: 3 }), 'df', 'weibull');
    expectRefusal(() => aft.fit(lung, LUNG, { distribution: 'exponential', scale: 2 }), 'scale');
  });
});

it('prints no time ratio for the intercept', () => {
  const summary = aft.fit(lung, LUNG).summary();
  expect(summary).toMatch(/\n\(Intercept\) +<\S+ +6\.27\d* +0\.45\d*\n/);
  expect(summary).toMatch(/\nsex +1\.49\d* +1\.17\d* to /);
  expect(aft.fit(lung, 'Surv(time, status) ~ 1').summary()).not.toContain('time ratio');
});
