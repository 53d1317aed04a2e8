import { toRows } from '@surv/core';
import { expectClose, pluck, sample } from '@surv/testing';
import { expect, it } from 'vitest';
import { gevAft } from '../index';

const rows = toRows(await sample('sim-gev-half')).filter(({ id }) => id <= 12);
const formula = 'Surv(time, status) ~ x1 + (1 | id)';
const [model, classical] = [false, true].map((classical) =>
  gevAft.fit(rows, formula, { classical }),
);

it.each([{ times: 1 }, { type: 'hazard', times: 1 }, { type: 'quantile' }])(
  'a new level has the mean over its effect, for %j',
  (options) => {
    const predicted = (own, randomEffects) =>
      own.predict([{ x1: 0, id: 99 }], { ...options, randomEffects }).tables.predictions[0]
        .estimate;
    expect(predicted(model, 'fitted')).toBe(predicted(model, 'population'));
    expect(predicted(classical, 'fitted')).toBe(predicted(model, 'zero'));
  },
);

it('an error grows by what the shape, once it is estimated, moves its coefficient', () => {
  const { coefficients, parameters } = model.result;
  const shape = parameters[1];
  const [held, moved] = [0, 1e-4].map(
    (step) => gevAft.fit(rows, formula, { shape: shape.estimate + step }).result.coefficients[0],
  );
  const slope = (moved.estimate - held.estimate) / 1e-4;
  expectClose((coefficients[0].se ** 2 - held.se ** 2) / (slope * shape.se) ** 2, 1, 0.02);
  expect(coefficients[0].se).toBeGreaterThan(classical.result.coefficients[0].se);
  // The variance is nearly all of the intercept's, and twelve clusters give it at most 11 df.
  const { estimate, se } = parameters[2];
  expect(coefficients[0].df).toBeGreaterThan(2 * (estimate / se) ** 2);
  expect(coefficients[0].df).toBeLessThan(11);
});

it("the variance's profile starts at the estimate and rises to each side", () => {
  const { tables, parameters } = model.result;
  const { estimate, lower, upper } = parameters[2];
  expect(pluck(tables.profile, 'variance')).toContain(estimate);
  for (const { variance, rise } of tables.profile)
    expect(rise < 3.8415).toBe(variance > lower && variance < upper);
});

it("at a variance of 0 the effects' intervals keep a width", () => {
  // Every cluster has the same rows.
  const alike = [1, 2, 3, 4, 5, 6].flatMap((id) =>
    rows.slice(0, 12).map((row) => ({ ...row, id })),
  );
  const { parameters, tables } = gevAft.fit(alike, formula, { shape: 0 }).result;
  expect(parameters.at(-1).estimate).toBe(0);
  for (const { estimate, se } of tables.randomEffects) {
    expectClose(estimate, 0, 1e-12);
    expect(se).toBeGreaterThan(0.01);
  }
});
