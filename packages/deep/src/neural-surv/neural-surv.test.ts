import { logGamma } from '@surv/core/distributions';
import { dot, gram, mean, transpose } from '@surv/core/linalg';
import { gaussHermite, integrate } from '@surv/core/quadrature';
import { createRandom } from '@surv/core/random';
import { expectClose, expectRefusal, pluck, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { expectGradient, normalColumns } from '../engine/gradients.fixture';
import { neuralSurv } from '../index';
import { DrawnCurves } from './curves';
import { drawPosterior } from './draws';
import { ProfilePosterior } from './mode';
import { countWeights, PointNetwork } from './network';
import { layPoints } from './points';
import { directionsByPoints, directionsByWeights } from './reduction';
import { VariationalPosterior } from './variational';

const [whas, aml] = await Promise.all([sample('whas500'), sample('aml')]);
const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const unscaled = { centers: Float64Array.of(0), factors: Float64Array.of(1) };

function expectRising(bounds) {
  for (let k = 1; k < bounds.length; k++) expect(bounds[k]).toBeGreaterThan(bounds[k - 1] - 1e-10);
}

describe('on a small problem', () => {
  const time = new Float64Array(8).map((_, row) => (row + 1) / 8);
  const points = layPoints(time, Int32Array.of(1, 0, 1, 1, 0, 1, 1, 0), normalColumns(8, 1), {
    rho: 0.7,
    nodes: 3,
  });
  const prior = { shape: 2, rate: 0.5, variance: 1.5 };
  const network = new PointNetwork(points.x, unscaled, { hidden: [5, 4], activation: 'tanh' });
  const [theta] = normalColumns(countWeights(1, [5, 4]), 1, 2);
  const { values, jacobian } = network.linearize(theta);
  const variational = () =>
    new VariationalPosterior({ offset: values, design: jacobian }, points, prior, {
      phi: 2,
      values,
    });

  it('has the gradients of the log posterior and of the bound', () => {
    expectGradient(new ProfilePosterior(network, points, prior).objective, theta);
    const posterior = variational();
    expectGradient(
      posterior.moves(posterior.sweep()),
      normalColumns(theta.length + 1, 1)[0].map((move) => 0.3 * move),
    );
  });

  it('never lowers the bound by a plain sweep, and the faster search ends at the same place', () => {
    const [plain, fast] = [variational(), variational()];
    const bounds = Array.from({ length: 400 }, () => (plain.sweep(), plain.bound()));
    expectRising(bounds);
    for (let sweep = 0; sweep < 40; sweep++) fast.improve();
    expectClose(
      [fast.bound(), fast.shape, fast.means],
      [bounds.at(-1), plain.shape, plain.means],
      1e-5,
    );
  });

  it('finds the same directions from the weights as from the points', () => {
    const [first, second] = [directionsByWeights, directionsByPoints].map((find) =>
      find(jacobian, points.weights, 1e-4),
    );
    expect(first.length).toBeGreaterThan(10);
    expectClose(gram(transpose(first)), gram(transpose(second)), 1e-7);
  });
});

describe('with no hidden layer', () => {
  it('equals a separate implementation in NumPy', () => {
    const { result } = neuralSurv.fit(whas, 'Surv(time, status) ~ net(age + hr + chf + bmi)', {
      hidden: [],
      rho: 0.6,
      classical: true,
    });
    const { logPosterior, phiMode, posteriorShape, posteriorRate, elbo } = result.statistics;
    expectClose(
      [logPosterior, phiMode, posteriorShape, posteriorRate, elbo],
      [10.055451, 1.23731, 917.401, 828.123, -6.1922962],
      1e-4,
    );
    const rows = result.coefficients.slice(0, 3);
    expect(pluck(rows, 'term')).toEqual(['(Intercept)', '(time)', 'age']);
    expectClose(
      [pluck(rows, 'estimate'), pluck(rows, 'se')],
      [-1.384672, 0.33529794, 1.1319909, 0.100828, 0.333435, 0.0869864],
      1e-4,
    );
  });

  it('has a bound a little below the evidence, by quadrature', () => {
    const time = [0.2, 0.5, 0.6, 1];
    const { nodes, weights } = gaussHermite(20);
    // With a prior of Gamma(1, 1) and four events, phi integrates out to 4! / (1 + exposure)^5.
    const likelihood = (level, slope) => {
      const hazard = (t) => 2 * sigmoid(level + slope * t);
      const exposure = time.reduce((total, end) => total + integrate(hazard, 0, end), 0);
      return time.reduce(
        (product, end) => product * hazard(end),
        Math.exp(logGamma(5)) / (1 + exposure) ** 5,
      );
    };
    const evidence = Math.log(
      dot(
        weights,
        nodes.map((level) =>
          dot(
            weights,
            nodes.map((slope) => likelihood(level, slope)),
          ),
        ),
      ),
    );
    const { elbo } = neuralSurv.fit({ time, status: [1, 1, 1, 1] }, 'Surv(time, status) ~ 1', {
      hidden: [],
      classical: true,
    }).result.statistics;
    expect(elbo).toBeLessThan(evidence);
    expect(elbo).toBeGreaterThan(evidence - 1);
  });
});

it("has the bands of a constant hazard's log when the prior holds the network at 0", () => {
  // The hazard is then phi, whose log has the precision phi (1 + exposure): the 4 events.
  const data = { time: [0.2, 0.5, 0.6, 1], status: [1, 1, 1, 1] };
  const model = neuralSurv.fit(data, 'Surv(time, status) ~ 1', {
    hidden: [],
    priorSd: 1e-4,
    rho: 1,
    ratePrior: { rate: 1 },
  });
  const [row] = model.predict(data, { type: 'cumulativeHazard', times: 0.5 }).tables.predictions;
  const [estimate, factor] = [(0.5 * 4) / 3.3, Math.exp(1.959964 / 2)];
  expectClose(
    [row.estimate, row.lower, row.upper],
    [estimate, estimate / factor, estimate * factor],
    1e-5,
  );
});

describe('the draws', () => {
  const posterior = {
    ...{
      hidden: [],
      activation: 'relu',
      scaling: unscaled,
      maxTime: 10,
      rho: 0.6,
      priorSd: 2,
      draws: 4000,
      seed: 1,
      shape: 30,
      rate: 20,
    },
    ...{
      mode: Float64Array.of(1, 2, 3),
      directions: [Float64Array.of(0.6, 0.8, 0)],
      mean: Float64Array.of(1),
      root: [Float64Array.of(0.1)],
    },
  };
  const { phi, moves } = drawPosterior(posterior);
  const weights = moves.map((move) => move.map((value, j) => value + posterior.mode[j]));

  it("have the posterior's law where the data speak, and the prior's elsewhere", () => {
    const moments = (values) => [
      mean(values),
      Math.sqrt(dot(values, values) / values.length - mean(values) ** 2),
    ];
    const along = (direction) =>
      moments(Float64Array.from(weights, (theta) => dot(theta, direction)));
    expectClose([along([0.6, 0.8, 0]), moments(phi)], [1, 0.1, 1.5, Math.sqrt(30) / 20], 0.01);
    expectClose([along([0.8, -0.6, 0]), along([0, 0, 1])], [0, 2, 0, 2], 0.1);
  });

  it('have the hazard of their weights, and its integral', () => {
    const curves = new DrawnCurves(
      posterior,
      { x: [Float64Array.of(0.5)], names: ['x'], specials: { net: [] } },
      20,
    ).goTo(0);
    for (const draw of [0, 1, 3999]) {
      const ceiling = (t) => 2 * phi[draw] * sigmoid(dot(weights[draw], [t, 0.5, 1]));
      for (const t of [0.003, 0.37, 1, 2]) {
        expectClose(curves.hazards(10 * t)[draw], (t ** -0.4 * ceiling(t)) / 10, 2e-4);
        expectClose(
          curves.cumulativeHazards(10 * t)[draw],
          integrate((u) => ceiling(u ** (1 / 0.6)) / 0.6, 0, t ** 0.6),
          2e-4,
        );
      }
    }
  });
});

describe.each([false, true])(
  'with a hidden layer, on hazards that cross; classical %s',
  (classical) => {
    const random = createRandom(1);
    const rows = Array.from({ length: 400 }, (_, row) => {
      const time = 5 * random.exponential() ** (row % 2 ? 1 / 3 : 1.2);
      return { group: row % 2, time: Math.min(time, 10), status: Number(time < 10) };
    });
    const formula = 'Surv(time, status) ~ net(group)';
    const options = {
      nodes: 8,
      randomStarts: 1,
      draws: 200,
      priorSd: 2,
      classical,
      test: rows.slice(300),
    };
    const [large, small] = [300, 30].map((count) =>
      neuralSurv.fit(rows.slice(0, count), formula, options),
    );
    const ask = (model, type = 'survival') =>
      model.predict([{ group: 0 }, { group: 1 }], { type, times: [2, 8] }).tables.predictions;

    it('has a rising bound, curves that cross, and better scores than the linear model', () => {
      expect(large.result.converged).toBe(true);
      expectRising(large.result.tables.history.map(({ loss }) => -loss));
      const [early, late, otherEarly, otherLate] = pluck(ask(large), 'estimate');
      expect(otherEarly).toBeGreaterThan(early + 0.1);
      expect(otherLate).toBeLessThan(late - 0.1);
      const linear = neuralSurv.fit(rows.slice(0, 300), formula, { ...options, hidden: [] }).result
        .statistics;
      expect(large.result.statistics.testLogLik).toBeGreaterThan(linear.testLogLik + 0.1);
      expect(large.result.statistics.testConcordance).toBeGreaterThan(0.55);
    });

    it.each(['survival', 'hazard'])('has bands of %s that narrow with more rows', (type) => {
      const width = (model) =>
        mean(
          Float64Array.from(
            ask(model, type),
            ({ lower, upper, median }) => (upper - lower) / median,
          ),
        );
      expect(width(large)).toBeLessThan(width(small));
    });

    it('simulates from its mean curve', () => {
      const drawn = large.simulate(Array(1000).fill({ group: 0 })).columns.get('time').values;
      expectClose(drawn.filter((time) => time > 2).length / 1000, ask(large)[0].estimate, 0.05);
    });
  },
);

it('says when the prior has switched the network off, or the sweeps ran out', () => {
  const fit = (options) =>
    warningCodes(neuralSurv.fit(aml, 'Surv(time, status) ~ net(x)', options).result);
  expect(fit({ priorSd: 0.1 })).toEqual(['collapsed-network']);
  expect(fit({ hidden: [], maxIterations: 1, classical: true })).toEqual(['not-converged']);
});

it('refuses bad priors, a time of 0, and a problem too large for memory', () => {
  const fit =
    (options, left = 'time') =>
    () =>
      neuralSurv.fit(whas, `Surv(${left}, status) ~ net(age)`, options);
  expectRefusal(fit({ ratePrior: { rate: 0 } }), 'ratePrior');
  expectRefusal(fit({ nodes: 1 }), 'nodes');
  expectRefusal(fit({}, 'time - 1'), 'positive', 'row');
  expectRefusal(fit({ hidden: [300, 300] }), 'GiB', 'Reduce hidden, nodes or the rows');
});

it('finds the shape of a falling hazard, and gives the same fit from its choices', () => {
  const random = createRandom(3);
  const data = Array.from({ length: 150 }, () => {
    const x = random.normal();
    return { x, time: (random.exponential() / Math.exp(x / 2)) ** 2, status: 1 };
  });
  const fit = (options) =>
    neuralSurv.fit(data, 'Surv(time, status) ~ net(x)', { hidden: [4], nodes: 4, ...options })
      .result;
  const { choices, statistics } = fit({});
  expectClose(choices.rho, 0.5, 0.08);
  expect(fit(choices).statistics).toEqual(statistics);
});
