import { discreteRecurrent } from '@surv/bayes-mcmc';
import { loadModel } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { deepCox, deepFrailty, ffpSurv, neuralEm, neuralSurv } from '@surv/deep';
import {
  competingFrailty,
  frailty,
  jointFrailty,
  mixedAft,
  semiCompetingFrailty,
  splineFrailty,
} from '@surv/frailty-hl';
import { hglm } from '@surv/hglm';
import { aft, fineGray, gevAft, missingCause } from '@surv/regression';
import { expectClose, expectRefusal, pluck, root, sample } from '@surv/testing';
import { cox } from '@surv/ties';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';

/** Everyone fails, at a time of their own, so neighbouring risk sets differ by one row. */
function cohort(count) {
  const random = createRandom(5);
  const rows = Array.from({ length: count }, () => {
    const [z, age] = [random.integer(2), 40 + random.integer(40)];
    return { z, age, draw: random.exponential() * Math.exp(-z), marker: random.normal() };
  });
  return rows
    .sort((a, b) => a.draw - b.draw)
    .map((row, k) => {
      const cause = k < 0.85 * count ? 1 : 2;
      const [time, ill] = [k + 1, Number(cause === 1)];
      const end = time + ill * (1 + random.integer(500));
      const site = k % 50 === 7 ? `patient-${k}` : `site-${random.integer(8)}`;
      return { ...row, id: k, time, status: 1, cause, ill, end, site };
    });
}

const rows = cohort(400);
const reopened = (model, estimator) => loadModel(JSON.stringify(model), [estimator]);
const differences = (values) =>
  Array.from(values, (value, k) => value - (k > 0 ? values[k - 1] : 0));

/** Of neighbouring deaths that differ in z, the share that a score puts in order. A guess gets half. */
function shareRead(scores) {
  const pairs = rows.slice(1, 300).flatMap(({ z }, k) => (z === rows[k].z ? [] : [k]));
  const isRead = (k) => scores[k + 1] > scores[k] === rows[k + 1].z > rows[k].z;
  expect(scores.slice(0, 300).every(Number.isFinite)).toBe(true);
  return pairs.filter(isRead).length / pairs.length;
}

/** A jump is 1 over the total risk of its set, so the totals fall by the risk of each who dies. */
function risksFromSteps(cumulative) {
  const totals = differences(cumulative).map((jump) => 1 / jump);
  return totals.map((total, k) => total - totals[k + 1]);
}

/** A grouped hazard gives the mean risk of two neighbours: a middling one says that they differ. */
function fromMeansOfTwo(means) {
  const [low, high] = [Math.min, Math.max].map((end) => end(...means.slice(0, 300)));
  const read = [0];
  for (const mean of means) {
    const both = Math.round((2 * (mean - low)) / (high - low));
    read.push(both === 1 ? 1 - read.at(-1) : both / 2);
  }
  return read;
}

const floatsOf = ({ data }) =>
  new Float64Array(Uint8Array.from(Buffer.from(data, 'base64')).buffer);

/** The sums behind the error give each set's mean, and so the total of a column over it. */
function columnFromSums(model, j) {
  const { state } = JSON.parse(JSON.stringify(model)).content;
  const { baseline, centers } = state.equation ?? state.equations[0];
  const jumps = differences(floatsOf(baseline.hazard));
  const totals = differences(floatsOf(baseline.meanHazards[j])).map(
    (step, k) => step / jumps[k] ** 2,
  );
  const risks = risksFromSteps(floatsOf(baseline.hazard));
  return totals.map((total, k) => (total - totals[k + 1]) / risks[k] + floatsOf(centers)[j]);
}

const linear = { hidden: [] };
const network = { hidden: [4], epochs: 60, learningRate: 0.05, validation: 0 };
const stepModels = [
  ['cox', cox, 'Surv(time, status) ~ z'],
  ['cox by cause', cox, 'Surv(time, cause) ~ z', { cause: 'all' }],
  ['cox with tt()', cox, 'Surv(time, status) ~ z + tt(z)', { timeTransform: 'identity' }],
  ['cox with a lasso', cox, 'Surv(time, status) ~ z', { penalty: 'lasso', lambda: 0.01 }],
  ['fine-gray', fineGray, 'Surv(time, cause) ~ z'],
  ['missing-cause', missingCause, 'Surv(time, cause) ~ z'],
  ['frailty', frailty, 'Surv(time, status) ~ z + (1 | site)'],
  ['competing-frailty', competingFrailty, 'Surv(time, cause) ~ z + (1 | site)'],
  ['joint-frailty', jointFrailty, 'marker + Surv(time, status) ~ z + (1 | id)'],
  [
    'semi-competing-frailty',
    semiCompetingFrailty,
    'Surv(time, ill) + Surv(end, status) ~ z + (1 | site)',
  ],
  ['deep-cox', deepCox, 'Surv(time, status) ~ net(z)', network],
  ['deep-frailty', deepFrailty, 'Surv(time, status) ~ z + (1 | site)', linear],
  ['neural-em', neuralEm, 'Surv(time, ill) + Surv(end, status) ~ z', { ...linear, variance: 0 }],
  ['ffp-surv', ffpSurv, 'Surv(time, status) ~ z + (1 | site)', { ...linear, variance: 0 }],
];

describe.each(stepModels)('the steps of %s', (name, estimator, formula, options) => {
  const data =
    name === 'joint-frailty'
      ? rows.flatMap((row, k) => [row, { ...row, marker: row.marker + Math.sin(k) }])
      : rows;
  const attack = (cumulative) => {
    const risks = risksFromSteps(cumulative);
    return shareRead(name === 'ffp-surv' ? fromMeansOfTwo(risks) : risks);
  };

  it('give a binary covariate back when saved, and not when shared', () => {
    const saved = reopened(estimator.fit(data, formula, options), estimator);
    const shared = reopened(saved.share(), estimator);
    const predicted = (model) => {
      const type = ['survival', 'cumulativeIncidence', 'state'].find((own) =>
        model.predictionTypes.includes(own),
      );
      const effects = formula.includes('|') && { randomEffects: 'zero' };
      const { predictions } = model.predict([{ z: 0 }], {
        type,
        times: pluck(rows, 'time'),
        ...effects,
      }).tables;
      const curve = pluck(
        predictions.filter(({ state }) => state === predictions[0].state),
        'estimate',
      );
      return curve.map((value) => -Math.log(type === 'cumulativeIncidence' ? 1 - value : value));
    };
    for (const read of [(model) => model.table('baseline').cumulativeHazard, predicted]) {
      expect(attack(read(saved))).toBeGreaterThan(0.95);
      expect(attack(read(shared))).toBeLessThan(0.6);
    }
  });
});

it.each([
  [cox, 'Surv(time, status) ~ z + age'],
  [fineGray, 'Surv(time, cause) ~ z + age'],
])('the sums behind the errors give whole rows back, unless shared (%#)', (estimator, formula) => {
  const model = estimator.fit(rows, formula);
  const agesRead = (own) =>
    columnFromSums(own, 1).filter((age, k) => k < 300 && Math.round(age) === rows[k].age).length;
  expect(agesRead(model)).toBe(300);
  // There are 40 ages, so guessing gets 7.5.
  expect(agesRead(model.share())).toBeLessThan(16);
  expect(shareRead(columnFromSums(model.share(), 0))).toBeLessThan(0.6);
});

it('is exact at the ends of blocks, errors included, and says how far it moved between them', async () => {
  const veteran = await sample('veteran');
  const model = cox.fit(veteran, 'Surv(time, status) ~ karno + celltype');
  const shared = model.share();
  const times = Array.from(model.table('baseline').time);
  const [exact, pooled] = [model, shared].map((own) => own.predictMatrix(veteran, { times }));
  const moved = exact.reduce((most, value, k) => Math.max(most, Math.abs(value - pooled[k])), 0);
  expect(shared.sharing.largestChange).toBeGreaterThanOrEqual(moved - Number.EPSILON);
  expect(shared.sharing.largestChange).toBeLessThan(1.01 * moved);
  expect(shared.result.notes.at(-1)).toContain('no survival probability moved by more than 0.0');
  // The first block ends with the tenth death, on day 8.
  const at = (own) =>
    own.predict({ karno: [60], celltype: ['large'] }, { times: [8, 999] }).table('predictions');
  for (const column of ['estimate', 'se'])
    expectClose(at(shared)[column], at(model)[column], 1e-12);
  expect(shared.share().toJSON()).toEqual(shared.toJSON());
  expect([model, shared].map((own) => own.toJSON().notice.slice(0, 12))).toEqual([
    'PATIENT DATA',
    'A shareable ',
  ]);
});

it('keeps at most 200 times of a large fit', () => {
  const random = createRandom(2);
  const column = (draw) => Float64Array.from({ length: 30_000 }, draw);
  const data = Object.fromEntries(
    Array.from({ length: 20 }, (_, j) => [`x${j}`, column(() => random.normal())]),
  );
  const time = column((_, row) => random.exponential() * Math.exp(-data.x0[row] / 2));
  const model = cox.fit({ ...data, time }, 'Surv(time) ~ .');
  const shared = model.share();
  expect(shared.table('baseline').time.length).toBeLessThanOrEqual(200);
  expect(JSON.stringify(shared).length).toBeLessThan(100_000);
  const patient = [Object.fromEntries(Object.keys(data).map((name) => [name, 0]))];
  const asked = { times: Array.from({ length: 300 }, (_, k) => k / 100) };
  // A block spans at most 1/200 of the angle, which is a change of pi/400 in survival.
  expectClose(
    shared.predictMatrix(patient, asked),
    model.predictMatrix(patient, asked),
    Math.PI / 400,
  );
});

it.each([
  [frailty, 'Surv(time, status) ~ z + (1 | site)', { variance: 0.3 }],
  [mixedAft, 'Surv(time, status) ~ z + (1 | site)', { positive: true }],
  [splineFrailty, 'Surv(end, status) ~ z + (1 | site)'],
  [gevAft, 'Surv(end, status) ~ z + (1 | site)', { shape: -0.3 }],
  [deepFrailty, 'Surv(time, status) ~ z + (1 | site)', { ...linear, variance: 0.3 }],
  [hglm, 'I(marker + (site == "site-1")) ~ z + (1 | site)'],
  [
    discreteRecurrent,
    'Surv(ceiling(time/100), ill) ~ z + (1 | site)',
    { chains: 1, iterations: 40, warmup: 20 },
  ],
])('leaves out the names and effects of small clusters (%#)', (estimator, formula, options) => {
  const model = estimator.fit(rows, formula, { ...options, subset: 'site != "patient-57"' });
  const shared = reopened(model.share(), estimator);
  expect(JSON.stringify(model)).toContain('patient-7');
  expect(JSON.stringify(shared)).not.toContain('patient-');
  expect(shared.sharing.droppedClusters).toBe(7);
  expect(new Set(Array.from(shared.table('randomEffects').level)).size).toBe(8);
  const asked = estimator === discreteRecurrent ? { times: 2 } : { type: 'linear' };
  const predicted = (own, site) => own.predictMatrix({ z: [1], site: [site] }, asked);
  expectClose(predicted(shared, 'site-1'), predicted(model, 'site-1'), 1e-14);
  expectClose(predicted(shared, 'patient-7'), predicted(model, 'elsewhere'), 1e-14);
});

it('gives no interval that needs what was left out', () => {
  const shared = hglm.fit(rows, 'I(marker + (site == "site-1")) ~ z + (1 | site)').share();
  const { predictions } = shared.predict({ z: [1, 1], site: ['site-1', 'elsewhere'] }).tables;
  expect(pluck(predictions, 'se')).toEqual([null, expect.any(Number)]);
});

it('refuses what cannot be hidden', () => {
  const share = (estimator, formula, options) => () =>
    estimator.fit(rows, formula, options).share();
  expectRefusal(share(cox, 'Surv(time, time < 20) ~ age'), '19 events', '20');
  expectRefusal(share(cox, 'Surv(time, z | time < 40) ~ age + strata(z)'), 'stratum "z=0"');
  expectRefusal(share(aft, 'Surv(time, status) ~ z + strata(id < 8)'), '8 rows');
  const untrained = { hidden: [], maxIterations: 1, subset: 'time < 30' };
  expectRefusal(
    share(neuralSurv, 'Surv(time, status) ~ z', untrained),
    'neural-surv does not declare',
  );
  const { model } = JSON.parse(
    readFileSync(`${root}/packages/ties/src/cox/fixtures/cox.json`, 'utf8'),
  );
  expectRefusal(() => loadModel(model, [cox]).share(), 'Fit it again');
});
