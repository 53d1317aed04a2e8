// The errors of the predicted effects, against dense matrices written out from each model's
// definition at its reported estimates.
import { toRows } from '@surv/core';
import { normalLogUpper } from '@surv/core/distributions';
import { dot } from '@surv/core/linalg';
import { expectClose, pluck, sample } from '@surv/testing';
import { expect, test } from 'vitest';
import { decompose, denseLikelihood, indicators, sandwiched, times } from '../engine/dense.fixture';
import {
  competingFrailty,
  frailty,
  jointFrailty,
  mixedAft,
  semiCompetingFrailty,
  splineFrailty,
} from '../index';

const read = async (name, keep) => toRows(await sample(name)).filter(keep);
const [trial, causes, illness, pbc, paired, hospitals] = await Promise.all([
  read('sim-random-slope', ({ centre }) => centre <= 7),
  read('sim-competing-frailty', ({ id }) => id <= 15),
  read('sim-semi-competing', ({ id }) => id <= 50),
  read('pbcseq-joint', ({ id }) => id <= 25),
  read('sim-twins', ({ pair }, row, all) => [-1, 1].some((by) => all[row + by]?.pair === pair)),
  read('sim-nested-hospitals', ({ hospital }) => hospital <= 8),
]);

const Z_975 = 1.959963985;
const estimates = (rows) => pluck(rows, 'estimate');
const column = (rows, value) => Float64Array.from(rows, value);
const matrix = (size, cell) =>
  Array.from({ length: size }, (_, j) => Float64Array.from({ length: size }, (_, i) => cell(i, j)));
const diagonal = (values) => matrix(values.length, (i, j) => (i === j ? values[i] : 0));
const plus = (a, b, factor = 1) => a.map((own, j) => own.map((cell, i) => cell + factor * b[j][i]));
const invert = (square) => decompose(square).inverse;
const effectsOf = (result) => estimates(result.tables.randomEffects);
const linearOf = (result, x, z) =>
  times([...x, ...z], [...estimates(result.coefficients), ...effectsOf(result)]);

/** Q for the normal effects of two columns, one column after the other. */
const pairPrecision = (levels, [a, b, rho]) =>
  invert(
    matrix(2 * levels, (i, j) =>
      (i - j) % levels ? 0 : i !== j ? rho * Math.sqrt(a * b) : i < levels ? a : b,
    ),
  );

function inverseOfH(x, z, w, q) {
  const p = x.length;
  const prior = matrix(p + z.length, (i, j) => (i < p || j < p ? 0 : q[j - p][i - p]));
  return invert(plus(sandwiched([...x, ...z], w), prior));
}

function expectErrors(rows, variances, tolerance = 1e-6) {
  const se = Array.from(variances, Math.sqrt);
  expect(Math.min(...se)).toBeGreaterThan(0.01);
  expectClose(pluck(rows, 'se'), se, tolerance);
  expectClose(
    [pluck(rows, 'lower'), pluck(rows, 'upper')],
    [-Z_975, Z_975].map((z) => rows.map(({ estimate }, a) => estimate + z * se[a])),
    2 * tolerance,
  );
}

function expectInverseOfH(result, x, z, w, q, tolerance) {
  const inverse = inverseOfH(x, z, w, q);
  const rows = [...result.coefficients, ...result.tables.randomEffects];
  expect(result.converged).toBe(true);
  expectErrors(
    rows,
    inverse.map((own, j) => own[j]),
    tolerance,
  );
  return inverse;
}

const centres = indicators(pluck(trial, 'centre'));

test.each([
  ['gamma', (v, theta) => Math.exp(v) / theta],
  ['inverse-gaussian', (v, theta) => Math.cosh(v) / theta],
  ['loglogistic', (v, theta) => 0.5 / (theta * Math.cosh(v / (2 * theta))) ** 2],
])('a shared %s frailty, on both routes', (distribution, curvature) => {
  const x = [column(trial, (row) => row.trt)];
  for (const route of ['exact', 'compressed']) {
    const options = { distribution, route, timeBlocks: 200, positive: true };
    const { result } = frailty.fit(trial, 'Surv(time, status) ~ trt + (1 | centre)', {
      ...options,
      classical: true,
    });
    const { w } = denseLikelihood(trial)(linearOf(result, x, centres));
    const q = effectsOf(result).map((v) => curvature(v, result.parameters[0].estimate));
    expectInverseOfH(result, x, centres, w, diagonal(q));
  }
});

test('AR(1) frailties', () => {
  const formula = 'Surv(time, status) ~ trt + ar1(centre)';
  const { result } = frailty.fit(trial, formula, { positive: true, classical: true });
  const [variance, rho] = estimates(result.parameters);
  const [x, z] = [[column(trial, (row) => row.trt)], indicators([...trial.keys()])];
  const sigma = matrix(trial.length, (i, j) =>
    trial[i].centre === trial[j].centre ? (variance * rho ** Math.abs(i - j)) / (1 - rho ** 2) : 0,
  );
  expectInverseOfH(result, x, z, denseLikelihood(trial)(linearOf(result, x, z)).w, invert(sigma));
});

const ofCauses = 'Surv(time, status) ~ x1 + (1 | id)';

test.each(['unstructured', 'shared'])('cause-specific effects that are %s', (structure) => {
  const options = { covarianceStructure: structure, positive: true };
  const { result } = competingFrailty.fit(causes, ofCauses, { ...options, classical: true });
  const theta = estimates(result.parameters);
  const rows = [1, 2].flatMap((stratum) =>
    causes.map((row) => ({ ...row, stratum, status: Number(row.status === stratum) })),
  );
  const x = indicators(pluck(rows, 'stratum'), pluck(rows, 'x1'));
  const loadings = rows.map(({ stratum }) => (stratum === 1 ? 1 : theta[1]));
  const [z, q] =
    structure === 'shared'
      ? [indicators(pluck(rows, 'id'), loadings), diagonal(Array(15).fill(1 / theta[0]))]
      : [indicators(rows.map(({ id, stratum }) => 100 * stratum + id)), pairPrecision(15, theta)];
  expectInverseOfH(result, x, z, denseLikelihood(rows)(linearOf(result, x, z)).w, q);
});

test("a subdistribution's slopes, and each cluster's hazard ratio", () => {
  const { result } = competingFrailty.fit(causes, 'Surv(time, status) ~ x1 + (1 + x1 | id)', {
    classical: true,
    hazard: 'subdistribution',
    positive: true,
  });
  const rows = causes.map(({ time, status }) => ({
    time,
    status: Number(status === 1),
    competing: status === 2,
  }));
  const [ids, slopes] = [pluck(causes, 'id'), pluck(causes, 'x1')];
  const [x, z] = [[Float64Array.from(slopes)], [...indicators(ids), ...indicators(ids, slopes)]];
  const { w } = denseLikelihood(rows)(linearOf(result, x, z));
  const v = expectInverseOfH(result, x, z, w, pairPrecision(15, estimates(result.parameters)));
  const logs = result.tables.clusterRatios.map(({ se, ...row }) => {
    const [estimate, lower, upper] = [row.estimate, row.lower, row.upper].map(Math.log);
    return { estimate, se, lower, upper };
  });
  const own = effectsOf(result).slice(15);
  expectClose(
    estimates(logs),
    own.map((effect) => effect + result.coefficients[0].estimate),
  );
  expectErrors(
    logs,
    own.map((_, i) => v[0][0] + 2 * v[0][16 + i] + v[16 + i][16 + i]),
  );
});

test("Rubin's rules, where one unknown cause leaves two possible completions", () => {
  const [row, m] = [causes.findLastIndex(({ status }) => status > 0), 12];
  const [pooled, first, second] = [null, 1, 2].map((status) => {
    const options = { missingCause: 'impute', imputations: m, variance: 1 };
    const rows = causes.with(row, { ...causes[row], status });
    const { coefficients, tables } = competingFrailty.fit(rows, ofCauses, {
      ...options,
      classical: true,
    }).result;
    return [...coefficients, ...tables.randomEffects];
  });
  const gaps = first.map(({ estimate }, j) => estimate - second[j].estimate);
  const share = Math.round((m * (pooled[0].estimate - second[0].estimate)) / gaps[0]) / m;
  expect(share * (1 - share)).toBeGreaterThan(0);
  expectClose(
    estimates(pooled),
    second.map(({ estimate }, j) => estimate + share * gaps[j]),
    1e-7,
  );
  const within = first.map(({ se }, j) => share * se ** 2 + (1 - share) * second[j].se ** 2);
  const between = gaps.map((gap) => (m / (m - 1)) * share * (1 - share) * gap ** 2);
  expectErrors(
    pooled,
    within.map((variance, j) => variance + (1 + 1 / m) * between[j]),
    1e-7,
  );
});

test('the gamma frailty of the illness-death model', () => {
  const formula = 'Surv(t1, d1) + Surv(t2, d2) ~ z + (1 | id)';
  const { result } = semiCompetingFrailty.fit(illness, formula, { variance: 0.8 });
  const rows = illness.flatMap(({ id, z, t1, d1, t2, d2 }) => [
    { id, z, stratum: 1, time: t1, status: d1 },
    { id, z, stratum: 2, time: t1, status: d2 * (1 - d1) },
    ...(d1 ? [{ id, z, stratum: 3, start: t1, time: t2, status: d2 }] : []),
  ]);
  const x = indicators(pluck(rows, 'stratum'), pluck(rows, 'z'));
  const z = indicators(pluck(rows, 'id'));
  const q = diagonal(effectsOf(result).map((v) => Math.exp(v) / 0.8));
  expectInverseOfH(result, x, z, denseLikelihood(rows)(linearOf(result, x, z)).w, q);
});

test('the effect that a marker shares with a hazard', () => {
  const { result } = jointFrailty.fit(pbc, 'log(bili) + Surv(years, dead) ~ drug + (1 | id)', {
    classical: true,
  });
  const [residual, variance, loading] = estimates(result.parameters);
  const subjects = pbc.filter((row, index) => row.id !== pbc[index - 1]?.id);
  const rows = [
    ...pbc.map((row) => ({ ...row, stratum: 0, status: 0 })),
    ...subjects.map((row) => ({ ...row, stratum: 1, time: row.years, status: row.dead })),
  ];
  const x = [
    column(rows, ({ stratum }) => 1 - stratum),
    ...indicators(pluck(rows, 'stratum'), pluck(rows, 'drug')),
  ];
  const z = indicators(
    pluck(rows, 'id'),
    rows.map(({ stratum }) => (stratum ? loading : 1)),
  );
  const { w } = denseLikelihood(rows)(linearOf(result, x, z));
  const marker = diagonal(x[0].map((one) => one / residual));
  expectInverseOfH(result, x, z, plus(w, marker), diagonal(subjects.map(() => 1 / variance)));
});

/** W of censored and truncated normal log times, by second differences. */
function normalWeights(rows, linear, variance) {
  const standard = (time, mean) => (Math.log(time) - mean) / Math.sqrt(variance);
  return rows.map(({ start, time, status }, j) => {
    const at = (shift) => {
      const [m, entry] = [time, start].map((own) => standard(own, linear[j] + shift));
      return (status ? -0.5 * m * m : normalLogUpper(m)) - (start ? normalLogUpper(entry) : 0);
    };
    return (2 * at(0) - at(1e-4) - at(-1e-4)) / 1e-8;
  });
}

test('the slopes of censored log times', () => {
  const formula = 'Surv(time, status) ~ trt + (1 + trt | centre)';
  const { result } = mixedAft.fit(trial, formula, { positive: true, classical: true });
  const theta = estimates(result.parameters);
  const x = [column(trial, () => 1), column(trial, (row) => row.trt)];
  const z = [...centres, ...indicators(pluck(trial, 'centre'), pluck(trial, 'trt'))];
  const w = diagonal(normalWeights(trial, linearOf(result, x, z), theta[3]));
  expectInverseOfH(result, x, z, w, pairPrecision(7, theta));
});

test("each twin's genetic effect, and the common one", () => {
  const twins = paired.slice(0, 100);
  const formula = 'Surv(entry, age, dead) ~ male + (1 | pair)';
  const { result } = mixedAft.fit(twins, formula, {
    zygosity: 'zygosity',
    positive: true,
    classical: true,
  });
  const [genetic, common, residual] = estimates(result.parameters);
  // The first twins, and then the second, who have the later times.
  const byPair = twins.toSorted((a, b) => a.pair - b.pair || a.age - b.age);
  const rows = [0, 1]
    .flatMap((twin) => byPair.filter((_, row) => row % 2 === twin))
    .map((row) => ({ ...row, start: row.entry, time: row.age, status: row.dead }));
  const x = [column(rows, () => 1), column(rows, (row) => row.male)];
  const z = [...indicators([...rows.keys()]), ...indicators(pluck(rows, 'pair'))];
  const sigma = matrix(150, (i, j) => {
    if (i === j) return i < 100 ? genetic : common;
    if (Math.max(i, j) >= 100 || Math.abs(i - j) !== 50) return 0;
    return rows[i].zygosity === 'MZ' ? genetic : genetic / 2;
  });
  // Identical twins make Sigma singular, so this is Henderson's (1975) form, which has no inverse of it:
  // Sigma - Sigma Z' P Z Sigma, for P = V^-1 - V^-1 X (X' V^-1 X)^-1 X' V^-1 and V = W^-1 + Z Sigma Z'.
  const weights = normalWeights(rows, linearOf(result, x, z), residual);
  const rowsOf = (columns) => rows.map((_, j) => column(columns, (own) => own[j]));
  const precision = invert(
    plus(sandwiched(rowsOf(z), sigma), diagonal(weights.map((weight) => 1 / weight))),
  );
  const weighted = rowsOf(x.map((own) => times(precision, own)));
  const p = plus(precision, sandwiched(weighted, invert(sandwiched(x, precision))), -1);
  expectErrors(
    result.tables.randomEffects,
    sigma.map((own, a) => own[a] - dot(times(z, own), times(p, times(z, own)))),
  );
});

test.each([[['hospital']], [['hospital', 'doctor']]])(
  'effects of %j under a spline baseline, with the parameters as known',
  (groups) => {
    const rows = hospitals.map((row) => ({ ...row, doctor: 1000 * row.hospital + row.physician }));
    const terms = groups.map((name) => `(1 | ${name})`).join(' + ');
    const model = splineFrailty.fit(rows, `Surv(time, status) ~ z3 + ${terms}`, {
      classical: true,
    });
    const { parameters, tables } = model.result;
    const z = tables.randomEffects.map(({ group, level }) =>
      column(rows, (row) => String(row[group]) === level),
    );
    const q = tables.randomEffects.map(
      ({ group }) => 1 / parameters[groups.indexOf(group)].estimate,
    );
    const expected = column(rows, (row) => {
      const asked = { type: 'cumulativeHazard', times: [row.time], randomEffects: 'fitted' };
      return model.predictMatrix([row], asked)[0];
    });
    const h = matrix(
      z.length,
      (i, j) =>
        dot(
          z[i],
          z[j].map((one, row) => one * expected[row]),
        ) + (i === j ? q[i] : 0),
    );
    const residuals = column(rows, ({ status }, row) => status - expected[row]);
    expectClose(
      effectsOf(model.result),
      z.map((own, a) => dot(own, residuals) / q[a]),
      1e-7,
    );
    expectErrors(
      tables.randomEffects,
      invert(h).map((own, a) => own[a]),
    );
  },
);
