import { toRows } from '@surv/core';
import { digamma, trigamma } from '@surv/core/distributions';
import { expectClose, sample } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { drawsOf, expectPosterior, expectUniformRanks, RANK_DRAWS } from '../chains/ranks.fixture';
import { discreteRecurrent } from '../index';

const gehan = await sample('gehan');
const centered = (values) =>
  values.map((value) => value - values.reduce((a, b) => a + b) / values.length);

describe.each(['approximation', 'random-walk'])('the %s sampler', (sampler) => {
  const lengths = {
    sampler,
    chains: 2,
    iterations: 1000,
    warmup: 100,
    thin: sampler === 'random-walk' ? 4 : 1,
  };

  // From long runs of R's brea and of a separate program, which agree.
  it('finds the posterior of the leukaemia trial', () => {
    const breaks = { duration: [4, 7, 10, 13, 16, 19, 22, 25, 28, 31, 34] };
    const model = discreteRecurrent.fit(gehan, 'Surv(time, cens) ~ treat', { ...lengths, breaks });
    expectPosterior(model, {
      '(Intercept)': [-2.85386, 0.234503],
      treatcontrol: [1.67632, 0.421132],
    });
    const { statistics, parameters } = model.result;
    expect(statistics).toMatchObject({ personPeriods: 541, cells: 20, causes: 1 });
    expect(Math.abs(statistics.meanLogLik + 107.983)).toBeLessThan(0.35);
    expect(Math.abs(parameters[0].median - 0.0120213)).toBeLessThan(0.0032);
  });

  it('finds the Dirichlet posterior of constant hazards', () => {
    const rows = toRows(gehan).map((row) => ({
      time: row.time,
      cause: row.cens * (row.treat === 'control' ? 2 : 1),
    }));
    const logOdds = (events) => [
      digamma(events) - digamma(511),
      Math.sqrt(trigamma(events) + trigamma(511)),
    ];
    expectPosterior(
      discreteRecurrent.fit(rows, 'Surv(time, cause) ~ 1', { ...lengths, baseline: 'constant' }),
      {
        '1/(Intercept)': logOdds(9),
        '2/(Intercept)': logOdds(21),
      },
    );
  });

  it('has uniform ranks, with every kind of prior that is learnt', () => {
    const [low, high, df] = [-3, -0.5, 5];
    const stepShares = [4 / 3, 2 / 3];
    expectUniformRanks(80, (random, seed) => {
      const normals = (count, sd = 1) => Array.from({ length: count }, () => sd * random.normal());
      const causes = [0, 1].map(() => {
        const variance = 0.3 / random.gamma(3);
        const [first, second] = stepShares.map(
          (share) => Math.sqrt(share * variance) * random.normal(),
        );
        return {
          variance,
          intercept: low + (high - low) * random.uniform(),
          walk: centered([0, first, first + second]),
          arm: centered(normals(2, Math.sqrt(0.5))),
        };
      });
      // The inverse of a sum of df outer products is inverse Wishart.
      const [u, v] = [normals(df), normals(df)];
      const [a, b, c] = [
        [u, u],
        [u, v],
        [v, v],
      ].map(([left, right]) => left.reduce((total, value, k) => total + value * right[k], 0));
      const [first, second, correlation] = [
        c / (a * c - b * b),
        a / (a * c - b * b),
        -b / Math.sqrt(a * c),
      ];
      const rows = Array.from({ length: 8 }, (_, id) => {
        const [x, y] = normals(2);
        const effects = [
          Math.sqrt(first) * x,
          Math.sqrt(second) * (correlation * x + Math.sqrt(1 - correlation ** 2) * y),
        ];
        return Array.from({ length: 6 }, () => {
          for (let time = 1; ; time++) {
            const odds = causes.map(({ intercept, walk, arm }, r) =>
              Math.exp(intercept + walk[Math.min(time, 3) - 1] + arm[id % 2] + effects[r]),
            );
            const draw = random.uniform() * (1 + odds[0] + odds[1]);
            const cause = draw < odds[0] ? 1 : draw < odds[0] + odds[1] ? 2 : 0;
            if (cause > 0 || time === 4) return { id, arm: 'ab'[id % 2], time, cause };
          }
        });
      }).flat();
      if (![1, 2].every((cause) => rows.some((row) => row.cause === cause))) return undefined;
      const model = discreteRecurrent.fit(rows, 'Surv(time, cause) ~ arm + (1 | id)', {
        ...{
          breaks: { duration: [2, 3] },
          nonhomogeneous: 'duration',
          categoricalSd: 1,
          smoothPrior: { shape: 3, scale: 0.3 },
          randomPrior: { df },
        },
        ...{
          sampler,
          seed,
          chains: 1,
          warmup: 20,
          iterations: 3 * RANK_DRAWS,
          thin: lengths.thin > 1 ? 4 : 2,
          keepDraws: true,
        },
      });
      // The model's intercepts are flat, so its draws within the range are from the posterior under a uniform prior.
      const intercepts = ['1/(Intercept)', '2/(Intercept)'].map((term) => drawsOf(model, term));
      const inside = [...intercepts[0].keys()].filter((draw) =>
        intercepts.every((own) => own[draw] > low && own[draw] < high),
      );
      if (inside.length < RANK_DRAWS) return undefined;
      const kept = Array.from(
        { length: RANK_DRAWS },
        (_, k) => inside[Math.floor((k * inside.length) / RANK_DRAWS)],
      );
      const truths = {
        '1/(Intercept)': causes[0].intercept,
        '2/armb': causes[1].arm[1] - causes[1].arm[0],
        'duration/1/variance': causes[0].variance,
        'id/2/variance': second,
        'id/1:2/correlation': correlation,
      };
      return Object.fromEntries(
        Object.entries(truths).map(([term, truth]) => [
          term,
          [truth, kept.map((draw) => drawsOf(model, term)[draw])],
        ]),
      );
    });
  });
});

it('gives back the prior of a random term that the data say nothing about', () => {
  // One level is all that the flat intercepts take up, so the covariance keeps its inverse Wishart prior.
  const rows = toRows(gehan).map((row) => ({
    time: row.time,
    cause: row.cens * (1 + (row.time % 2)),
    site: 'a',
  }));
  const randomPrior = {
    df: 15,
    scale: [
      [12, 6],
      [6, 24],
    ],
  };
  const model = discreteRecurrent.fit(rows, 'Surv(time, cause) ~ (1 | site)', {
    baseline: 'constant',
    randomPrior,
    chains: 2,
  });
  expectPosterior(model, {
    'site/1/variance': [1, Math.sqrt(0.2)],
    'site/2/variance': [2, Math.sqrt(0.8)],
  });
});

it.each(['approximation', 'random-walk'])(
  'gives the random effects their posterior by the %s sampler',
  (sampler) => {
    // Each row is one period. The prior holds the variance at 0.8, which leaves a double integral.
    const events = [1, 3, 6, 10, 4];
    const rows = events.flatMap((count, site) =>
      Array.from({ length: 15 }, (_, row) => ({ site, time: 1, status: Number(row < count) })),
    );
    const grid = Array.from({ length: 241 }, (_, k) => (k - 120) / 20);
    const joint = (count, intercept, v) =>
      Math.exp(count * (intercept + v) - v ** 2 / 1.6) / (1 + Math.exp(intercept + v)) ** 15;
    const total = (f) => grid.reduce((sum, value, k) => sum + f(value, k), 0);
    const marginals = events.map((count) => grid.map((b) => total((v) => joint(count, b, v))));
    const { tables } = discreteRecurrent.fit(rows, 'Surv(time, status) ~ (1 | site)', {
      baseline: 'constant',
      randomPrior: { df: 1e6, scale: [[0.8e6]] },
      sampler,
      chains: 2,
      iterations: 4000,
      level: 0.8,
    }).result;
    events.forEach((count, site) => {
      const others = grid.map((_, k) =>
        marginals.reduce((product, own, i) => (i === site ? product : product * own[k]), 1),
      );
      const density = grid.map((v) => total((b, k) => others[k] * joint(count, b, v)));
      const mean = (f) => total((v, k) => f(v) * density[k]) / total((_, k) => density[k]);
      const below = (limit) => mean((v) => Math.min(1, Math.max(0, 0.5 + 20 * (limit - v))));
      const center = mean((v) => v);
      const sd = Math.sqrt(mean((v) => (v - center) ** 2));
      const { estimate, se, lower, upper, mcse, mcseSd } = tables.randomEffects[site];
      expect(mcseSd).toBeLessThan(0.03 * sd);
      expect(Math.abs(estimate - center)).toBeLessThan(4 * mcse);
      expect(Math.abs(se - sd)).toBeLessThan(4 * mcseSd);
      expectClose([below(lower), below(upper)], [0.1, 0.9], 0.03);
    });
  },
);
