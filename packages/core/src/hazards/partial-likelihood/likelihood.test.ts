import { expectClose } from '@surv/testing';
import { describe, expect, it } from 'vitest';
import { take } from '../../linalg';
import { createRandom } from '../../random';
import { createSweep, riskSets, sequence } from '../../risk-sets';
import { countedFits } from '../model/counted';
import { SubdistributionSweep } from '../subdistribution/sweep';
import { maximize } from '../../optimize';
import { PartialLikelihood } from './likelihood';

function simulate(n, { late = false, levels = 0, weighted = false, strataCount = 1 } = {}) {
  const random = createRandom(n);
  const draw = (value) => Float64Array.from({ length: n }, (_, row) => value(row));
  const level = draw(() => random.integer(levels));
  const x = [draw(() => 50 + random.normal()), draw(() => random.integer(2))];
  for (let k = 1; k < levels; k++)
    x.splice(
      1,
      0,
      level.map((own) => Number(own === k)),
    );
  const start = draw(() => (late ? random.integer(20) : 0));
  const time = draw((row) => start[row] + Math.ceil(15 * random.exponential()));
  const status = Int32Array.from(time, () => Number(random.uniform() < 0.7));
  const strata = {
    codes: Int32Array.from(time, () => random.integer(strataCount)),
    count: strataCount,
  };
  const weights = weighted ? draw(() => 0.5 + random.uniform()) : undefined;
  const beta = Float64Array.from(x, () => 0.3 * random.normal());
  return { x, start, time, status, strata, weights, offset: draw(() => random.uniform()), beta };
}

const likelihoodOf = (rows, more = {}) =>
  new PartialLikelihood({
    ...rows,
    sweep: createSweep(riskSets(rows, rows)),
    ties: 'efron',
    ...more,
  });

/** Efron's rule as it is defined: every step of every event time, over all the rows. */
function byDefinition({ x, start, time, status, strata, weights, offset, beta }) {
  const rows = [...time.keys()];
  const linear = rows.map((i) =>
    x.reduce((sum, column, j) => sum + beta[j] * column[i], offset[i]),
  );
  const weight = (i) => weights?.[i] ?? 1;
  const found = { value: 0, score: x.map(() => 0), information: x.map(() => x.map(() => 0)) };
  for (const i of rows.filter((row) => status[row])) {
    const atRisk = rows.filter(
      (k) => strata.codes[k] === strata.codes[i] && start[k] < time[i] && time[i] <= time[k],
    );
    const tied = atRisk.filter((k) => status[k] && time[k] === time[i]);
    const m = tied.reduce((sum, k) => sum + weight(k), 0) / tied.length;
    const share = 1 - tied.indexOf(i) / tied.length;
    const risks = atRisk.map(
      (k) => weight(k) * Math.exp(linear[k]) * (tied.includes(k) ? share : 1),
    );
    const total = risks.reduce((a, b) => a + b);
    const meanOf = (value) => atRisk.reduce((sum, k, at) => sum + risks[at] * value(k), 0) / total;
    const means = x.map((column) => meanOf((k) => column[k]));
    found.value += weight(i) * linear[i] - m * Math.log(total);
    x.forEach((column, j) => {
      found.score[j] += weight(i) * column[i] - m * means[j];
      x.forEach((other, l) => {
        found.information[j][l] +=
          m * meanOf((k) => (column[k] - means[j]) * (other[k] - means[l]));
      });
    });
  }
  return found;
}

const flat = ({ value, score, information }) => [
  value,
  ...score,
  ...information.flatMap((own) => [...own]),
];

describe.each([
  {},
  { strataCount: 7, weighted: true },
  { late: true, strataCount: 2, weighted: true },
  { levels: 16 },
  { late: true, levels: 16, strataCount: 3 },
])('with %j', (design) => {
  it('has the value, score and information of the definition', () => {
    const rows = simulate(151, design);
    expectClose(flat(likelihoodOf(rows).evaluate(rows.beta)), flat(byDefinition(rows)), 1e-10);
  });

  it('gives the same in pages as in one memory', () => {
    const rows = simulate(9001, design);
    const whole = likelihoodOf(rows);
    const { x, failing } = whole.rows.arrays;
    const paged = likelihoodOf(rows, {
      mostBytes: failing.byteOffset - x.byteOffset - 0.8 * x.byteLength,
    });
    expect([whole.rows.pages.length, paged.rows.pages.length > 3]).toEqual([1, true]);
    const [first, second] = [whole, paged].map((own) => [
      ...flat(own.evaluate(rows.beta)),
      ...own
        .jumps(rows.beta)
        .meanHazards()
        .flatMap((column) => [...column]),
    ]);
    expectClose(second, first, 1e-11);
  });

  it.each(['efron', 'breslow', 'grouped'])(
    'takes counts as copies of the rows, under %s',
    (ties) => {
      const rows = simulate(600, design);
      const random = createRandom(5);
      const drawn = sequence(600).map(() => random.integer(600));
      const counts = new Float64Array(600);
      for (const row of drawn) counts[row]++;
      const pick = (values) => values && take(values, drawn);
      const copies = {
        ...Object.fromEntries(
          ['start', 'time', 'status', 'weights', 'offset'].map((name) => [name, pick(rows[name])]),
        ),
        x: rows.x.map(pick),
        strata: { ...rows.strata, codes: pick(rows.strata.codes) },
      };
      const fit = (own) =>
        maximize(own.evaluate, new Float64Array(rows.x.length), { tolerance: 1e-13 });
      const likelihood = likelihoodOf(rows, { ties, resampled: true });
      const equation = countedFits(likelihood, fit(likelihood))(counts);
      const copied = likelihoodOf(copies, { ties });
      const { estimate } = fit(copied);
      expectClose(equation.coefficients, estimate, 1e-6);
      expect(equation.baseline.times).toEqual(copied.data.sweep.sets.times);
    },
  );
});

it('loses nothing to a row of huge risk that has left', () => {
  const rows = simulate(151, { late: true });
  rows.offset[rows.start.indexOf(19)] = 45;
  expectClose(flat(likelihoodOf(rows).evaluate(rows.beta)), flat(byDefinition(rows)), 1e-9);
});

it('shifts each stratum apart, so that no risk overflows', () => {
  const rows = simulate(151, { strataCount: 3 });
  const offset = rows.offset.map((value, row) => value + 900 * (rows.strata.codes[row] - 1));
  expectClose(
    flat(likelihoodOf({ ...rows, offset }).evaluate(rows.beta)),
    flat(byDefinition(rows)),
    1e-9,
  );
});

it("walks Fine and Gray's tails in pages too", () => {
  const { x, time, status, beta, strata } = simulate(9001, { strataCount: 3 });
  const competing = Uint8Array.from(status, (own, row) => Number(!own && row % 2 === 0));
  const sweep = new SubdistributionSweep({ time, status, competing, censoringGroups: strata });
  const whole = new PartialLikelihood({ sweep, x, ties: 'breslow' });
  const { arrays } = whole.rows;
  const paged = whole.with({
    mostBytes: arrays.failing.byteOffset - arrays.entryStarts.byteOffset + 50_000,
  });
  expect(paged.rows.pages.length).toBeGreaterThan(3);
  expectClose(flat(paged.evaluate(beta)), flat(whole.evaluate(beta)), 1e-11);
});

it('refuses rows whose sums alone do not fit in its memory', () => {
  expect(() => likelihoodOf(simulate(9001), { mostBytes: 200_000 }).rows).toThrow(
    /9001 rows.*Group the times/,
  );
});

it("answers the same after it has let go of its memory, whatever becomes of the caller's columns", () => {
  const rows = simulate(151, { late: true });
  const likelihood = likelihoodOf(rows);
  const [before, resident] = [flat(likelihood.evaluate(rows.beta)), likelihood.rows];
  likelihood.release();
  rows.x[0].fill(0);
  expect(flat(likelihood.evaluate(rows.beta))).toEqual(before);
  expect(likelihood.rows).not.toBe(resident);
});
