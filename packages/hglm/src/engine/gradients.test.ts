import { createMap, createRunner, finish } from '@surv/core/authoring';
import { runSearch } from '@surv/core/optimize';
import { createRandom } from '@surv/core/random';
import { expectClose, numericGradient } from '@surv/testing';
import { test } from 'vitest';
import { adjustedProfile } from '../enhanced/adjusted';
import { blocksOf } from '../enhanced/blocks';
import { enhancedLaplace } from '../enhanced/criterion';
import { enhancedTasks } from '../enhanced/draws';
import { effectTerms } from '../hglm/terms';
import { stackResponses } from '../model/working-scale';
import { coefficientsOnly, startingValues, withBorder } from './fit';
import { laplace, secondOrder } from './laplace';
import { layOut } from './layout';
import { modeFinder } from './mode';
import { quadrature } from './quadrature';

const n = 48;
const random = createRandom(2);
const column = (cell) => new Float64Array(n).map((_, row) => cell(row));
const [ones, x] = [column(() => 1), column(() => random.normal())];
const term = (name, count, code, columns = [ones]) => ({
  kind: 'random',
  name,
  x: columns,
  names: ['(Intercept)', 'x'].slice(0, columns.length),
  groups: { count, codes: Int32Array.from(column(code)), labels: [] },
});
const scalar = term('a', 8, (row) => row % 8);
const STRUCTURES = {
  scalar: { random: [scalar], specials: { spatial: [] } },
  slopes: {
    random: [term('a', 8, (row) => row % 8, [ones, x]), term('b', 6, (row) => row % 6)],
    specials: { spatial: [] },
  },
  spatial: {
    random: [scalar],
    specials: { spatial: [{ x: [column((row) => row % 3), column((row) => (row % 4) ** 2)] }] },
  },
};

function setUp(family, structure, distribution = 'gaussian') {
  const y = column(() => (family === 'gamma' ? 0.5 : 0) + random.integer(4));
  const part = {
    family,
    y,
    x: [ones, x],
    names: ['(Intercept)', 'x'],
    trials: column(() => 3),
    weights: column((row) => 1 + (row % 2)),
    offset: column(() => 0),
    random: [],
  };
  const { fixed } = stackResponses([part], { warn() {}, progress() {} });
  const model = layOut(fixed, effectTerms(STRUCTURES[structure], { distribution }, 1));
  return {
    model,
    modeAt: modeFinder(model),
    at: startingValues(model)[0].map((value) => value + 0.1 * random.normal()),
  };
}

function expectGradient(criterion, at, from = 0, tolerance = 1e-6) {
  // Long steps keep clear of what is left of the search for the mode, and two of them cancel their error.
  const [short, long] = [1e-3, 2e-3].map((step) =>
    numericGradient((point) => criterion(point).value, at, step),
  );
  const numeric = short.map((slope, j) => (4 * slope - long[j]) / 3);
  expectClose(criterion(at).gradient.subarray(from), numeric.subarray(from), tolerance);
}

function sampled({ model, modeAt }, joint, corrected = true) {
  const { criterion, frozenAt } = enhancedLaplace(model, modeAt, {
    blocks: blocksOf(model, joint),
    joint,
    corrected,
    draws: { count: 20, seed: 1, stream: 0 },
    map: createMap('hglm', 1),
  });
  const inPlace = (own) => (at) => finish(own(at), createRunner('hglm', enhancedTasks), {});
  return { criterion: inPlace(criterion), frozenAt: (at) => inPlace(frozenAt(at)) };
}

const FAMILIES = ['gaussian', 'binomial', 'poisson', 'gamma'];

test.each(
  FAMILIES.flatMap((family) => Object.keys(STRUCTURES).map((structure) => [family, structure])),
)('the gradients of a %s response with %s effects are those of the values', (family, structure) => {
  const fixture = setUp(family, structure);
  const { modeAt, at } = fixture;
  for (const joint of [false, true]) {
    const criteria = [
      laplace(modeAt, joint),
      sampled(fixture, joint).criterion,
      sampled(fixture, joint, false).criterion,
      sampled(fixture, joint).frozenAt(at),
    ];
    for (const criterion of criteria) expectGradient(criterion, at, joint ? 2 : 0);
    if (family === 'gaussian') expectClose(criteria[1](at).value, criteria[0](at).value, 1e-12);
  }
});

test.each([
  ['binomial', 'gaussian'],
  ['gamma', 'gaussian'],
  ['binomial', 'beta'],
  ['poisson', 'gamma'],
])('and so are those of the methods for one %s-%s term', (family, distribution) => {
  const { model, modeAt, at } = setUp(family, 'scalar', distribution);
  expectGradient(quadrature(model, modeAt, 3), at);
  expectGradient(secondOrder(model, modeAt), at, 2);
});

test('the adjusted profile has its gradient, and of a Gaussian response is REML', () => {
  for (const family of ['binomial', 'gaussian']) {
    const fixture = setUp(family, 'slopes');
    const { modeAt, at } = fixture;
    const profile = adjustedProfile(
      at.slice(0, 2),
      coefficientsOnly(withBorder(modeAt(at, false))),
    );
    const adjusted = (point) => runSearch(profile(point), sampled(fixture, false).criterion);
    expectGradient(adjusted, at, 2, 1e-4);
    if (family === 'gaussian') expectClose(adjusted(at).value, laplace(modeAt, true)(at).value);
  }
});
