import { sum } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { brier, concordance } from '@surv/metrics';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { frailtyDesign } from '../deep-frailty/design.fixture';
import { expectGradient, normalColumns } from '../engine/gradients.fixture';
import { deepCox } from '../index';
import { wholeBatch } from '../shared/linear-model';
import { byFallingTime } from './mini-batch-loss';
import { lossesOf } from './problem';

const veteran = await sample('veteran');
const { data, test } = frailtyDesign(200, 0);
const formula = 'Surv(time, status) ~ net(x1 + x2) + treated';

it('has the gradient of its loss, with ties and strata, and the same loss in a step as on all rows', () => {
  const rows = sequence(20);
  const outcome = {
    time: Float64Array.from(rows, (row) => (7 * row) % 6),
    status: rows.map((row) => Number(row % 4 > 0)),
  };
  const codes = rows.map((row) => row % 3);
  const [point] = normalColumns(20, 1);
  for (const ties of ['breslow', 'grouped'])
    for (const strata of [undefined, { codes, count: 3 }]) {
      const batch = wholeBatch(byFallingTime(outcome, rows, strata));
      const losses = Object.values(lossesOf(outcome, ties, strata));
      for (const loss of losses)
        expectGradient((values, gradient) => loss(batch, values, gradient), point.slice());
      const [whole, step] = losses.map((loss) => loss(batch, point, point.slice()));
      expectClose(step, whole, 1e-12);
    }
});

describe('with no hidden layer', () => {
  it("equals R's coxph with Breslow's ties", () => {
    const { result } = deepCox.fit(
      veteran,
      'Surv(time, status) ~ net(karno + age + celltype) + trt',
      { hidden: [] },
    );
    expectClose(
      pluck(result.coefficients, 'estimate'),
      [-0.032482111, -0.00872050365, -0.771092569, -0.321154928, -1.17152112, 0.297677255],
      1e-7,
    );
    expectClose(
      pluck(result.coefficients, 'se'),
      [0.00540526101, 0.00922918789, 0.297555632, 0.268654349, 0.296292107, 0.205359974],
      1e-7,
    );
    expectClose(result.statistics.logLik, -475.238107, 1e-8);
  });

  it('has the baseline of x = 0, worked by hand', () => {
    // The likelihood r/(2r + 1) * 1/(r + 1) is greatest at r = 1/sqrt(2).
    const model = deepCox.fit(
      { time: [1, 2, 3], status: [1, 1, 0], x: [1, 0, 1] },
      'Surv(time, status) ~ x',
    );
    expectClose(
      model.table('baseline').hazard,
      [1 / (Math.SQRT2 + 1), 1 / (Math.SQRT1_2 + 1)],
      1e-7,
    );
  });
});

describe('with a network', () => {
  const options = { validation: 'valid', test, times: [0.5, 1] };
  const model = deepCox.fit(data, formula, options);
  const { statistics, coefficients, tables } = model.result;
  const predicted = (asked) => pluck(model.predict(test, asked).tables.predictions, 'estimate');

  it('ranks nearly as well as the truth, and finds a linear effect', () => {
    const best = concordance.score(test, 'Surv(time, status) ~ truth').statistics.concordance;
    expect(statistics.testConcordance).toBeGreaterThan(best - 0.025);
    expectClose(coefficients[0].estimate, -0.5, 0.15);
  });

  it('scores the test rows as the metrics score its predictions', () => {
    const [linear, survival] = [
      predicted({ type: 'linear' }),
      predicted({ type: 'survival', times: [1] }),
    ];
    const scored = test.map((row, k) => ({ ...row, linear: linear[k], s1: survival[k] }));
    expectClose(
      statistics.testConcordance,
      concordance.score(scored, 'Surv(time, status) ~ linear').statistics.concordance,
    );
    const score = brier.score(scored, 'Surv(time, status) ~ s1', {
      type: 'survival',
      columnTimes: [1],
    });
    expectClose(tables.testBrier[1].estimate, score.tables.brier[0].estimate);
  });

  it('goes back to the best epoch, and the test rows change nothing', () => {
    const losses = pluck(tables.history, 'validationLoss');
    expect(losses.indexOf(Math.min(...losses)) + 1).toBe(statistics.bestEpoch);
    expect(statistics.epochs).toBe(statistics.bestEpoch + 50);
    const stopped = deepCox.fit(data, formula, {
      validation: 'valid',
      epochs: statistics.bestEpoch,
    });
    expect(stopped.toJSON().state).toEqual(model.toJSON().state);
    expect(stopped.result.converged).toBe(false);
    expect(warningCodes(stopped.result)).toEqual(['not-converged']);
  });

  it.each([0, 0.2])(
    'returns a finite model that says it diverged, at validation %d',
    (validation) => {
      for (const learningRate of [50, 1e30]) {
        const wild = deepCox.fit(data, formula, { learningRate, validation, epochs: 20 });
        expect(warningCodes(wild.result)).toContain('diverged');
        expect(wild.result.converged).toBe(false);
        expect(
          pluck(wild.predict(test, { type: 'linear' }).tables.predictions, 'estimate').every(
            Number.isFinite,
          ),
        ).toBe(true);
      }
    },
  );

  it('warns of an infinite linear term', () => {
    const { result } = deepCox.fit(data, `${formula} + I(1 - status)`, {
      epochs: 2,
      validation: 0,
    });
    expect(warningCodes(result)).toEqual(['monotone-likelihood']);
  });

  it('reports progress, and can be aborted', async () => {
    const controller = new AbortController();
    const onProgress = ({ label, done }) =>
      label === 'networks' && done > 1 && controller.abort(new Error('Stopped'));
    await expect(
      deepCox.fitAsync(data, formula, {}, { signal: controller.signal, onProgress }),
    ).rejects.toThrow('Stopped');
  });
});

it('finishes on all rows, whose expected events then add up to the observed', () => {
  const model = deepCox.fit(data, formula, { patience: 5 });
  const linear = model.predictMatrix(data, { type: 'linear' });
  const { baseline } = model.result.tables;
  const expected = data.map(
    ({ time }, k) =>
      Math.exp(linear[k]) * (baseline.findLast((step) => step.time <= time)?.cumulativeHazard ?? 0),
  );
  expectClose(sum(expected), sum(pluck(data, 'status')), 1e-8);
  expect(model.result.statistics.networks).toBe(5);
});

describe('on times rounded up to visits', () => {
  const random = createRandom(2);
  const visits = Array.from({ length: 1000 }, () => {
    const x = random.normal();
    const visit = Math.ceil((2 * random.exponential()) / Math.exp(x)) / 2;
    return { x, time: Math.min(visit, 3), status: Number(visit <= 3) };
  });

  it.each([[[]], [[4]]])(
    "keeps the slope that Breslow's rule shrinks, with the layers %j",
    (hidden) => {
      const [usual, grouped] = [{ ties: 'breslow' }, {}].map((options) =>
        deepCox.fit(visits, 'Surv(time, status) ~ net(x)', { hidden, ...options }),
      );
      const slope = (model) => {
        const [low, high] = model.predictMatrix({ x: [-1, 1] }, { type: 'linear' });
        return (high - low) / 2;
      };
      expect(slope(usual)).toBeLessThan(0.8);
      expectClose(slope(grouped), 1, 0.12);
      expect(grouped.result.choices).toEqual({ ties: 'grouped' });
      expectClose(grouped.predictMatrix({ x: [0] }, { times: 1 }), [Math.exp(-1)], 0.05);
    },
  );
});

it('refuses bad settings by name', () => {
  const fit =
    (options, text = formula) =>
    () =>
      deepCox.fit(data, text, options);
  expectRefusal(fit({ hidden: [8, 0] }), 'hidden');
  expectRefusal(fit({ batchSize: 1, classical: true }), 'batchSize');
  expectRefusal(fit({ dropout: 1 }), 'dropout');
  expectRefusal(fit({ validation: 1 }), 'validation');
  expectRefusal(fit({ validation: 'place' }), 'validation', 'place', 'row 3');
  expectRefusal(fit({ test: veteran }), 'test', 'treated');
  expectRefusal(fit({ times: [1] }), 'times', 'test');
  expectRefusal(fit({}, `${formula} + x1`), 'x1', 'net()');
  expectRefusal(fit({}, `${formula} + (1 | id)`), 'random');
});
