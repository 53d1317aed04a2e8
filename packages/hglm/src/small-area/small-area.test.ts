import { toRows } from '@surv/core';
import { cholesky, dot, gram, invertCholesky, logDeterminant, mean, sum } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  pluck,
  sample,
  testContract,
  warningCodes,
} from '@surv/testing';
import { describe, expect, test } from 'vitest';
import { hglm, smallArea } from '../index';
import { PATTERNS } from './calibration';

const names = ['binary', 'binary-population', 'weak', 'two-counts', 'shared', 'mixed'];
const [binary, population, weak, counts, shared, mixed] = (
  await Promise.all(names.map((name) => sample(`sim-areas-${name}`)))
).map(toRows);
const [one, two] = ['y ~ x1 + x2 + (1 | area)', 'y1 + y2 ~ x1 + x2 + (1 | area)'];
const [binomial, poisson, both] = ['binomial', 'poisson', ['poisson', 'gaussian']].map(
  (family) => ({ family }),
);
const fit = (...call) => smallArea.fit(...call).result;
const average = (values) => mean(Float64Array.from(values));

/** `size` rows in each area. `draw` makes a row's outcomes from three standard effects of its area. */
function survey(areas, size, draw, random = createRandom(1)) {
  return Array.from({ length: areas }, (_, area) => {
    const effects = [random.normal(), random.normal(), random.normal()];
    return Array.from({ length: size }, () => ({ area, effects, ...draw(effects, random) }));
  }).flat();
}

testContract(smallArea, { data: binary.slice(0, 480), formula: one, options: binomial });
testContract(smallArea, { data: mixed, formula: two, options: both }, 'several');
testContract(
  smallArea,
  {
    data: binary.slice(0, 240),
    formula: one,
    options: { ...binomial, mseMethod: 'bootstrap', replicates: 3 },
    skip: { 'row order': 'The samples are drawn row by row.' },
  },
  'bootstrap',
);

test.each([
  [
    'glmmTMB 1.1.14',
    counts,
    two,
    { ...poisson, criterion: 'ml' },
    [-2.418205, 1.294298, 1.505733, -1.192856, 1.347823, 1.581436, 1.368711, 1.540707, 0.387077],
  ],
  [
    'glmmTMB 1.1.14',
    shared,
    two,
    { ...binomial, criterion: 'ml', covarianceStructure: 'shared' },
    [-0.962328, 1.231065, 1.601759, -1.393582, 1.400766, 1.390068, 0.228415, 2.150431],
  ],
  [
    'a dense prototype',
    mixed,
    two,
    both,
    [
      -1.945332, 1.105016, 1.361782, -1.59123, 1.375725, 1.710343, 0.916985, 0.855711, 0.035286,
      0.951235,
    ],
  ],
  [
    'a dense prototype',
    binary,
    one,
    { ...binomial, criterion: 'chbc' },
    [-1.354545, 1.252097, 1.358513, 0.341848],
  ],
  [
    'a dense prototype',
    counts,
    two,
    { ...poisson, criterion: 'chbc' },
    [-2.369751, 1.292447, 1.502993, -1.19809, 1.348046, 1.5817, 0.968623, 1.328704, 0.465863],
  ],
  [
    'a dense prototype',
    shared,
    two,
    { ...binomial, criterion: 'chbc', covarianceStructure: 'shared' },
    [-0.948897, 1.211579, 1.581427, -1.367694, 1.375866, 1.363468, 0.187221, 2.420838],
  ],
])('agrees with %s (%#)', (_, data, formula, options, expected) => {
  const result = fit(data, formula, options);
  expectClose(estimatesOf(result), expected, 5e-5);
  expect(result.converged).toBe(true);
});

describe('several outcomes', () => {
  test('independent effects give the separate fits, each of its own rows and terms', () => {
    const data = mixed.map((row, index) => ({
      ...row,
      y1: index % 7 ? row.y1 : null,
      y2: index % 5 ? row.y2 : null,
    }));
    const joint = fit(data, 'y1 + y2 ~ x1 + x2 + offset(x1 * x2) + (1 | area)', {
      ...both,
      covarianceStructure: 'independent',
      outcomeTerms: { y2: ['x2'] },
    });
    const first = estimatesOf(
      hglm.fit(data, 'y1 ~ x1 + x2 + offset(x1 * x2) + (1 | area)', poisson).result,
    );
    const second = estimatesOf(hglm.fit(data, 'y2 ~ x2 + (1 | area)').result);
    expectClose(
      estimatesOf(joint),
      [first.slice(0, 3), second.slice(0, 2), first[3], second[2], 0, second[3]],
      1e-6,
    );
    expect([joint.dropped, joint.coefficients[4].term]).toEqual([8, 'y2/x2']);
  });

  const three = survey(150, 6, ([a, b, c], random) => {
    const second = 0.6 * a + 0.8 * b;
    const [y1, y2, y3] = [a, second, 0.6 * second + 0.8 * c].map(
      (effect) => 2 * effect + random.normal(),
    );
    return { y1, y2, y3 };
  });

  test.each(['reml', 'chbc'])('%s keeps to each pattern, and finds a true one', (criterion) => {
    const under = (covarianceStructure) =>
      estimatesOf(
        fit(three, 'y1 + y2 + y3 ~ (1 | area)', { criterion, covarianceStructure }),
      ).slice(3, 9);
    const [series, even, free] = ['ar1', 'compound-symmetry', 'unstructured'].map(under);
    expectClose(series, [series[0], series[0], series[0], series[3], series[3] ** 2, series[3]]);
    expectClose(even, [even[0], even[0], even[0], even[3], even[3], even[3]]);
    expectClose([series, free], [4, 4, 4, 0.6, 0.36, 0.6, 4, 4, 4, 0.6, 0.36, 0.6], 0.25);
    expectClose(even[3], average(free.slice(3)), 0.01);
    expect(under('independent').slice(3)).toEqual([0, 0, 0]);
  });

  test.each(['ar1', 'compound-symmetry'])(
    "the calibration's update is the likeliest %s matrix",
    (pattern) => {
      const random = createRandom(4);
      const moments = gram(
        [0, 1, 2, 3].map(() => new Float64Array(9).map(() => 1 + random.normal())),
      );
      const height = (variance, rho) => {
        const lag = (gap) => (pattern === 'ar1' ? gap : Math.min(gap, 1));
        const factor = cholesky(
          moments.map((column, j) => column.map((_, i) => variance * rho ** lag(Math.abs(i - j)))),
        );
        return (
          -logDeterminant(factor) -
          sum(invertCholesky(factor).map((column, j) => dot(column, moments[j])))
        );
      };
      const [[variance, adjacent]] = PATTERNS[pattern](moments);
      const rho = adjacent / variance;
      for (const step of [-1e-4, 1e-4])
        expect(Math.max(height(variance + step, rho), height(variance, rho + step))).toBeLessThan(
          height(variance, rho),
        );
    },
  );
});

describe('the calibration', () => {
  test('collapses where reml does not, and says so', () => {
    const [calibrated, restricted] = ['chbc', 'reml'].map((criterion) =>
      fit(weak, one, { ...binomial, criterion }),
    );
    expect(calibrated.parameters[0].estimate).toBeLessThan(0.01);
    expect([calibrated.converged, warningCodes(calibrated)]).toEqual([true, ['variance-collapse']]);
    expectClose(restricted.parameters[0].estimate, 0.043603, 1e-5);
  });

  const normal = survey(60, 10, ([effect], random) => ({ y: 1e3 * (effect + random.normal()) }));

  test('of the weights alone is REML for a Gaussian outcome', () => {
    expectClose(
      estimatesOf(fit(normal, 'y ~ (1 | area)', { criterion: 'chbc', calibration: 'weights' })),
      estimatesOf(fit(normal, 'y ~ (1 | area)')),
      1e-6,
    );
  });

  test('of a balanced Gaussian outcome solves (s + 2d)^2 = (s + d) mean(y^2)', () => {
    const { parameters, tables } = fit(normal, 'y ~ 0 + (1 | area)', { criterion: 'chbc' });
    const [s, d] = [parameters[0].estimate, parameters[1].estimate / 10];
    expectClose(
      (s + 2 * d) ** 2 / (s + d),
      average(tables.areas.map(({ direct }) => direct ** 2)),
      1e-6,
    );
  });

  test('of a gamma outcome nears REML in large areas', () => {
    const data = survey(15, 200, ([effect], random) => ({
      y: (Math.exp(1 + effect / 2) * random.gamma(4)) / 4,
    }));
    const [calibrated, restricted] = ['chbc', 'reml'].map((criterion) =>
      estimatesOf(fit(data, 'y ~ (1 | area)', { family: 'gamma', criterion })),
    );
    expectClose(calibrated, restricted, 0.03);
  });
});

describe('area estimates', () => {
  const model = smallArea.fit(binary, one, { ...binomial, classical: true });
  const areas = (options, from = model) =>
    from.predict(population, { weights: 'population', ...options }).tables.areas;

  test('agree with a dense prototype, for sampled and unsampled areas', () => {
    const table = areas();
    expectClose(
      [table[2], table[31]].map(({ estimate, mse }) => [estimate, mse]),
      [0.354156, 0.003759, 0.426858, 0.027281],
      1e-6,
    );
    expect([table[2], table[31]]).toMatchObject([
      { area: '3', n: 40, sampled: true },
      { area: '32', n: 0, sampled: false, direct: null },
    ]);
    const nearest = areas({ unsampled: 'nearest', coordinates: ['east', 'north'] })[31];
    expectClose(
      [nearest.estimate, nearest.mse],
      [0.252085, 0.027281 + (0.426858 - 0.252085) ** 2],
      2e-6,
    );
    const { estimate, mse } = areas({ per: 100 })[2];
    expectClose([estimate, mse], [100 * table[2].estimate, 1e4 * table[2].mse]);
  });

  test('have about the same error by the bootstrap', () => {
    const resampled = smallArea.fit(binary, one, {
      ...binomial,
      mseMethod: 'bootstrap',
      replicates: 30,
    });
    const [analytic, bootstrap] = [model, resampled].map((own) => pluck(areas({}, own), 'mse'));
    expectClose(
      [
        average(bootstrap.slice(0, 30)) / average(analytic.slice(0, 30)),
        bootstrap[31] / analytic[31],
      ],
      [1, 1],
      0.15,
    );
  });

  test('cover their true means', () => {
    const truthOf = ([effect]) => 1 / (1 + Math.exp(0.5 - 0.7 * effect));
    const data = survey(600, 25, (effects, random) => ({
      y: Number(random.uniform() < truthOf(effects)),
    }));
    const table = fit(data, 'y ~ (1 | area)', binomial).tables.areas;
    const covered = table.map(({ lower, upper }, area) =>
      Number(lower < truthOf(data[25 * area].effects) && truthOf(data[25 * area].effects) < upper),
    );
    expectClose(average(covered), 0.95, 0.027);
  });

  test('say when they leave out a cell', () => {
    const { warnings } = model.predict(population.with(4, { ...population[4], x1: null }));
    expect(warnings.at(-1)?.message).toContain('areas leaves out 1 cell');
    expect(model.predict(population).warnings).toEqual([]);
  });

  test('refuse a bad cell or option', () => {
    const changed = (size) => population.with(4, { ...population[4], population: size });
    expectRefusal(
      () => model.predict(changed(-1), { weights: 'population' }),
      'population is -1 in row 5',
    );
    expectRefusal(
      () => model.predict(changed(null), { weights: 'population' }),
      'missing in row 5',
    );
    expectRefusal(() => areas({ unsampled: 'nearest' }), 'coordinates');
    expectRefusal(() => areas({ randomEffects: 'zero' }), 'unsampled');
  });
});

test.each([
  ['y1 ~ (1 + x1 | area)', {}, 'exactly one'],
  ['y1 + y1 ~ (1 | area)', {}, 'twice'],
  ['y1 ~ (1 | area)', both, '1 outcome'],
  ['y1 ~ (1 | area)', { covarianceStructure: 'ar1' }, 'several'],
  [two, { criterion: 'chbc', calibration: 'weights' }, 'one outcome'],
  [two, { outcomeTerms: { y1: ['x3'] } }, '"x3"'],
  [two, { outcomeTerms: { y3: [] } }, '"y3"'],
])('%s with %j is refused', (formula, options, word) => {
  expectRefusal(() => fit(mixed, formula, options), word);
});

test('bootstrap samples that cannot be fitted are listed with their reasons', () => {
  const rare = Array.from({ length: 60 }, (_, row) => ({ area: row % 6, y: Number(row < 2) }));
  const options = { family: 'poisson', mseMethod: 'bootstrap', replicates: 40 };
  const { statistics, tables, warnings } = smallArea.fit(rare, 'y ~ (1 | area)', options).result;
  expect(tables.failures).toHaveLength(40 - statistics.replicates);
  expect(tables.failures[0].message).toContain('never happens');
  expect(pluck(warnings, 'code')).toContain('failed-replicates');
});

test('a binomial outcome may be two words, with gaps, and no other outcome may', () => {
  const coded = mixed.map((row, index) => ({ ...row, y1: index % 7 ? Number(row.y1 > 0) : null }));
  const worded = coded.map((row) => ({ ...row, y1: ['no', 'yes'][row.y1] ?? null }));
  for (const [formula, family] of [
    ['y1 ~ x1 + (1 | area)', 'binomial'],
    ['y2 + y1 ~ x1 + (1 | area)', ['gaussian', 'binomial']],
  ]) {
    const [numbers, words] = [coded, worded].map((data) =>
      smallArea.fit(data, formula, { family }),
    );
    expect(words.result.tables.areas).toEqual(numbers.result.tables.areas);
    expect(words.result.notes.at(-1)).toContain('"yes" in y1, against "no"');
    const cells = [{ area: 1, x1: 0 }];
    expect(words.predict(cells).tables.areas).toEqual(numbers.predict(cells).tables.areas);
  }
  expectRefusal(() => fit(worded, two, { family: ['poisson', 'binomial'] }), 'y1', '"');
});
