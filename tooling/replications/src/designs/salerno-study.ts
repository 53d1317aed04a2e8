// The simulations of Salerno, Zhang and Li (2025), with the constants and signs of the authors' script.
import type { Model } from '@surv/core';
import { mean, sum } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { neuralEm } from '@surv/deep';
import { bivariateBrier, bivariateConcordance, scoreModel } from '@surv/metrics';
import { gammaFrailty, repeat } from '../draw';
import { fitsInCell, publishedCells } from '../published';
import { type About, defineReplication } from '../replication';
import { BOTH_EVENTS, illnessCourse, observeCourse } from './salerno';

const INPUTS = repeat(12, (j) => `x${j + 1}`);
const TIMES = repeat(100, (k) => (k + 1) / 100);
const STUDY_END = 5;

const SURFACES = {
  linear: (x: number[]) => 0.5 * (sum(x.slice(0, 4)) - sum(x.slice(4, 9))),
  curved: (x: number[]) =>
    0.5 *
    (Math.log((x[2] + x[3]) ** 2) -
      Math.exp(x[0] - x[1]) -
      Math.sin(x[4] * x[5]) +
      (x[6] - x[7] + x[8]) ** 2),
};

/** By surface, share censored and variance. */
const CENSORING_RATES = {
  linear: { 0.25: { 0.5: 0.5, 2: 0.05 }, 0.5: { 0.5: 2, 2: 1 } },
  curved: { 0.25: { 0.5: 0.1, 2: 0.025 }, 0.5: { 0.5: 2, 2: 0.5 } },
};

interface Setting {
  n: number;
  surface: keyof typeof SURFACES;
  censoring: 0.25 | 0.5;
  frailty: 'gamma' | 'lognormal';
  variance: 0.5 | 2;
}

/** Normal with a correlation of 0.2, and within 2 of 0. */
function covariates(random: Random): number[] {
  const shared = Math.sqrt(0.2) * random.normal();
  const x = INPUTS.map(() => shared + Math.sqrt(0.8) * random.normal());
  return x.every((value) => Math.abs(value) < 2) ? x : covariates(random);
}

function drawFrailty({ frailty, variance }: Setting, random: Random): number {
  if (frailty === 'gamma') return gammaFrailty(random, variance);
  const logVariance = Math.log1p(variance);
  return Math.exp(Math.sqrt(logVariance) * random.normal() - logVariance / 2);
}

/** `miscoded` is the script's indicator of the illness, which is 1 even if censoring came first. */
function subject(setting: Setting, random: Random) {
  const { surface, censoring, variance } = setting;
  const x = covariates(random);
  const logRisk = SURFACES[surface](x);
  const course = illnessCourse(drawFrailty(setting, random) * Math.exp(logRisk), random);
  const leaving =
    CENSORING_RATES[surface][censoring][variance] *
    Math.exp(0.5 * (x[6] + x[8] + x[10] - x[7] - x[9] - x[11]));
  return {
    ...Object.fromEntries(INPUTS.map((name, j) => [name, x[j]])),
    ...observeCourse(Math.min(random.exponential() / leaving, STUDY_END), course),
    logRisk,
    miscoded: Number(course.illness < Infinity),
  };
}

function generate(setting: Setting, random: Random) {
  const draw = () => subject(setting, random);
  return { data: repeat(setting.n, draw), test: repeat(1000, draw) };
}

function measure(model: Model, { test }: ReturnType<typeof generate>) {
  const linear = model.predictMatrix(test, { type: 'linear' });
  const errors = Float64Array.from(test, ({ logRisk }, i) => linear[3 * i] - logRisk);
  const center = mean(errors);
  return {
    'error of h1': mean(errors.map((error) => (error - center) ** 2)),
    concordance: scoreModel(bivariateConcordance, model, test).statistics.concordance ?? null,
    brier: scoreModel(bivariateBrier, model, test, { times: TIMES }).statistics.integrated ?? null,
  };
}

const fit = (outcome: string, options = {}) => ({
  estimator: neuralEm,
  formula: `${outcome} ~ net(${INPUTS.join(' + ')})`,
  options,
});

/** The paper's hardest setting, for the study of coverage. */
export function largeVariance(surface: Setting['surface']) {
  const setting = { n: 1000, surface, censoring: 0.5, frailty: 'gamma', variance: 2 } as const;
  return {
    ...fit(BOTH_EVENTS),
    design: `1,000 subjects, twelve inputs on a ${surface} surface, variance 2`,
    generate: (random: Random) => ({ data: repeat(setting.n, () => subject(setting, random)) }),
    truth: { variance: 2 },
  };
}

/** The study of the settings in `published/NAME.csv`. */
export function salernoStudy(name: string, about: Omit<About, 'source'>) {
  const cells = publishedCells<Setting>(name);
  return defineReplication({
    ...about,
    source: 'Salerno, Zhang and Li (2025)',
    replicates: 500,
    cells,
    generate,
    fits: fitsInCell(cells, {
      network: fit(BOTH_EVENTS),
      linear: fit(BOTH_EVENTS, { hidden: [] }),
      miscoded: fit('Surv(t1, miscoded) + Surv(t2, d2)', { hidden: [] }),
    }),
    truth: ({ variance }) => ({ variance }),
    measure,
  });
}
