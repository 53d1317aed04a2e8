// The errors of the effects and of predictions, against H^-1 written out densely on the data's scale
// (Ha, Jeong and Lee 2017, 3.18 to 3.20).
import { toRows } from '@surv/core';
import { cholesky, dot, gram, invertCholesky, quadraticForm, times } from '@surv/core/linalg';
import { expectClose, pluck, sample } from '@surv/testing';
import { expect, test } from 'vitest';
import { hglm } from '../index';

const Z = 1.6448536269514722;
const [sleep, penicillin, cbpp, epil, field] = (
  await Promise.all(
    ['sleepstudy', 'penicillin', 'cbpp', 'epil-book', 'sim-spatial-binary'].map(sample),
  )
).map(toRows);
const expit = (x) => 1 / (1 + Math.exp(-x));
const inverseOf = (matrix) => invertCholesky(cholesky(matrix));
const square = (items, cell) => items.map((a) => Float64Array.from(items, (b) => cell(a, b)));

/** The mean, its derivative, and the observed curvature W of a row. */
const FAMILIES = {
  gaussian: { mean: (eta) => eta, slope: () => 1, weight: (_row, _eta, phi) => 1 / phi },
  binomial: {
    mean: expit,
    slope: (eta) => expit(eta) * expit(-eta),
    weight: ({ incidence = 0, healthy = 1 }, eta) =>
      (incidence + healthy) * expit(eta) * expit(-eta),
  },
  poisson: { mean: Math.exp, slope: Math.exp, weight: (_row, eta) => Math.exp(eta) },
  gamma: {
    mean: Math.exp,
    slope: Math.exp,
    weight: ({ Reaction }, eta, phi) => Reaction / (Math.exp(eta) * phi),
  },
};

/** Of two effects. For gamma and beta effects it stands for 1/Q, at the effect's estimate. */
function covarianceOf(a, b, of, distribution) {
  if (a.group !== b.group || a.level !== b.level) return 0;
  const { group, estimate: v } = a;
  if (distribution === 'gamma') return of(`${group}/variance`) / Math.exp(v);
  if (distribution === 'beta') return of(`${group}/dispersion`) / (expit(v) * expit(-v));
  const variance = ({ term }) => of(`${group}/${term === '(Intercept)' ? '' : `${term}/`}variance`);
  if (a.term === b.term) return variance(a);
  return of(`${group}/(Intercept):Days/correlation`) * Math.sqrt(variance(a) * variance(b));
}

function fitted(data, formula, options) {
  const model = hglm.fit(data, formula, { ...options, level: 0.9, classical: true });
  const { coefficients, parameters, tables } = model.result;
  const of = (name) => parameters.find(({ term }) => term === name)?.estimate;
  const family = FAMILIES[options.family ?? 'gaussian'];
  const effects = tables.randomEffects;
  const estimates = Float64Array.from(pluck([...coefficients, ...effects], 'estimate'));
  const p = coefficients.length;
  const fixedOf = (row) => coefficients.map(({ term }) => row[term] ?? 1);
  return {
    effects,
    of,
    /** Checks the table, and returns H^-1. */
    inverse(loadingsOf, covariance) {
      const design = data.map((row) => Float64Array.of(...fixedOf(row), ...loadingsOf(row)));
      const information = gram(
        Array.from(estimates, (_, j) => Float64Array.from(design, (a) => a[j])),
        Float64Array.from(data, (row, i) =>
          family.weight(row, dot(design[i], estimates), of('dispersion')),
        ),
      );
      inverseOf(covariance).forEach((column, j) =>
        column.forEach((value, i) => (information[p + j][p + i] += value)),
      );
      const inverse = inverseOf(information);
      expectClose(
        effects.map(({ se, lower, upper }) => [se, lower, upper]),
        effects.map(({ estimate }, k) => {
          const se = Math.sqrt(inverse[p + k][p + k]);
          return [se, estimate - Z * se, estimate + Z * se];
        }),
        1e-7,
      );
      return inverse;
    },
    /** `unexplained` is the variance of the row's random part given the fitted effects. */
    expectPrediction(inverse, row, loadings, unexplained, randomEffects = 'fitted') {
      const a = Float64Array.of(...fixedOf(row), ...loadings);
      const [eta, error] = [dot(a, estimates), Math.sqrt(unexplained + quadraticForm(inverse, a))];
      const request = { type: 'response', randomEffects, level: 0.9 };
      const [{ estimate, se, lower, upper }] = model.predict([row], request).tables.predictions;
      expectClose(
        [estimate, se, lower, upper],
        [
          family.mean(eta),
          family.slope(eta) * error,
          family.mean(eta - Z * error),
          family.mean(eta + Z * error),
        ],
        1e-7,
      );
    },
  };
}

const herds = [cbpp, 'cbind(incidence, healthy) ~ period + (1 | herd)'];
const seizures = [epil.slice(0, 100), 'y ~ base + (1 | subject)'];
const slopes = [sleep, 'Reaction ~ Days + (1 + Days | Subject)'];
const [binomial, poisson] = [{ family: 'binomial' }, { family: 'poisson' }];
const quadrature = { criterion: 'ml', approximation: 'quadrature' };

test.each([
  [{}, ...slopes],
  [{ criterion: 'ml' }, penicillin.slice(5), 'diameter ~ (1 | plate) + (1 | sample)'],
  [{ family: 'gamma' }, ...slopes],
  [binomial, ...herds],
  [{ ...binomial, criterion: 'ml' }, ...herds],
  [{ ...binomial, meanOrder: 0, dispersionOrder: 2 }, ...herds],
  [{ ...binomial, ...quadrature }, ...herds],
  [{ ...binomial, approximation: 'enhanced', draws: 100 }, ...herds],
  [{ ...binomial, distribution: 'beta' }, ...herds],
  [{ ...binomial, distribution: 'beta', ...quadrature }, ...herds],
  [poisson, ...seizures],
  [{ ...poisson, distribution: 'gamma' }, ...seizures],
  [{ ...poisson, distribution: 'gamma', ...quadrature }, ...seizures],
])(
  'effects and predictions have the errors of the dense inverse under %j',
  (options, data, formula) => {
    const { effects, of, ...dense } = fitted(data, formula, options);
    const covariance = (items) =>
      square(items, (a, b) => covarianceOf(a, b, of, options.distribution));
    const loadingsOf = (row, items = effects) =>
      items.map(({ group, level, term }) => (`${row[group]}` === level ? (row[term] ?? 1) : 0));
    const inverse = dense.inverse(loadingsOf, covariance(effects));
    const row = data[7];
    dense.expectPrediction(inverse, row, loadingsOf(row), 0);
    dense.expectPrediction(
      inverse,
      row,
      effects.map(() => 0),
      0,
      'zero',
    );

    // A new level is one without rows, whose effects are 0.
    const [{ group, level }] = effects;
    const stranger = { ...row, [group]: 999 };
    const unseen = effects
      .filter((effect) => effect.group === group && effect.level === level)
      .map((effect) => ({ ...effect, level: '999', estimate: 0 }));
    const unexplained = quadraticForm(
      covariance(unseen),
      Float64Array.from(loadingsOf(stranger, unseen)),
    );
    dense.expectPrediction(inverse, stranger, loadingsOf(stranger), unexplained);

    if (options.distribution === 'gamma')
      expectClose(
        effects.map(({ multiplierLower, multiplierUpper }) => [multiplierLower, multiplierUpper]),
        effects.map(({ estimate, se }) =>
          [Math.max(0, 1 - Z * se), 1 + Z * se].map((ratio) => ratio * Math.exp(estimate)),
        ),
      );
  },
);

test('a shared effect has the error of the dense inverse, times its loading', () => {
  const { effects, of } = fitted(...slopes, { shared: 'Subject' });
  const loading = of('Subject/Days/loading');
  const first = effects.filter(({ term }) => term === '(Intercept)');
  const information = gram(
    [
      () => 1,
      ({ Days }) => Days,
      ...first.map(
        ({ level }) =>
          (row) =>
            `${row.Subject}` === level ? 1 + loading * row.Days : 0,
      ),
    ].map((column) => Float64Array.from(sleep, column)),
    Float64Array.from(sleep, () => 1 / of('dispersion')),
  );
  first.forEach((_, k) => (information[k + 2][k + 2] += 1 / of('Subject/variance')));
  const errors = inverseOf(information)
    .map((column, j) => Math.sqrt(column[j]))
    .slice(2);
  expectClose(pluck(effects, 'se'), [errors, errors.map((se) => se * Math.abs(loading))], 1e-7);
});

test('spatial effects and kriging have the errors of the dense inverse', () => {
  const data = field.slice(0, 150);
  const places = [...new Map(data.map((row) => [`${row.x} ${row.y}`, row])).values()];
  const { of, ...dense } = fitted(data, 'present ~ z + spatial(x, y)', binomial);
  expect(of('spatial/variance')).toBeGreaterThan(0.1);
  const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
  const kernel = (a, b) => of('spatial/variance') * Math.exp(-distance(a, b) / of('spatial/range'));
  const covariance = square(places, kernel);
  const inverse = dense.inverse(
    (row) => places.map((place) => Number(distance(row, place) === 0)),
    covariance,
  );
  const row = { ...data[3], x: data[3].x + of('spatial/range') / 3 };
  const k = Float64Array.from(places, (place) => kernel(row, place));
  const weights = times(inverseOf(covariance), k);
  dense.expectPrediction(inverse, row, weights, of('spatial/variance') - dot(k, weights));
});

test('a population mean has the error of the coefficients, by the delta method', () => {
  const model = hglm.fit(...herds, { ...binomial, level: 0.9, classical: true });
  const [{ estimate: intercept, se: error }] = model.result.coefficients;
  const sd = Math.sqrt(model.result.parameters[0].estimate);
  const grid = Float64Array.from({ length: 401 }, (_, k) => (k - 200) / 25);
  const density = grid.map((z) => Math.exp((-z * z) / 2) / (25 * Math.sqrt(2 * Math.PI)));
  const mean = (f, eta) =>
    dot(
      grid.map((z) => f(eta + sd * z)),
      density,
    );
  const request = { randomEffects: 'population', level: 0.9 };
  const [{ se, lower }] = model.predict([{ period: 0, herd: 1 }], request).tables.predictions;
  expectClose(
    [se, lower],
    [error * mean(FAMILIES.binomial.slope, intercept), mean(expit, intercept - Z * error)],
  );
});
