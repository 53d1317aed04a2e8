import { PartialLikelihood } from '@surv/core/hazards';
import { createRandom } from '@surv/core/random';
import { createSweep, riskSets } from '@surv/core/risk-sets';
import { expectClose, numericGradient } from '@surv/testing';
import { describe, expect, it, vi } from 'vitest';
import { ConditionalLikelihood } from './conditional';
import { countRows } from './rows';
import { SeriesTerm } from './series';
import { BY_HAZARD, BY_ODDS, sumOverSet, sumOverTime } from './set-sums';
import { RiskSetWalk } from './walk';

function simulate(count, { grid, late, most }) {
  const random = createRandom(7);
  const draw = (value) => Float64Array.from({ length: count }, value);
  const x = [draw(() => random.normal()), draw(() => random.integer(2))];
  const start = draw(() => (late ? random.integer(grid) : 0));
  const time = draw(
    (_, row) => start[row] + Math.ceil(grid * random.exponential() * Math.exp(-0.5 * x[0][row])),
  );
  const status = Int32Array.from(time, () => Number(random.uniform() < 0.7));
  const strata = { codes: Int32Array.from(time, () => random.integer(2)), count: 2 };
  const sweep = createSweep(riskSets({ start, time, status }, { strata }));
  return countRows(
    new PartialLikelihood({
      sweep,
      x,
      weights: draw(() => 1 + random.integer(most)),
      ties: 'efron',
    }),
  );
}

const at = Float64Array.of(0.5, -0.3);

describe.each([
  { grid: 300, late: false, most: 1 },
  { grid: 60, late: true, most: 1 },
  { grid: 50, late: false, most: 40 },
])('on the rows %j', (design) => {
  const rows = simulate(700, design);
  const logHazards = rows.events.map((events, set) => Math.log((2 * events) / rows.sizes[set]));

  it.each([undefined, logHazards])(
    'the series equals the direct path, and both their differences (%#)',
    (hazards) => {
      const used = vi.spyOn(SeriesTerm.prototype, 'subtract');
      const [series, direct] = [true, false].map(
        (useSeries) => new ConditionalLikelihood(rows, hazards, { useSeries }),
      );
      const found = series.evaluate(at);
      expect(used.mock.results.filter(({ value }) => value).length).toBeGreaterThan(20);
      used.mockRestore();
      expectClose(Object.values(found), Object.values(direct.evaluate(at)), 1e-10);
      expectClose(
        found.score,
        numericGradient((point) => series.evaluate(point).value, at),
        1e-5,
      );
      expectClose(
        found.information[0],
        numericGradient((point) => -series.evaluate(point).score[0], at),
        1e-6,
      );
    },
  );

  it.each([...Object.values(BY_ODDS), ...Object.values(BY_HAZARD)])(
    'a series sums as the rows do (%#)',
    (rowFunction) => {
      const { linear, risk } = rows.breslow.at(at);
      const [bySeries, byRows] = [1, 0].map((order) => {
        const [walk, out, sums] = [new RiskSetWalk(rows, order), new Float64Array(3), []];
        walk.each(linear, (set) => {
          sumOverSet(walk, set, rowFunction, logHazards[set], out);
          sums.push([...out]);
        });
        return sums;
      });
      expectClose(bySeries, byRows, 1e-12);
      const { entry, exit } = rows.sweep.sets;
      const hazard = logHazards.map((value) => 3 * Math.exp(value));
      const expected = risk.map((own, row) =>
        hazard
          .subarray(entry[row], exit[row])
          .reduce((sum, jump) => sum + rowFunction.at(jump * own), 0),
      );
      expectClose(sumOverTime(rows, rowFunction, hazard, risk), expected, 1e-12);
    },
  );
});
