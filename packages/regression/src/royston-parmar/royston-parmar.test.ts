import { expectClose, expectRefusal, pluck, repeated, sample, warningCodes } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { aft, roystonParmar } from '../index';
import { expectMaximum } from '../parametric/brute-force.fixture';
import { fieldOf, OUTCOMES, rowLogLik, rows } from '../parametric/parametric.fixture';

const cases = ['hazard', 'odds'].flatMap((scale) =>
  Object.keys(OUTCOMES).map((outcome) => [scale, outcome]),
);

it('agrees with flexsurv 2.3', async () => {
  const { result } = roystonParmar.fit(
    await sample('breast-validation'),
    'Surv(time, status) ~ log(nodes) + grade + hormon',
    { df: 2, scale: 'odds' },
  );
  expectClose(
    pluck(result.coefficients, 'estimate'),
    [0.700640988, 0.482122679, -0.542403072],
    1e-6,
  );
  expectClose(pluck(result.coefficients, 'se'), [0.0843134466, 0.181144231, 0.163855688], 1e-6);
  expectClose(
    [result.statistics.logLik, pluck(result.tables.knots, 'logTime')],
    [-2567.8951, [4.27666612, 6.4707995, 7.80628929]],
    1e-7,
  );
});

describe.each(cases)('on the %s scale, %s', (scale, outcome) => {
  it('is the maximum of the likelihood written out', () => {
    const model = roystonParmar.fit(
      rows,
      `${OUTCOMES[outcome]} ~ x + offset(shift) + cluster(id)`,
      { classical: true, scale, df: 2, weights: 'weight' },
    );
    const [a, knot, b] = pluck(model.result.tables.knots, 'logTime');
    const share = (b - knot) / (b - a);
    const cube = (u) => Math.max(u, 0) ** 3;
    expectMaximum(model, ([beta, g0, g1, g2], row) =>
      rowLogLik(outcome, row, (time) => {
        const u = Math.log(time);
        const g =
          g0 +
          g1 * u +
          g2 * (cube(u - knot) - share * cube(u - a) - (1 - share) * cube(u - b)) +
          beta * row.x +
          row.shift;
        return scale === 'odds' ? 1 / (1 + Math.exp(g)) : Math.exp(-Math.exp(g));
      }),
    );
  });

  it('equals aft at 1 df, in its predictions too', () => {
    const formula = `${OUTCOMES[outcome]} ~ x + z`;
    const spline = roystonParmar.fit(rows, formula, { scale, df: 1 });
    const line = aft.fit(rows, formula, {
      distribution: scale === 'odds' ? 'loglogistic' : 'weibull',
    });
    for (const name of ['logLik', 'logLikNull', 'aic'])
      expectClose(spline.result.statistics[name], line.result.statistics[name]);
    for (const options of [
      { times: [0.1, 4, 90] },
      { type: 'hazard', times: [0.1, 4] },
      { type: 'quantile', probs: [0.01, 0.9] },
      { type: 'mean' },
    ]) {
      const [found, expected] = [spline, line].map((model) =>
        model.predict(rows.slice(0, 3), options).tables.predictions.map(Object.values),
      );
      expectClose(found, expected, 1e-6);
    }
  });
});

describe('knots', () => {
  const formula = 'Surv(time, status) ~ x';

  it('are those of the repeated rows under whole weights', () => {
    const [weighted, copied] = [
      roystonParmar.fit(rows, formula, { weights: 'copies', df: 5 }),
      roystonParmar.fit(repeated(rows), formula, { df: 5 }),
    ];
    expectClose(fieldOf(weighted, 'estimate'), fieldOf(copied, 'estimate'), 1e-7);
  });

  it('can be given, and must lie inside the boundary', () => {
    const model = roystonParmar.fit(rows, formula, { knots: [3, 6], boundaryKnots: [1, 20] });
    expectClose(model.table('knots').time, [1, 3, 6, 20]);
    expectRefusal(() => roystonParmar.fit(rows, formula, { knots: [3, 600] }), 'knots', '600');
    expectRefusal(() => roystonParmar.fit(rows, formula, { knots: [3], df: 4 }), 'df');
  });

  it('merge when times tie', () => {
    expect(
      warningCodes(roystonParmar.fit(rows, 'Surv(pmax(time, 4), status) ~ x', { df: 4 }).result),
    ).toContain('knots-merged');
  });
});

it('warns of a hazard below 0', () => {
  const time = Array.from({ length: 60 }, (_, index) => (index % 2 ? 1 : 100) * (1 + index / 200));
  expect(warningCodes(roystonParmar.fit({ time }, 'Surv(time) ~ 1').result)).toContain(
    'negative-hazard',
  );
});
