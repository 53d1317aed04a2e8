import { createRandom } from '@surv/core/random';
import { frailty, splineFrailty } from '@surv/frailty-hl';
import { survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Workload } from '../workload';

const formula = 'Surv(time, status) ~ x1 + x2 + x3 + (1 | id)';

const coxme = inR('coxme', {
  program: process.env.COXME_RSCRIPT,
  setup: 'library(coxme)',
  timed: `coxme(${formula}, data, ties = "breslow")`,
  answer: 'fixef(fit), VarCorr(fit)$id',
});

function shared(name: string, rows: number, clusterSize: number, grid = 0): Workload {
  return {
    name,
    description: `A log-normal frailty with its intervals, in clusters of ${clusterSize}${grid ? `, with times rounded up to ${grid}` : ''}`,
    rows,
    generate: (count) =>
      survivalData(count, { covariates: 3, clusters: Math.ceil(count / clusterSize), grid }),
    ours: inLibrary((data) => {
      const model = frailty.fit(data, formula);
      model.table('randomEffects');
      const { coefficients, parameters } = model.result;
      return [...coefficients, ...parameters].map(({ estimate }) => Number(estimate));
    }),
  };
}

const nestedFormula = 'Surv(time, status) ~ x1 + x2 + x3 + (1 | hospital/id)';

/** Five patients a physician, and ten physicians a hospital, whose effect rescales its times. */
const nested: Workload = {
  name: 'spline-frailty',
  description: 'Two nested levels, by adaptive quadrature',
  rows: 1000,
  generate(rows) {
    const data = survivalData(rows, { covariates: 3, clusters: Math.ceil(rows / 5) });
    const hospital = data.id.map((id) => Math.ceil(id / 10));
    const random = createRandom(1);
    const paces = Array.from({ length: Math.ceil(rows / 50) + 1 }, () =>
      Math.exp(0.7 * random.normal()),
    );
    return { ...data, hospital, time: data.time.map((time, row) => time * paces[hospital[row]]) };
  },
  ours: inLibrary((data) =>
    splineFrailty
      .fit(data, nestedFormula, { timeScale: 'log' })
      .result.coefficients.map(({ estimate }) => Number(estimate)),
  ),
  peer: inR('coxme', {
    program: process.env.COXME_RSCRIPT,
    setup: 'library(coxme)',
    timed: `coxme(${nestedFormula}, data)`,
    answer: 'fixef(fit)',
  }),
  target: 10,
  tolerance: 0.01,
};

// coxme solves easier equations (Laplace's at order 0, no restriction, a sparse information), so its
// answers differ by their bias, which is largest in pairs.
export const workloads: Workload[] = [
  { ...shared('frailty-pairs', 10_000, 2), peer: coxme, target: 10, tolerance: 0.15 },
  { ...shared('frailty-tied-pairs', 10_000, 2, 0.001), peer: coxme, target: 10, tolerance: 0.15 },
  { ...shared('frailty-centers', 10_000, 20), peer: coxme, target: 2, tolerance: 0.01 },
  shared('frailty-grouped-pairs', 10_000, 2, 0.25),
  shared('frailty-large-pairs', 100_000, 2),
  shared('frailty-large-centers', 100_000, 20),
  nested,
];
