import { deepCox, deepPoissonGamma } from '@surv/deep';
import { scoreMeans } from '@surv/metrics';
import { crossValidate, tune } from '@surv/resample';
import { expectClose, expectRefusal, sample } from '@surv/testing';
import { expect, it } from 'vitest';

const [epilepsy, veteran] = await Promise.all([sample('epil-train'), sample('veteran')]);

it('scores predicted means, as worked by hand', () => {
  const model = deepPoissonGamma.fit({ y: [1, 3] }, 'y ~ 1');
  const score = (id, y) => scoreMeans(id, model, { y }).statistics.estimate;
  expectClose(
    [score('squared-error', [0, 5, NaN]), score('poisson-deviance', [0, 4])],
    [6.5, 4 * Math.LN2],
  );
  expectRefusal(() => score('poisson-deviance', [0, -1]), 'y is -1 in row 2');
});

it('tunes a count model towards the lower deviance', async () => {
  const grid = { epochs: [1, 100] };
  const estimatorOptions = { hidden: [4], validation: 0, learningRate: 0.03 };
  const model = await tune(deepPoissonGamma, epilepsy, 'y ~ net(lbase) + (1 | subject)', {
    grid,
    estimatorOptions,
    metric: 'poisson-deviance',
    folds: 3,
  });
  expect(model.result.statistics.epochs).toBe(100);
});

it('cross-validates a network, below its apparent score', () => {
  const options = {
    estimator: deepCox,
    estimatorOptions: { validation: 0, epochs: 50 },
    metrics: 'concordance',
    folds: 3,
  };
  const [row] = crossValidate.score(
    veteran,
    'Surv(time, status) ~ net(karno + age + celltype)',
    options,
  ).tables.summary;
  expect(row.estimate).toBeGreaterThan(0.65);
  expect(row.estimate).toBeLessThan(row.apparent);
});

it('scores the network, when its formula has no net()', async () => {
  const settings = {
    estimator: deepCox,
    estimatorOptions: { hidden: [3], learningRate: 0.05 },
    folds: 2,
  };
  const scored = (right) => crossValidate.score(veteran, `Surv(time, status) ~ ${right}`, settings);
  const plain = scored('karno + offset(trt/10) + age + prior - prior');
  expect(plain.formula).toBe(
    'Surv(time, status) ~ net(karno + age + prior - prior) + offset(trt/10)',
  );
  expect(plain.tables.summary).toEqual(scored('net(karno + age) + offset(trt/10)').tables.summary);
  expect(scored('karno + net(age)').formula).toBe('Surv(time, status) ~ karno + net(age)');
  const { model } = await tune(deepCox, veteran, 'Surv(time, status) ~ .', {
    grid: { learningRate: [0.05] },
    folds: 2,
  });
  expect(model.result.statistics.networkParameters).toBeGreaterThan(100);
});
