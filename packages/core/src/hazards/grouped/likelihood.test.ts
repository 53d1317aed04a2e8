import { expect, it } from 'vitest';
import { dot, sum } from '../../linalg';
import { jacobianByDifferences } from '../../optimize';
import { createRandom } from '../../random';
import { createSweep, riskSets } from '../../risk-sets';
import { PartialLikelihood } from '../partial-likelihood/likelihood';
import { tiedness } from './choice';

const floats = (...values) => Float64Array.from(values);

it('gives two groups at one visit the difference of their complementary log-logs', () => {
  // 3 of 10 fail at x = 0, and 6 of 10 at x = 1.
  const sets = riskSets({ time: floats(1, 1, 1, 1), status: Int32Array.of(1, 0, 1, 0) });
  const data = { x: [floats(0, 0, 1, 1)], weights: floats(3, 7, 6, 4) };
  const likelihood = new PartialLikelihood({ ...data, sweep: createSweep(sets), ties: 'grouped' });
  const { value, score, information } = likelihood.evaluate(
    floats(Math.log(Math.log(0.4) / Math.log(0.7))),
  );
  expect(score[0]).toBeCloseTo(0, 10);
  expect(value).toBeCloseTo(dot(data.weights, [0.3, 0.7, 0.6, 0.4].map(Math.log)), 10);
  const variance = (p) => p / (10 * (1 - p) * Math.log(1 - p) ** 2);
  expect(1 / information[0][0]).toBeCloseTo(variance(0.3) + variance(0.6), 10);
  expect(tiedness(sets, data.weights)).toMatchObject({
    heavy: true,
    smallSets: false,
    crowded: false,
  });
});

it('has the derivatives of its value, and residuals that add up to its score', () => {
  const random = createRandom(3);
  const draw = (make) => Float64Array.from({ length: 60 }, make);
  const time = draw(() => Math.ceil(3 * random.exponential()));
  const status = Int32Array.from(time, (t) => Number(t > 5 || random.uniform() < 0.7));
  const sets = riskSets({ start: time.map((t) => (t > 2 ? random.integer(2) : 0)), time, status });
  const [x, weights] = [
    [draw(() => random.normal()), draw(() => random.uniform())],
    draw(() => 0.5 + random.uniform()),
  ];
  const likelihood = new PartialLikelihood({
    sweep: createSweep(sets),
    x,
    weights,
    ties: 'grouped',
  });
  const at = floats(0.4, -0.7);
  const slopes = jacobianByDifferences(
    (b) => {
      const { value, score } = likelihood.evaluate(b);
      return floats(value, ...score);
    },
    at,
    () => 1e-5,
  );
  const { score, information } = likelihood.evaluate(at);
  const state = likelihood.at(at);
  const residuals = state.scoreResiduals(true);
  x.forEach((column, j) => {
    expect(score[j]).toBeCloseTo(slopes[j][0], 6);
    information[j].forEach((value, i) => expect(value).toBeCloseTo(-slopes[j][i + 1], 6));
    expect(sum(residuals[j])).toBeCloseTo(score[j], 10);
    const compared = dot(state.setMeans(column), state.setEvents);
    expect(dot(column, state.eventWeights) - compared).toBeCloseTo(score[j], 10);
  });
});
