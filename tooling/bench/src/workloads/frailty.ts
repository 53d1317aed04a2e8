import { createRandom } from '@surv/core/random';
import { frailty, splineFrailty } from '@surv/frailty-hl';
import { survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Columns, Workload } from '../workload';

const formula = 'Surv(time, status) ~ x1 + x2 + x3 + (1 | id)';

const coxme = (answer: string) =>
  inR('coxme', {
    program: process.env.COXME_RSCRIPT,
    setup: 'library(coxme)',
    timed: `coxme(${formula}, data, ties = "breslow")`,
    answer,
  });

/** The coefficients' ratios to the first. */
const ratios = ([first, second, third]: number[]) => [second / first, third / first];

function shared(
  name: string,
  rows: number,
  clusterSize: number,
  grid = 0,
  compared = (estimates: number[]) => estimates,
): Workload {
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
      return compared([...coefficients, ...parameters].map(({ estimate }) => Number(estimate)));
    }),
  };
}

const nestedFormula = 'Surv(time, status) ~ x1 + x2 + x3 + (1 | hospital/id)';

/** Five patients a physician, and ten physicians a hospital, whose effect rescales its times. */
function inHospitals(rows: number): Columns {
  const data = survivalData(rows, { covariates: 3, clusters: Math.ceil(rows / 5) });
  const hospital = data.id.map((id) => Math.ceil(id / 10));
  const random = createRandom(1);
  const paces = Array.from({ length: Math.ceil(rows / 50) + 1 }, () =>
    Math.exp(0.7 * random.normal()),
  );
  return { ...data, hospital, time: data.time.map((time, row) => time * paces[hospital[row]]) };
}

const nested: Workload = {
  name: 'spline-frailty',
  description: 'Two nested levels, by adaptive quadrature',
  rows: 1000,
  generate: inHospitals,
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

// In pairs our likelihood is the exact one. coxme's is Laplace's, which there leaves the variance too low and
// shrinks all the coefficients alike. So only their ratios should agree.
const inPairs = { peer: coxme('fixef(fit)[-1] / fixef(fit)[1]'), target: 10, tolerance: 0.01 };

export const workloads: Workload[] = [
  { ...shared('frailty-pairs', 10_000, 2, 0, ratios), ...inPairs },
  { ...shared('frailty-tied-pairs', 10_000, 2, 0.001, ratios), ...inPairs },
  {
    ...shared('frailty-centers', 10_000, 20),
    peer: coxme('fixef(fit), VarCorr(fit)$id'),
    target: 1.5,
    tolerance: 0.01,
  },
  shared('frailty-grouped-pairs', 10_000, 2, 0.25),
  shared('frailty-large-pairs', 100_000, 2),
  shared('frailty-large-centers', 100_000, 20),
  {
    name: 'frailty-large-nested',
    description: 'Two nested levels, by the exact likelihood',
    rows: 100_000,
    generate: inHospitals,
    ours: inLibrary((data) =>
      frailty.fit(data, nestedFormula).result.parameters.map(({ estimate }) => Number(estimate)),
    ),
  },
  nested,
];
