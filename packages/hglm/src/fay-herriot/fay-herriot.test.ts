import { toRows } from '@surv/core';
import {
  cholesky,
  dot,
  gram,
  invertCholesky,
  logDeterminant,
  quadraticForm,
  sum,
} from '@surv/core/linalg';
import {
  estimatesOf,
  expectClose,
  expectRefusal,
  pluck,
  sample,
  testContract,
  warningCodes,
} from '@surv/testing';
import { expect, test } from 'vitest';
import { fayHerriot } from '../index';
import { estimateVariance, regress } from './eblup';

const areas = toRows(await sample('sim-area-means'));
const options = { samplingVariance: 'variance', area: 'area' };
const fit = (data, formula, more) => fayHerriot.fit(data, formula, { ...options, ...more }).result;

testContract(fayHerriot, {
  data: areas,
  formula: 'y ~ x',
  options: { samplingVariance: 'variance' },
  skip: {
    'row order': 'The areas are listed as given.',
    'missing rows': 'The areas are named by their rows.',
  },
});

test.each([
  ['reml', 24],
  ['moments', 24],
  ['ml', 25],
])('with equal sampling variances %s has closed forms', (criterion, divisor) => {
  const [m, d] = [25, 0.3];
  const center = sum(pluck(areas, 'y')) / m;
  const total = sum(areas.map(({ y }) => (y - center) ** 2)) / divisor;
  const result = fit(
    areas.map((row) => ({ ...row, variance: d })),
    'y ~ 1',
    { criterion },
  );
  expectClose(
    [estimatesOf(result), estimatesOf(result, 'se')],
    [center, total - d, Math.sqrt(total / m), total * Math.sqrt(2 / m)],
  );
  const [{ estimate, mse, shrinkage }] = result.tables.areas;
  const share = d / total;
  expectClose(
    [shrinkage, estimate, mse],
    [
      share,
      areas[0].y - share * (areas[0].y - center),
      d * (1 - share) + (d * share * (criterion === 'ml' ? 6 : 5)) / m,
    ],
  );
});

test('of two peaks, the higher is taken', () => {
  const variances = new Float64Array(12).map((_, area) => (area < 6 ? 1e-4 : 10));
  const direct = {
    x: [variances.map(() => 1)],
    variances,
    y: variances.map((_, area) => (-1) ** area * (area < 6 ? 0.005 : 30)),
  };
  const best = regress(direct, estimateVariance(direct, 'ml')).logLik;
  for (let power = -8; power < 5; power += 0.1)
    expect(regress(direct, 10 ** power).logLik).toBeLessThanOrEqual(best);
});

test('a variance at 0 leaves the regression, and a new area has the whole variance', () => {
  const flat = fit(
    areas.map((row) => ({ ...row, variance: 100 })),
    'y ~ x',
  );
  expect([flat.parameters[0].estimate, flat.tables.areas[0].shrinkage, warningCodes(flat)]).toEqual(
    [0, 1, ['boundary-variance']],
  );
  const model = fayHerriot.fit(areas, 'y ~ x', options);
  const [{ estimate, mse }] = model.predict([{ x: 0 }]).tables.predictions;
  const [intercept] = model.result.coefficients;
  expectClose(
    [estimate, mse],
    [intercept.estimate, intercept.se ** 2 + model.result.parameters[0].estimate],
  );
});

test('bad areas are refused', () => {
  expectRefusal(() => fayHerriot.fit(areas, 'y ~ x'), 'samplingVariance');
  expectRefusal(
    () => fit(areas.with(3, { ...areas[3], variance: 0 }), 'y ~ x'),
    'variance is 0 in row 4',
  );
  expectRefusal(() => fit([...areas, areas[0]], 'y ~ x'), 'again in row 26');
});

// Datta and Lahiri (2000) and Datta, Rao and Smith (2005), with g1 + g2 from Henderson's equations.
test.each(['reml', 'ml', 'moments'])(
  'with unequal sampling variances %s has the second-order error',
  (criterion) => {
    const { parameters, tables } = fit(areas, 'y ~ x', { criterion, level: 0.9 });
    const A = parameters[0].estimate;
    const column = (cell) => Float64Array.from(areas, cell);
    const x = [column(() => 1), column((row) => row.x)];
    const design = [...x, ...areas.map((own) => column((row) => Number(row === own)))];
    const henderson = gram(
      design,
      column(({ variance }) => 1 / variance),
    );
    areas.forEach((_, i) => (henderson[i + 2][i + 2] += 1 / A));
    const inverse = invertCholesky(cholesky(henderson));

    const weightsAt = (value) => column(({ variance }) => 1 / (value + variance));
    const w = weightsAt(A);
    const [m, information] = [areas.length, dot(w, w) / 2];
    const logDet = (value) => logDeterminant(cholesky(gram(x, weightsAt(value))));
    const [varianceOfA, bias] = {
      reml: [1 / information, 0],
      ml: [1 / information, (logDet(A + 1e-5) - logDet(A - 1e-5)) / 4e-5 / information],
      moments: [(2 * m) / sum(w) ** 2, (2 * m * dot(w, w)) / sum(w) ** 3 - 2 / sum(w)],
    }[criterion];
    const expected = areas.map(({ variance: D }, i) => {
      const known = quadraticForm(
        inverse,
        Float64Array.from(design, (own) => own[i]),
      );
      const g3 = (D ** 2 / (A + D) ** 3) * varianceOfA;
      const mse = known + 2 * g3 - bias * (D / (A + D)) ** 2;
      return [mse, 2 * 1.6448536269514722 * Math.sqrt(mse)];
    });
    expectClose(
      [parameters[0].se, tables.areas.map(({ mse, lower, upper }) => [mse, upper - lower])],
      [Math.sqrt(varianceOfA), expected],
      1e-8,
    );
  },
);
