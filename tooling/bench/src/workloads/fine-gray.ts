import { createRandom } from '@surv/core/random';
import { fineGray } from '@surv/regression';
import { covariateNames, survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Columns, Workload } from '../workload';

const names = covariateNames(5);

/** The standard workload, with two in five of its events put down to a second cause. */
function competingData(rows: number): Columns {
  const data = survivalData(rows, { covariates: names.length });
  const random = createRandom(31);
  return { ...data, status: data.status.map((event) => event * (random.uniform() < 0.4 ? 2 : 1)) };
}

const small: Workload = {
  name: 'fine-gray',
  description: 'Fine-Gray fit of 5 columns, with its sandwich',
  rows: 4000,
  generate: competingData,
  ours: inLibrary((data) => {
    const { coefficients } = fineGray.fit(data, `Surv(time, status) ~ ${names.join(' + ')}`).result;
    return coefficients.flatMap(({ estimate, se }) => [estimate, se]).map(Number);
  }),
  peer: inR('crr', {
    setup: 'library(cmprsk)',
    timed: 'crr(data$time, data$status, data[-(1:2)])',
    answer: 'rbind(fit$coef, sqrt(diag(fit$var)))',
  }),
  target: 100,
  // crr stops at a gradient of 1e-6 of its likelihood.
  tolerance: 1e-5,
};

export const workloads: Workload[] = [
  small,
  {
    ...small,
    name: 'fine-gray-mets',
    description: 'The same against the fastest peer',
    peer: inR('mets', {
      setup: 'library(mets)',
      timed: `cifreg(Event(time, status) ~ ${names.join(' + ')}, data, cause = 1, propodds = NULL)`,
      answer: 'rbind(coef(fit), sqrt(diag(vcov(fit))))',
    }),
    target: 2,
    // It breaks ties in another way.
    tolerance: 1e-3,
  },
  {
    name: 'fine-gray-large',
    description: 'The same on more rows than crr can take',
    rows: 1_000_000,
    generate: competingData,
    ours: small.ours,
  },
];
