import { cox } from '@surv/ties';
import { covariateNames, survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Workload } from '../workload';

const formula = `Surv(time, status) ~ ${covariateNames(10).join(' + ')}`;
const timed = `Surv(time, status) ~ ${covariateNames(5).join(' + ')} + tt(x1)`;

export const workloads: Workload[] = [
  {
    name: 'cox-diagnostics',
    description: 'Fit of 10 columns, with the test of proportional hazards and dfbeta',
    rows: 100_000,
    generate: (rows) => survivalData(rows, { covariates: 10 }),
    ours: inLibrary((data) => {
      const model = cox.fit(data, formula, { phTest: 'km', residuals: true });
      const dfbeta = Array.from({ length: 10 }, (_, j) => model.table('influence').dfbeta[j]);
      return [...model.result.tables.phTest.map(({ chisq }) => chisq), ...dfbeta].map(Number);
    }),
    peer: inR('coxph, cox.zph and residuals', {
      setup: 'library(survival)',
      timed: `model <- coxph(${formula}, data); list(cox.zph(model), residuals(model, "dfbeta"))`,
      answer: 'fit[[1]]$table[, 1], fit[[2]][1, ]',
    }),
    target: 1,
  },
  {
    name: 'cox-dfbeta',
    description: 'Fit of 10 columns, with dfbeta',
    rows: 100_000,
    generate: (rows) => survivalData(rows, { covariates: 10 }),
    ours: inLibrary((data) => {
      const { dfbeta } = cox.fit(data, formula, { residuals: true }).table('influence');
      return Array.from({ length: 10 }, (_, j) => dfbeta[j]);
    }),
    peer: inR('coxph and residuals', {
      setup: 'library(survival)',
      timed: `residuals(coxph(${formula}, data), "dfbeta")`,
      answer: 'fit[1, ]',
    }),
    target: 2,
  },
  {
    name: 'cox-tt',
    description: 'Fit of 5 columns, with an effect that changes with log time',
    rows: 3000,
    generate: (rows) => survivalData(rows, { covariates: 5 }),
    ours: inLibrary((data) =>
      cox
        .fit(data, timed)
        .result.coefficients.flatMap(({ estimate, se }) => [Number(estimate), Number(se)]),
    ),
    peer: inR('coxph', {
      setup: 'library(survival)',
      timed: `coxph(${timed}, data, tt = function(x, t, ...) x * log(t))`,
      answer: 'rbind(coef(fit), sqrt(diag(vcov(fit))))',
    }),
  },
];
