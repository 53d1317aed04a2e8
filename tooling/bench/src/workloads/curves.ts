import type { TableCell } from '@surv/core';
import { sortedOrder } from '@surv/core/risk-sets';
import { aalenJohansen, kaplanMeier, logRank } from '@surv/tables';
import { survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Columns, Workload } from '../workload';

/** Untied times are moved a little apart, since the two sides join times that differ by rounding in different ways. */
function follow(rows: number, grid?: number, clusters?: number): Columns {
  const data = survivalData(rows, { covariates: 1, grid, clusters });
  if (grid === 0) sortedOrder(data.time).forEach((row, rank) => (data.time[row] += 1e-7 * rank));
  return data;
}

const twoGroups = (grid?: number, clusters?: number) => (rows: number) => {
  const { x1, ...others } = follow(rows, grid, clusters);
  return { ...others, group: x1.map((value) => Number(value > 0)) };
};

const twoCauses = (grid?: number) => (rows: number) => {
  const { time, status, x1 } = follow(rows, grid);
  return { time, cause: status.map((event, row) => event * (x1[row] > 0 ? 2 : 1)) };
};

/** A hundred cells of a long column, evenly spaced from its first; `spaced` in R takes the same. */
const spaced = (cells: ArrayLike<TableCell>) =>
  Array.from({ length: 100 }, (_, k) => Number(cells[Math.floor((k * cells.length) / 100)]));
const SPACED = 'spaced <- function(cells) cells[1 + (0:99 * length(cells)) %/% 100]';

const tiedCurves: Workload = {
  name: 'kaplan-meier',
  description: 'Curves of two groups, with limits',
  rows: 1_000_000,
  generate: twoGroups(),
  ours: inLibrary((data) => {
    const { survival, lower } = kaplanMeier.fit(data, 'Surv(time, status) ~ group').table('curve');
    return [...spaced(survival), ...spaced(lower)];
  }),
  peer: inR('survfit', {
    setup: `library(survival); data$group <- factor(data$group); ${SPACED}`,
    timed: 'survfit(Surv(time, status) ~ group, data)',
    answer: 'spaced(fit$surv), spaced(fit$lower)',
  }),
  // Before the tenth event surv's limits are binomial.
  tolerance: 2e-5,
  target: 10,
};

export const workloads: Workload[] = [
  tiedCurves,
  {
    ...tiedCurves,
    name: 'kaplan-meier-untied',
    description: 'Curves of two groups, with limits, and no ties',
    generate: twoGroups(0),
  },
  {
    name: 'log-rank-strata',
    description: 'Two groups in 5,000 strata',
    rows: 100_000,
    generate: twoGroups(undefined, 5000),
    ours: inLibrary((data) => [
      Number(logRank.fit(data, 'Surv(time, status) ~ group + strata(id)').result.statistics.chisq),
    ]),
    peer: inR('survdiff', {
      setup: 'library(survival)',
      timed: 'survdiff(Surv(time, status) ~ group + strata(id), data)',
      answer: 'fit$chisq',
    }),
    target: 2,
  },
  {
    name: 'aalen-johansen-untied',
    description: 'Incidences of two causes, with errors at every time, and no ties',
    rows: 200_000,
    generate: twoCauses(0),
    ours: inLibrary((data) => {
      const { cumulativeIncidence, se } = aalenJohansen
        .fit(data, 'Surv(time, cause) ~ 1')
        .table('curve');
      return [...spaced(cumulativeIncidence), ...spaced(se)];
    }),
    peer: inR('prodlim', {
      setup: `library(prodlim); ${SPACED}`,
      timed: 'prodlim(Hist(time, cause) ~ 1, data)',
      answer: 'spaced(unlist(fit$cuminc)), spaced(unlist(fit$se.cuminc))',
    }),
    target: 1.5,
  },
  {
    name: 'aalen-johansen',
    description: 'Incidences of two causes, with jackknife errors at every time',
    rows: 100_000,
    generate: twoCauses(),
    ours: inLibrary((data) => {
      const { cumulativeIncidence, se } = aalenJohansen
        .fit(data, 'Surv(time, cause) ~ 1')
        .table('curve');
      return [...Array.from(cumulativeIncidence), ...Array.from(se)].map(Number);
    }),
    peer: inR('survfit', {
      setup: 'library(survival)',
      timed: 'survfit(Surv(time, factor(cause)) ~ 1, data)',
      answer: 'fit$pstate[, -1], fit$std.err[, -1]',
    }),
  },
];
