// Yuan, Zhao, Li, Song and Chen (2025), section 4.
import type { Model } from '@surv/core';
import { mean, sum } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { deepInterval } from '@surv/deep';
import { bernoulli, repeat } from '../draw';

const STUDY_END = 8;
const harmonic = (w: number[]) => sum(w.map((value, j) => value / (j + 1)));

const SURFACES: ((w: number[]) => number)[] = [
  harmonic,
  (w) => w[0] ** 2 + 2 * w[1] ** 2 + w[2] ** 3 + Math.sqrt(w[3] + 1) - 1.9,
  (w) => w[0] ** 2 + Math.log(w[1] + 2) / 2 + 2 * Math.sqrt(w[2] * w[3] + 1) - 2.6,
  harmonic,
  (w) => sum(w.slice(0, 8)) + w[8] ** 2 + 2 * w[9] ** 2 - 1,
  (w) =>
    Math.log(w[0] + 1) +
    w[1] ** 2 * w[2] ** 3 +
    w[3] / 2 +
    Math.sqrt(w[4] * w[5] + 1) +
    w[6] ** 2 +
    Math.exp(w[7] / 2) +
    (w[8] + w[9]) ** 2 -
    2.7,
];

export interface VisitSetting {
  /** From 1 to 6. The first three have four inputs, and the others ten. */
  case: number;
  transformation: number;
}

export const visitTruth = { x1: 0.5, x2: -0.5 };
const inputsOf = (setting: VisitSetting) => repeat(setting.case <= 3 ? 4 : 10, (j) => `w${j + 1}`);

export const visitFormula = (setting: VisitSetting) =>
  `Surv(left, right, type = 'interval2') ~ x1 + x2 + net(${inputsOf(setting).join(' + ')})`;

/** The visits on either side of a time, of a Poisson process of rate 2. */
export function bracket(time: number, random: Random) {
  for (let left = 0; ;) {
    const right = left + random.exponential() / 2;
    if (right > STUDY_END) return { left, right: null };
    if (right >= time) return { left, right };
    left = right;
  }
}

export function visitData(n: number, setting: VisitSetting, random: Random) {
  const [inputs, r] = [inputsOf(setting), setting.transformation];
  return repeat(n, () => {
    const [x1, x2] = [random.normal(), bernoulli(random)];
    const w = inputs.map(() => 2 * random.uniform() - 1);
    const surface = SURFACES[setting.case - 1](w);
    const rate = (setting.case <= 3 ? 0.1 : 0.2) * Math.exp(0.5 * (x1 - x2) + surface);
    const hazard = random.exponential();
    const event = (r > 0 ? Math.expm1(r * hazard) / r : hazard) / rate;
    return {
      x1,
      x2,
      ...Object.fromEntries(inputs.map((name, j) => [name, w[j]])),
      surface,
      rate,
      event,
      ...bracket(event, random),
    };
  });
}

export type Visits = ReturnType<typeof visitData>;

export function visitFits(setting: VisitSetting) {
  const fit = (own: object) => ({
    estimator: deepInterval,
    formula: visitFormula(setting),
    options: { transformation: setting.transformation, ...own },
  });
  return { network: fit({}), linear: fit({ hidden: [] }) };
}

/** The root mean square error of the surface, over its size. */
export function relativeError(model: Model, test: Visits): number {
  const found = model.predictMatrix(test, { type: 'net' });
  const errors = test.map(({ surface }, i) => (found[i] - surface) ** 2);
  return Math.sqrt(sum(errors) / sum(test.map(({ surface }) => surface ** 2)));
}

/** Their equation (6), up to each event or the end of the study. */
export function survivalError(model: Model, test: Visits, { transformation: r }: VisitSetting) {
  const times = repeat(80, (k) => ((k + 0.5) * STUDY_END) / 80);
  const found = model.predictMatrix(test, { type: 'survival', times });
  const survival = (hazard: number) => (r > 0 ? (1 + r * hazard) ** (-1 / r) : Math.exp(-hazard));
  const errors = Float64Array.from(test, ({ rate, event }, i) => {
    const before = Float64Array.from(times).filter((time, k) => k === 0 || time < event);
    return mean(
      before.map((time, k) => (found[i * times.length + k] - survival(rate * time)) ** 2),
    );
  });
  return mean(errors);
}
