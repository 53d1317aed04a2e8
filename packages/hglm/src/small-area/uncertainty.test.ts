import { toRows } from '@surv/core';
import { cholesky, dot, gram, invertCholesky, mean, quadraticForm, sum } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { expectClose, pluck, sample } from '@surv/testing';
import { expect, test } from 'vitest';
import { smallArea } from '../index';

const Z = 1.6448536269514722;
const mixed = toRows(await sample('sim-areas-mixed')).filter(({ area }) => area <= 15);

test.each(['reml', 'ml', 'chbc'])(
  'correlated outcomes have the errors of the dense inverse under %s',
  (criterion) => {
    const options = { family: ['poisson', 'gaussian'], criterion, level: 0.9 };
    const model = smallArea.fit(mixed, 'y1 + y2 ~ x1 + (1 | area)', {
      ...options,
      classical: true,
    });
    const { coefficients, parameters, tables } = model.result;
    const [first, second, correlation, dispersion] = pluck(parameters, 'estimate');
    const effects = tables.randomEffects;
    const estimates = Float64Array.from(pluck([...coefficients, ...effects], 'estimate'));
    const designOf = ({ x1, area }, outcome) =>
      Float64Array.of(
        ...(outcome === 'y1' ? [1, x1, 0, 0] : [0, 0, 1, x1]),
        ...effects.map(({ level, term }) => Number(level === `${area}` && term === outcome)),
      );
    const design = ['y1', 'y2'].flatMap((outcome) => mixed.map((row) => designOf(row, outcome)));
    const information = gram(
      Array.from(estimates, (_, j) => Float64Array.from(design, (a) => a[j])),
      Float64Array.from(design, (a) => (a[0] ? Math.exp(dot(a, estimates)) : 1 / dispersion)),
    );
    const sd = { y1: Math.sqrt(first), y2: Math.sqrt(second) };
    effects.forEach((a, j) =>
      effects.forEach((b, i) => {
        if (a.level === b.level)
          information[4 + j][4 + i] +=
            (i === j ? 1 : -correlation) / ((1 - correlation ** 2) * sd[a.term] * sd[b.term]);
      }),
    );
    const inverse = invertCholesky(cholesky(information));
    expectClose(
      pluck(effects, 'se'),
      effects.map((_, k) => Math.sqrt(inverse[4 + k][4 + k])),
      1e-7,
    );

    // Two cells in a sampled area and two in a new one, where exp(u) is log-normal.
    const cells = [2, 99].flatMap((area) => [
      { area, x1: 0.2, size: 1 },
      { area, x1: 0.9, size: 3 },
    ]);
    const expected = [cells.slice(0, 2), cells.slice(2)].flatMap((own, isNew) =>
      ['y1', 'y2'].map((outcome) => {
        const isCount = outcome === 'y1';
        const rows = own.map((cell) => designOf(cell, outcome));
        const means = rows.map((a) =>
          isCount ? Math.exp(dot(a, estimates) + (isNew * first) / 2) : dot(a, estimates),
        );
        const slopes = isCount ? means : [1, 1];
        const estimate = (means[0] + 3 * means[1]) / 4;
        const gradient = rows[0].map((a, j) => (slopes[0] * a + 3 * slopes[1] * rows[1][j]) / 4);
        const ofEffect = isCount ? estimate ** 2 * Math.expm1(first) : second;
        const mse = quadraticForm(inverse, gradient) + isNew * ofEffect;
        const limit = (z) =>
          isCount
            ? estimate * Math.exp((z * Math.sqrt(mse)) / estimate)
            : estimate + z * Math.sqrt(mse);
        return [estimate, mse, limit(-Z), limit(Z)];
      }),
    );
    const { areas } = model.predict(cells, { weights: 'size', level: 0.9 }).tables;
    expectClose(
      areas.map(({ estimate, mse, lower, upper }) => [estimate, mse, lower, upper]),
      expected,
      1e-7,
    );
  },
);

test('balanced Gaussian areas have g1 + g2, and by the bootstrap g3 too (Prasad and Rao 1990)', () => {
  const [m, n, random] = [40, 4, createRandom(5)];
  const data = Array.from({ length: m }, () => random.normal()).flatMap((effect, area) =>
    Array.from({ length: n }, () => ({ area, y: effect + random.normal() })),
  );
  const fit = (options) => smallArea.fit(data, 'y ~ (1 | area)', { ...options, classical: true });
  const [between, within] = pluck(fit().result.parameters, 'estimate');
  const total = between + within / n;
  const B = within / n / total;
  const [g1, g2] = [between * B, (B * B * total) / m];
  const g3 = 2 * B * B * total * (1 / (m - 1) + 1 / (m * (n - 1)));
  expectClose(fit().table('areas').mse, new Array(m).fill(g1 + g2), 1e-8);

  const resampled = fit({ mseMethod: 'bootstrap', replicates: 200 });
  // A mean of 8000 squares has a relative error of 1.6%.
  const ratio = mean(Float64Array.from(resampled.table('areas').mse)) / sum([g1, g2, g3]);
  expect(Math.abs(ratio - 1)).toBeLessThan(0.05);
  const [{ mse }] = resampled.predict([{ area: -1 }]).tables.areas;
  expectClose((mse - between) / (total / m), 1, 0.3);
});
