import type { Result } from '@surv/core';
import { cox } from '@surv/ties';
import { covariateNames, survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Columns, Side, Workload } from '../workload';

const over = (columns: number, left = 'Surv(time, status)') =>
  `${left} ~ ${covariateNames(columns).join(' + ')}`;

const fitOf = ({ coefficients, statistics }: Result) =>
  [...coefficients.map((row) => row.estimate), statistics.logLik].map(Number);

/** The estimates, their errors and the likelihood, by both sides. */
function againstCoxph(formula: string, calls = 1): { ours: Side; peer: Side } {
  return {
    ours: inLibrary((data) => {
      for (let call = 1; call < calls; call++) cox.fit(data, formula);
      const { result } = cox.fit(data, formula);
      return [
        ...fitOf(result),
        ...result.coefficients.map((row) => Number(row.robustSe ?? row.se)),
      ];
    }),
    peer: inR('coxph', {
      setup: 'library(survival)',
      timed: `for (call in 1:${calls}) model <- coxph(${formula}, data); model`,
      answer: 'coef(fit), fit$loglik[2], sqrt(diag(vcov(fit)))',
    }),
  };
}

const tied: Workload = {
  name: 'cox',
  description: 'Efron fit of 20 columns with its concordance, which the peer leaves out',
  rows: 1_000_000,
  generate: (rows) => survivalData(rows, { covariates: 20 }),
  ours: inLibrary((data) => fitOf(cox.fit(data, over(20)).result)),
  peer: inR('coxph.fit', {
    setup: 'library(survival); x <- as.matrix(data[-(1:2)]); y <- Surv(data$time, data$status)',
    timed: 'coxph.fit(x, y, NULL, NULL, NULL, coxph.control(), NULL, "efron", NULL)',
    answer: 'fit$coefficients, fit$loglik[2]',
  }),
  target: 3,
};

const untied = (rows: number) => survivalData(rows, { covariates: 20, grid: 0 });

/** Two rows for each subject, cut at half of its time. */
function episodes(rows: number): Columns {
  const subjects = survivalData(rows / 2, { covariates: 10 });
  const twice = (value: (subject: number, isLast: boolean) => number) =>
    new Float64Array(rows).map((_, row) => value(row >> 1, row % 2 === 1));
  const { time, status } = subjects;
  return {
    ...Object.fromEntries(
      Object.entries(subjects).map(([name, values]) => [name, twice((i) => values[i])]),
    ),
    start: twice((i, isLast) => (isLast ? time[i] / 2 : 0)),
    time: twice((i, isLast) => (isLast ? time[i] : time[i] / 2)),
    status: twice((i, isLast) => (isLast ? status[i] : 0)),
    id: twice((i) => i + 1),
  };
}

export const workloads: Workload[] = [
  tied,
  {
    ...tied,
    name: 'cox-untied',
    description: 'The same with times left as drawn',
    generate: untied,
    // The peer merges no times that are equal but for rounding.
    tolerance: 1e-5,
    target: 2.5,
  },
  {
    name: 'cox-formula',
    description: 'The same against the usual call',
    rows: 1_000_000,
    generate: untied,
    ...againstCoxph(over(20)),
    target: 13,
  },
  {
    name: 'cox-strata',
    description: '10 columns, in strata of 10 rows',
    rows: 500_000,
    generate: (rows) => survivalData(rows, { covariates: 10, clusters: rows / 10 }),
    ...againstCoxph(`${over(10)} + strata(id)`),
    target: 6,
  },
  {
    name: 'cox-episodes',
    description: '10 columns of (start, stop] rows, with the robust variance',
    rows: 500_000,
    generate: episodes,
    ...againstCoxph(`${over(10, 'Surv(start, time, status)')} + cluster(id)`),
    target: 8,
  },
  {
    name: 'cox-levels',
    description: '5 columns and a factor of 150 levels',
    rows: 100_000,
    generate: (rows) => survivalData(rows, { covariates: 5, clusters: 150 }),
    ...againstCoxph(`${over(5)} + factor(id)`),
    target: 20,
  },
  {
    name: 'cox-many',
    description: '2,000 fits of 5 columns',
    rows: 250,
    generate: (rows) => survivalData(rows, { covariates: 5 }),
    ...againstCoxph(over(5), 2000),
    target: 6,
  },
  {
    name: 'cox-first',
    description: 'A first fit of 10 columns',
    rows: 2000,
    generate: (rows) => survivalData(rows, { covariates: 10 }),
    ...againstCoxph(over(10)),
    target: 0.6,
  },
];
