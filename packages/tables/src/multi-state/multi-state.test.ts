import { createRandom } from '@surv/core/random';
import {
  awkwardRows,
  expectClose,
  expectRefusal,
  pluck,
  sample,
  warningCodes,
} from '@surv/testing';
import { expect, it } from 'vitest';
import { numericJackknife } from '../curves/jackknife.fixture';
import { aalenJohansen, multiState } from '../index';

const FORMULA = 'Surv(start, stop, to) ~ cluster(id)';
const OPTIONS = { fromState: 'from', censorLevel: 'none' };

/** Subjects who move back and forth, some entering late, with ties and states that empty. */
function histories(count) {
  const random = createRandom(3);
  return Array.from({ length: count }, (_, id) => {
    const rows = [];
    const weight = 0.5 + random.uniform();
    let [start, from] = [id % 4 === 0 ? random.integer(30) : 0, id % 3 ? 'well' : 'ill'];
    for (let to = ''; to !== 'dead' && rows.length < 6; from = to === 'none' ? from : to) {
      const stop = start + Math.ceil(60 * random.exponential());
      to = ['dead', 'none'][random.integer(7)] ?? (from === 'well' ? 'ill' : 'well');
      rows.push({ id, weight, start, stop, from, to });
      start = stop;
    }
    return rows;
  }).flat();
}

it('agrees with R survival 3.8', async () => {
  const data = await sample('myeloid-states');
  const { at } = multiState.fit(data, 'Surv(tstart, tstop, to) ~ trt + cluster(id)', {
    ...OPTIONS,
    times: [730],
  }).result.tables;
  const cells = ['entry', 'response'].map((name) => at.find(({ state }) => state === name));
  expectClose(
    [pluck(cells, 'probability'), pluck(cells, 'se')],
    [
      [0.00680384247, 0.171196805],
      [0.00479342506, 0.0219684675],
    ],
    1e-8,
  );
});

it.each([undefined, 20])(
  'has the jackknife over subjects at every time, from the startTime %s',
  (startTime) => {
    const rows = histories(45);
    const read = (data, fields) => {
      const model = multiState.fit(data, FORMULA, {
        classical: true,
        ...OPTIONS,
        weights: 'weight',
        tau: 400,
        startTime,
      });
      return [...model.table('curve')[fields[0]], ...model.table('restrictedMean')[fields[1]]];
    };
    const found = read(rows, ['se', 'se']);
    expect(found.length).toBeGreaterThan(3 * 100);
    expectClose(
      found,
      numericJackknife(rows, (data) => read(data, ['probability', 'estimate'])),
      1e-7,
    );
  },
);

it('shares out all the probability and all the time, and counts the moves', () => {
  const rows = histories(30);
  const { at, restrictedMean, transitions } = multiState.fit(rows, FORMULA, {
    ...OPTIONS,
    times: [50],
    tau: 90,
    startTime: 10,
  }).result.tables;
  const total = (values) => values.reduce((a, b) => a + b);
  expectClose([total(pluck(at, 'probability')), total(pluck(restrictedMean, 'estimate'))], [1, 80]);
  expect(total(pluck(at, 'atRisk'))).toBe(
    rows.filter(({ start, stop }) => start < 50 && stop >= 50).length,
  );
  expect(total(pluck(transitions, 'events'))).toBe(
    rows.filter(({ stop, to }) => stop > 10 && to !== 'none').length,
  );
});

it.each(['Surv(start, time, cause) ~ z', 'Surv(time - start - 1, cause) ~ z'])(
  'equals aalen-johansen on one-step data: %s',
  (formula) => {
    const rows = awkwardRows(80).map((row) => ({ ...row, from: 0 }));
    const options = { weights: 'copies', tau: 5 };
    const states = multiState.fit(rows, formula, { ...options, fromState: 'from' }).result.tables;
    const causes = aalenJohansen.fit(rows, formula, options).result.tables;
    const entered = (table) => table.filter(({ state }) => state > 0);
    expectClose(
      pluck(entered(states.curve), 'probability'),
      pluck(causes.curve, 'cumulativeIncidence'),
    );
    for (const name of ['curve', 'restrictedMean'])
      expectClose(pluck(entered(states[name]), 'se'), pluck(causes[name], 'se'));
  },
);

it('refuses histories that cannot be, naming the subject', () => {
  const data = {
    id: ['p7', 'p7'],
    start: [0, 5],
    stop: [5, 9],
    from: ['well', 'ill'],
    to: ['ill', 'none'],
  };
  expectRefusal(
    () => multiState.fit({ ...data, start: [0, 4] }, FORMULA, OPTIONS),
    'p7',
    'overlaps',
    'row 2',
  );
  expectRefusal(
    () => multiState.fit({ ...data, from: ['well', 'well'] }, FORMULA, OPTIONS),
    'p7',
    'fromState',
    'ill',
  );
  expectRefusal(() => multiState.fit(data, FORMULA, { censorLevel: 'none' }), 'fromState');
  expectRefusal(() => multiState.fit(data, FORMULA, { ...OPTIONS, startTime: 9 }), 'startTime');
});

it('starts from all who are at risk at the first move, and not from the first entrant', () => {
  const rows = { id: [1, 2, 3, 4], start: [0, 1, 1, 2], stop: [5, 3, 6, 7] };
  const states = { from: ['ill', 'well', 'well', 'well'], to: ['dead', 'ill', 'none', 'none'] };
  const { result } = multiState.fit({ ...rows, ...states }, FORMULA, {
    ...OPTIONS,
    times: [2.5, 4],
  });
  const well = result.tables.at.filter(({ state }) => state === 'well');
  expectClose(pluck(well, 'probability'), [3 / 4, (3 / 4) * (2 / 3)]);
});

it('warns of a state that empties before the others enter it', () => {
  const rows = { start: [0, 2, 2], stop: [1, 4, 5], from: ['well', 'well', 'well'] };
  const codes = (to) =>
    warningCodes(multiState.fit({ ...rows, to }, 'Surv(start, stop, to) ~ 1', OPTIONS).result);
  expect([codes(['dead', 'none', 'dead']), codes(['none', 'none', 'dead'])]).toEqual([
    ['empty-risk-set'],
    [],
  ]);
});
