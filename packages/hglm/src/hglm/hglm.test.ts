import { toRows } from '@surv/core';
import { logGamma } from '@surv/core/distributions';
import { cholesky, dot, logDeterminant, mean, solveCholesky, sum } from '@surv/core/linalg';
import { findRoot } from '@surv/core/optimize';
import { integrate } from '@surv/core/quadrature';
import { createRandom } from '@surv/core/random';
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  pluck,
  repeated,
  sample,
  testContract,
  warningCodes,
} from '@surv/testing';
import { describe, expect, test } from 'vitest';
import { hglm } from '../index';

const names = [
  'sleepstudy',
  'penicillin',
  'dyestuff2',
  'cbpp',
  'grouseticks',
  'salamander',
  'toenail',
  'epil-book',
  'sim-spatial-binary',
];
const [sleep, penicillin, dyestuff, cbpp, ticks, salamander, toenail, epil, places] = (
  await Promise.all(names.map(sample))
).map(toRows);
const herds = 'cbind(incidence, healthy) ~ factor(period) + (1 | herd)';
const seizures = 'y ~ base * trt + age + visit + (1 | subject)';
const slopes = 'Reaction ~ Days + (1 + Days | Subject)';
const binomial = { family: 'binomial' };
const fit = (...call) => hglm.fit(...call).result;
const predicted = (model, rows, options, field = 'estimate') =>
  pluck(model.predict(rows, options).tables.predictions, field);

testContract(hglm, { data: sleep, formula: slopes });
testContract(hglm, { data: cbpp, formula: herds, options: binomial }, 'binomial');
testContract(
  hglm,
  {
    data: epil,
    formula: 'y ~ base + (1 | subject)',
    options: { family: 'poisson', distribution: 'gamma' },
  },
  'gamma-effects',
);
testContract(
  hglm,
  {
    data: places.slice(0, 60),
    formula: 'present ~ z + spatial(x, y)',
    options: binomial,
    skip: { 'row order': 'Places are numbered as they first appear.' },
  },
  'spatial',
);

describe('lme4 2.0.6 and glmmTMB 1.1.14', () => {
  test.each([
    [
      'correlated slopes',
      sleep,
      slopes,
      {},
      [251.4051, 10.46729, 612.0897, 35.07166, 0.06555, 654.941],
      [6.824556, 1.545789],
      -871.81414,
    ],
    [
      'crossed terms',
      penicillin,
      'diameter ~ (1 | plate) + (1 | sample)',
      {},
      [22.97222, 0.716908, 3.730918, 0.302416],
      [0.808573],
      -165.43029,
    ],
    [
      'binomial ML',
      cbpp,
      herds,
      { ...binomial, criterion: 'ml' },
      [-1.398532, -0.992332, -1.128671, -1.580314, 0.4125],
      [0.232472, 0.306643],
      -92.026282,
    ],
    [
      'HL(0,1)',
      cbpp,
      herds,
      { ...binomial, meanOrder: 0 },
      [-1.367015, -0.969348, -1.104454, -1.551886, 0.464943],
      [],
      -93.199067,
    ],
    [
      'nested terms',
      ticks,
      'ticks ~ factor(year) + height + (1 | location/brood)',
      { family: 'poisson', criterion: 'ml' },
      [0.466868, 1.165571, -0.977929, -2.35461, 0.329644, 0.592359],
      [0.192024],
      -987.93815,
    ],
    [
      'crossed binary',
      salamander,
      'mate ~ wsf * wsm + (1 | femaleRun) + (1 | maleRun)',
      { ...binomial, criterion: 'ml' },
      [1.008222, -2.904214, -0.702042, 3.588447, 1.17437, 1.041005],
      [0.393771],
      -209.27659,
    ],
    [
      'a gamma response',
      sleep,
      'Reaction ~ Days + (1 | Subject)',
      { family: 'gamma', criterion: 'ml' },
      [5.533945, 0.033845, 0.015522, 0.00934],
      [0.032271],
      -883.57834,
    ],
    [
      'quadrature',
      toenail,
      'severe ~ terbinafine * time + (1 | id)',
      { ...binomial, criterion: 'ml', approximation: 'quadrature', nodes: 50 },
      [-1.618329, -0.160781, -0.391003, -0.136791, 16.05322],
      [0.43429, 0.583958],
      -625.39734,
    ],
  ])('%s', (_, data, formula, options, estimates, errors, criterion) => {
    const result = fit(data, formula, options);
    const { logLik, restrictedLogLik = logLik } = result.statistics;
    expectClose(
      [estimatesOf(result), estimatesOf(result, 'se').slice(0, errors.length)],
      [estimates, errors],
      2e-4,
    );
    expectClose(restrictedLogLik, criterion, 1e-7);
    expect(result.warnings).toEqual([]);
  });

  test('a variance at 0, and a correlation at 1', () => {
    const flat = fit(dyestuff, 'Yield ~ (1 | Batch)');
    expect(flat.parameters[0]).toMatchObject({ estimate: 0, se: null });
    expectClose(flat.parameters[1].estimate, 13.80631, 1e-6);
    const formula =
      'mate ~ fall + wsf * wsm + (0 + summer + fall | female) + (0 + summer + fall | male)';
    const tied = fit(salamander, formula, { ...binomial, classical: true });
    expect(tied.parameters[5]).toMatchObject({
      term: 'male/summer:fall/correlation',
      estimate: 1,
      se: null,
    });
    for (const result of [flat, tied])
      expect([result.converged, warningCodes(result)]).toEqual([true, ['boundary-variance']]);
    const shared = fit(salamander, formula, { ...binomial, shared: ['male'], classical: true });
    expectClose(
      [tied, shared].map(({ statistics }) => statistics.restrictedLogLik),
      [-204.119538, -204.119538],
      1e-7,
    );
  });
});

test('3.4 of Ha, Jeong and Lee (2017): HL(0,2) with gamma effects', () => {
  const result = fit(epil, seizures, {
    family: 'poisson',
    distribution: 'gamma',
    meanOrder: 0,
    dispersionOrder: 2,
  });
  expectClose(
    [estimatesOf(result, 'se'), result.parameters[0].estimate],
    [1.25, 0.13, 0.4, 0.37, 0.1, 0.2, 0.06, 0.28],
    0.005,
  );
  expect(
    pluck(
      result.tables.randomEffects.filter((row) => row.multiplierLower > 1),
      'level',
    ),
  ).toEqual(['10', '25', '35', '56']);
});

test('HL(1,1) and HL(1,2) agree with a dense prototype', () => {
  const first = fit(cbpp, herds, { ...binomial, classical: true });
  const [{ estimate, se }] = first.tables.randomEffects;
  const { effectiveDf, conditionalAic } = first.statistics;
  expectClose(
    [estimatesOf(first), first.parameters[0].se, estimate, se, effectiveDf, conditionalAic],
    [
      -1.406975, -0.986074, -1.122686, -1.57332, 0.464943, 0.258633, 0.614115, 0.385643, 13.625163,
      183.98976,
    ],
    1e-5,
  );
  const second = fit(epil, seizures, { family: 'poisson', dispersionOrder: 2 });
  expectClose(
    estimatesOf(second),
    [-1.358809, 0.884176, -0.937457, 0.478012, -0.29362, 0.338884, 0.284495],
    5e-5,
  );
});

test('one gamma effect for each count gives the negative binomial likelihood', () => {
  const data = epil.map((row, id) => ({ ...row, id }));
  const result = fit(data, 'y ~ (1 | id)', {
    family: 'poisson',
    distribution: 'gamma',
    criterion: 'ml',
    approximation: 'quadrature',
  });
  const [center, shape] = [
    mean(Float64Array.from(pluck(data, 'y'))),
    1 / result.parameters[0].estimate,
  ];
  const densities = data.map(
    ({ y }) =>
      logGamma(y + shape) -
      logGamma(shape) -
      logGamma(y + 1) +
      y * Math.log(center / (center + shape)) +
      shape * Math.log(shape / (center + shape)),
  );
  expectClose(
    [result.coefficients[0].estimate, result.statistics.logLik],
    [Math.log(center), sum(densities)],
    1e-7,
  );
});

test('beta effects with no fixed part give the beta-binomial likelihood', () => {
  const data = cbpp.map((row, id) => ({
    id,
    yes: row.incidence + 3,
    no: Math.ceil(row.healthy / 2),
  }));
  const result = fit(data, 'cbind(yes, no) ~ 0 + (1 | id)', {
    ...binomial,
    distribution: 'beta',
    criterion: 'ml',
    approximation: 'quadrature',
  });
  const shape = 0.5 / result.parameters[0].estimate;
  const logBeta = (a, b) => logGamma(a) + logGamma(b) - logGamma(a + b);
  const densities = data.map(
    ({ yes, no }) =>
      logBeta(yes + shape, no + shape) -
      logBeta(shape, shape) -
      logBeta(yes + 1, no + 1) -
      Math.log(yes + no + 1),
  );
  expectClose(result.statistics.logLik, sum(densities), 1e-8);
});

test.each(['gaussian', 'gamma', 'poisson'])(
  'weights are repeated rows, and an offset moves a coefficient: %s',
  (family) => {
    const data = epil
      .slice(0, 80)
      .map((row, index) => ({ ...row, y: row.y + 1, copies: 1 + (index % 3) }));
    const weighted = fit(data, 'y ~ base + offset(base) + (1 | subject)', {
      family,
      weights: 'copies',
    });
    const plain = fit(repeated(data), 'y ~ base + (1 | subject)', { family });
    expectClose(
      estimatesOf(weighted).map((value, j) => value + Number(j === 1)),
      estimatesOf(plain),
      1e-6,
    );
    expectClose(Object.values(weighted.statistics), Object.values(plain.statistics), 1e-6);
  },
);

test('origins and units do not matter', () => {
  const moved = sleep.map((row) => ({
    ...row,
    Days: 2e4 + row.Days,
    Reaction: 1e9 + 1e5 * row.Reaction,
  }));
  const [plain, far] = [sleep, moved].map((data) => fit(data, slopes));
  const picked = (result, unit) => [
    result.coefficients[1].se / unit,
    ...[1, 3].map((j) => result.parameters[j].estimate / unit ** 2),
  ];
  expectClose(picked(far, 1e5), picked(plain, 1), 1e-5);
});

test('places in tight groups reach the peak at a short range, as a dense REML in R does', () => {
  const random = createRandom(2);
  const data = Array.from({ length: 12 }, (_, group) => {
    const effect = random.normal();
    return [0, 1, 2].map((k) => ({ x: 100 * group ** 2 + k, y: 0, z: effect + random.normal() }));
  }).flat();
  const { statistics, parameters } = hglm.fit(data, 'z ~ spatial(x, y)').result;
  // The other peak is -56.256, at a range of 337.
  expectClose([statistics.restrictedLogLik, parameters[1].estimate], [-56.152878, 1.32672], 1e-4);
});

describe('a smooth field with one row a place', () => {
  const random = createRandom(1);
  const data = Array.from({ length: 40 }, () => {
    const [x, y] = [random.uniform(), random.uniform()];
    return { x, y, z: 3 + Math.sin(6 * x) * Math.cos(5 * y) };
  });

  /** The textbook likelihood of kriging without a nugget, with the mean and the variance profiled out. */
  function kriging(range, restricted) {
    const factor = cholesky(
      data.map((a) =>
        Float64Array.from(data, (b) => Math.exp(-Math.hypot(a.x - b.x, a.y - b.y) / range)),
      ),
    );
    const weights = solveCholesky(
      factor,
      data.map(() => 1),
    );
    const center = dot(weights, pluck(data, 'z')) / sum(weights);
    const residuals = data.map(({ z }) => z - center);
    const df = data.length - Number(restricted);
    const variance = dot(residuals, solveCholesky(factor, residuals)) / df;
    const deviance =
      df * (1 + Math.log(2 * Math.PI * variance)) +
      logDeterminant(factor) +
      (restricted ? Math.log(sum(weights)) : 0);
    return { center, variance, value: -deviance / 2 };
  }

  test.each(['reml', 'ml'])('leaves a dispersion of 0 under %s', (criterion) => {
    const result = fit(data, 'z ~ spatial(x, y)', { criterion });
    expect([result.converged, warningCodes(result)]).toEqual([true, ['boundary-variance']]);
    expect(result.parameters.at(-1)).toMatchObject({ term: 'dispersion', estimate: 0, se: null });
    const at = (range) => kriging(range, criterion === 'reml');
    const range = findRoot((r) => at(r + 1e-4).value - at(r - 1e-4).value, 0.5, 20, 1e-6);
    const { center, variance, value } = at(range);
    const { logLik, restrictedLogLik = logLik, conditionalAic } = result.statistics;
    expectClose(
      [estimatesOf(result).slice(0, 3), restrictedLogLik],
      [center, variance, range, value],
      1e-4,
    );
    expect(conditionalAic).toBeNull();
  });

  test('and so does a gamma response', () => {
    const result = fit(data, 'z ~ spatial(x, y)', { family: 'gamma' });
    expect([result.converged, result.parameters.at(-1).estimate]).toEqual([true, 0]);
  });

  test('but rows that repeat exactly have no maximum', () => {
    expect(fit([...data, data[0]], 'z ~ spatial(x, y)').converged).toBe(false);
  });
});

describe('predictions', () => {
  test('a known level has its effect, and a new one the variance of all effects', () => {
    const model = hglm.fit(sleep, 'Reaction ~ 0 + (1 | Subject)', { classical: true });
    const [own] = model.result.tables.randomEffects;
    const rows = [{ Subject: 308 }, { Subject: 999 }];
    expectClose(predicted(model, rows), [own.estimate, 0]);
    expectClose(predicted(model, rows, {}, 'se'), [
      own.se,
      Math.sqrt(model.result.parameters[0].estimate),
    ]);
  });

  test('the leverages of crossed rows sum to the effective degrees of freedom', () => {
    const random = createRandom(3);
    const data = Array.from({ length: 2500 }, () => {
      const [a, b, x] = [random.integer(100), random.integer(70), random.normal()];
      return { a, b, x, y: Math.sin(a) + Math.cos(b) + random.normal() };
    });
    const model = hglm.fit(data, 'y ~ x + (1 | a) + (1 | b)');
    const { parameters, statistics } = model.result;
    expectClose(
      sum(predicted(model, data, {}, 'se').map((se) => se * se)) / parameters[2].estimate,
      statistics.effectiveDf,
    );
  });

  test('the population mean is the integral over the effects', () => {
    const densities = {
      gaussian: (v, variance) => Math.exp((-v * v) / (2 * variance)),
      beta: (v, lambda) => Math.cosh(v / 2) ** (-1 / lambda),
    };
    for (const [distribution, density] of Object.entries(densities)) {
      const model = hglm.fit(cbpp, herds, { ...binomial, distribution });
      const [intercept, , , , spread] = estimatesOf(model.result);
      const total = (f) =>
        sum([-15, 0].map((from) => integrate((v) => f(v) * density(v, spread), from, from + 15)));
      expectClose(
        predicted(model, [{ period: 1 }], { randomEffects: 'population' }),
        total((v) => 1 / (1 + Math.exp(-intercept - v))) / total(() => 1),
        1e-7,
      );
      expectClose(
        predicted(model, [{ period: 1 }], { type: 'linear', randomEffects: 2 }),
        intercept + 2,
      );
    }
  });

  test('kriging gives a fitted place its effect, and a far one none', () => {
    const model = hglm.fit(places, 'present ~ z + spatial(x, y)', { ...binomial, criterion: 'ml' });
    const [intercept, , variance] = estimatesOf(model.result);
    const rows = [
      { ...places[0], z: 0 },
      { x: 1e3, y: 1e3, z: 0 },
    ];
    expectClose(predicted(model, rows, { type: 'linear' }), [
      intercept + model.result.tables.randomEffects[0].estimate,
      intercept,
    ]);
    const [fitted, zero] = ['fitted', 'zero'].map(
      (randomEffects) => predicted(model, rows, { type: 'linear', randomEffects }, 'se')[1],
    );
    expectClose(fitted ** 2, zero ** 2 + variance);
  });

  test.each([
    ['poisson', 'gamma', 'y ~ (1 | subject)', epil],
    ['binomial', 'beta', 'cbind(incidence, healthy) ~ (1 | herd)', cbpp],
  ])('simulated %s-%s data give back their variance', (family, distribution, formula, data) => {
    const options = {
      family,
      distribution,
      criterion: 'ml',
      approximation: 'quadrature',
      nodes: 9,
    };
    const model = hglm.fit(data, formula, options);
    const rows = Array.from({ length: 1500 }, (_, id) => ({
      subject: id,
      herd: id,
      incidence: 0,
      healthy: 40,
    }));
    const [{ estimate, se }] = fit(model.simulate(rows), formula, options).parameters;
    expect(Math.abs(estimate - model.result.parameters[0].estimate)).toBeLessThan(4 * se);
  });
});

describe('doubts and refusals', () => {
  test.each(['reml', 'ml'])(
    'a level without events is named, and under %s leaves the rest as without it',
    (criterion) => {
      const data = cbpp.map((row) => (row.period === 4 ? { ...row, incidence: 0 } : row));
      const result = fit(data, herds, { ...binomial, criterion });
      expect([result.converged, warningCodes(result)]).toEqual([false, ['monotone-likelihood']]);
      expect(result.warnings[0].message).toContain('of factor(period)4 is');
      const without = fit(data, herds, { ...binomial, criterion, subset: 'period < 4' });
      expectClose(estimatesOf(result).toSpliced(3, 1), estimatesOf(without), 1e-3);
    },
  );

  test('a response that never varies within a level is not called a fit', () => {
    const result = fit(
      sleep.map((row) => ({ ...row, y: row.Subject % 2 })),
      'y ~ Days + (1 | Subject)',
      binomial,
    );
    expect([result.converged, warningCodes(result)[0]]).toEqual([false, 'monotone-likelihood']);
  });

  test('a coordinate must be a number', () => {
    expectRefusal(() => fit(penicillin, 'diameter ~ spatial(plate, sample)'), 'spatial', 'plate');
  });

  test('a fraction is fitted as a count, with a warning', () => {
    expect(warningCodes(fit(sleep, 'Reaction ~ (1 | Subject)', { family: 'poisson' }))).toEqual([
      'non-integer-response',
    ]);
  });

  test.each([
    [seizures, { family: 'binomial', distribution: 'gamma' }, ['gamma', 'poisson']],
    [seizures, { family: 'poisson', distribution: 'beta' }, ['beta', 'binomial']],
    ['y ~ (1 + visit | subject)', { family: 'poisson', distribution: 'gamma' }, ['intercepts']],
    ['visit ~ (1 | subject)', { family: 'poisson' }, ['visit', '-0.3', 'row 1', 'negative']],
    [seizures, { family: 'gamma' }, ['y is 0', 'positive']],
    [seizures, binomial, ['y is 5 in row 1', 'cbind']],
    ['cbind(y, y) ~ (1 | subject)', {}, ['binomial']],
    [seizures, { approximation: 'quadrature' }, ['ml']],
    ['y ~ (1 + visit | subject)', { dispersionOrder: 2 }, ['dispersionOrder']],
    [seizures, { approximation: 'enhanced', meanOrder: 0 }, ['meanOrder']],
    [seizures, { draws: 100 }, ['enhanced']],
    [seizures, { shared: ['subject'] }, ['shared']],
    ['y ~ trt', {}, ['random term']],
    ['y ~ factor(subject) + (1 | subject)', {}, ['confounded']],
    ['y ~ (1 | subject:visit)', {}, ['one row']],
    ['y ~ spatial(trt, 1 - trt)', {}, ['spatial', '2 distinct']],
    ['I(0 * y) ~ (1 | subject)', { family: 'poisson' }, ['never']],
    ['base ~ I(2 * base) + (1 | subject)', {}, ['exactly']],
  ])('%s with %j is refused', (formula, options, words) => {
    expectRefusal(() => fit(epil, formula, options), ...words);
  });
});

test('effects ten thousand times the noise have the variances and errors of the analysis of variance', () => {
  const random = createRandom(1);
  const centers = Array.from({ length: 30 }, () => 1e4 * random.normal());
  const pairs = centers.map((center) => [center + random.normal(), center + random.normal()]);
  const means = Float64Array.from(pairs, ([a, b]) => (a + b) / 2);
  const within = sum(pairs.map(([a, b]) => (a - b) ** 2)) / 60;
  const between = sum(means.map((value) => (value - mean(means)) ** 2)) / 29;
  const { parameters } = fit(
    pairs.flatMap((pair, id) => pair.map((y) => ({ id, y }))),
    'y ~ (1 | id)',
  );
  expectClose(
    [pluck(parameters, 'estimate'), pluck(parameters, 'se')],
    [between - within / 2, within, between * Math.sqrt(2 / 29), within * Math.sqrt(2 / 30)],
    1e-4,
  );
  expect(
    fit(
      pairs.flatMap(([y], id) => [
        { id, y },
        { id, y },
      ]),
      'y ~ (1 | id)',
    ).converged,
  ).toBe(false);
});
