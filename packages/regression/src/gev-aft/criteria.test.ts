import { integrate } from '@surv/core/quadrature';
import { createRandom } from '@surv/core/random';
import { expectClose, numericGradient } from '@surv/testing';
import { expect, it } from 'vitest';
import { objectiveOf, SHAPE_LIMIT } from './criteria';
import { ExtremeValueError } from './h-likelihood';

const random = createRandom(3);
const column = (value) => Float64Array.from({ length: 24 }, (_, row) => value(row));
const clustered = {
  x: [column(() => 1), column(() => random.normal())],
  y: column(() => random.normal()),
  events: Int32Array.from(column((row) => Number(row > 3 && random.uniform() < 0.6))),
  codes: Int32Array.from(column((row) => row >> 2)),
  starts: Int32Array.of(0, 4, 8, 12, 16, 20, 24),
  unit: 1,
};
const at = (shape, deviation) =>
  Float64Array.of(0.2, 0.3, 0.1, Math.asin(shape / SHAPE_LIMIT), deviation);

it.each(
  ['laplace', 'restricted', 'quadrature'].flatMap((criterion) =>
    [-0.85, -0.3, 0, 0.25].map((shape) => [criterion, shape]),
  ),
)('the gradient of %s at shape %d is that of its values', (criterion, shape) => {
  const objective = objectiveOf(clustered, criterion);
  const point = at(shape, -0.8);
  const first = criterion === 'restricted' ? 2 : 0;
  const expected = numericGradient((moved) => objective(moved).value, point, 1e-4);
  expectClose(objective(point).score.slice(first), expected.slice(first), 2e-5);
});

it.each([-0.7, 0.25])('quadrature at shape %d is the integral of the textbook density', (shape) => {
  const scale = Math.exp(0.1);
  function likelihood(row, effect) {
    const t = 1 + (shape * (clustered.y[row] - 0.2 - 0.3 * clustered.x[1][row] - effect)) / scale;
    if (t <= 0) return Number(shape > 0 && !clustered.events[row]);
    const below = Math.exp(-(t ** (-1 / shape)));
    return clustered.events[row] ? (t ** (-1 / shape - 1) * below) / scale : 1 - below;
  }
  const logs = [0, 4, 8, 12, 16, 20].map((first) => {
    const joint = (effect) =>
      [0, 1, 2, 3].reduce((product, k) => product * likelihood(first + k, effect), 1) *
      Math.exp(-(effect ** 2) / 2);
    return Math.log(integrate(joint, -9, 9) / Math.sqrt(2 * Math.PI));
  });
  const { value } = objectiveOf(clustered, 'quadrature')(at(shape, 1));
  expectClose(
    value,
    logs.reduce((a, b) => a + b),
    1e-6,
  );
});

it('respects the support, for censored rows too', () => {
  const logLik = (shape, residual, event) => {
    const error = new ExtremeValueError(1, shape);
    error.evaluate(residual, event);
    return error.logLik;
  };
  expect([1, 0].map((event) => logLik(-0.5, 2.1, event))).toEqual([-Infinity, -Infinity]);
  expect([1, 0].map((event) => logLik(0.5, -2.1, event))).toEqual([-Infinity, 0]);
  expect([logLik(0, 800, 0), logLik(0, -800, 0)]).toEqual([-800, 0]);
});
