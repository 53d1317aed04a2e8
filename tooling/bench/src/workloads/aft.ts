import { aft } from '@surv/regression';
import { covariateNames, survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Workload } from '../workload';

const formula = `Surv(time, status) ~ ${covariateNames(10).join(' + ')}`;
const atVisits = `Surv(left, right, type = "interval2") ~ ${covariateNames(10).join(' + ')}`;
const stratified = 'Surv(time, status) ~ x1 + x2 + strata(id)';

export const workloads: Workload[] = [
  {
    name: 'aft',
    description: 'Weibull fit of 10 columns, with its null model',
    rows: 200_000,
    generate: (rows) => survivalData(rows, { covariates: 10 }),
    ours: inLibrary((data) => {
      const { coefficients, parameters, statistics } = aft.fit(data, formula).result;
      const rows = [...coefficients, parameters[0]];
      return [
        ...rows.map((row) => row.estimate),
        ...rows.map((row) => row.se),
        statistics.logLikNull,
        statistics.logLik,
      ].map(Number);
    }),
    peer: inR('survreg', {
      setup: 'library(survival)',
      timed: `survreg(${formula}, data)`,
      answer: 'coef(fit), log(fit$scale), sqrt(diag(vcov(fit))), fit$loglik',
    }),
    target: 3,
  },
  {
    name: 'aft-interval',
    description: 'Lognormal fit of 10 columns to events seen only at visits',
    rows: 100_000,
    generate(rows) {
      const { time, status, ...others } = survivalData(rows, { covariates: 10, grid: 0 });
      const before = time.map((value) => Math.floor(value * 4) / 4);
      return {
        ...others,
        left: before.map((visit, row) => (status[row] ? visit || NaN : time[row])),
        right: before.map((visit, row) => (status[row] ? visit + 0.25 : NaN)),
      };
    },
    ours: inLibrary((data) => {
      const { coefficients, statistics } = aft.fit(data, atVisits, {
        distribution: 'lognormal',
      }).result;
      return [
        ...coefficients.map((row) => row.estimate),
        ...coefficients.map((row) => row.se),
        statistics.logLik,
      ].map(Number);
    }),
    peer: inR('survreg', {
      setup: 'library(survival)',
      timed: `survreg(${atVisits}, data, dist = "lognormal")`,
      answer: 'coef(fit), sqrt(diag(vcov(fit)))[1:11], fit$loglik[2]',
    }),
    target: 3,
  },
  {
    name: 'aft-strata',
    description: 'Weibull fit of 2 columns with a scale for each of 900 strata',
    rows: 20_000,
    generate: (rows) => survivalData(rows, { covariates: 2, clusters: 900 }),
    ours: inLibrary((data) => {
      const { coefficients, statistics } = aft.fit(data, stratified).result;
      return [
        ...coefficients.map((row) => row.estimate),
        ...coefficients.map((row) => row.se),
        statistics.logLik,
      ].map(Number);
    }),
    peer: inR('survreg', {
      setup: 'library(survival)',
      timed: `survreg(${stratified}, data)`,
      answer: 'coef(fit), sqrt(diag(vcov(fit)))[1:3], fit$loglik[2]',
    }),
    target: 0.5,
  },
];
