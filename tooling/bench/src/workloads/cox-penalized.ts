import { cox } from '@surv/ties';
import { covariateNames, survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Workload } from '../workload';

const COLUMNS = 2000;
const FOLDS = 10;
const SHOWN = 3;

/** glmnet stops far sooner than at our 1e-7: hence the tolerance. */
const lasso: Workload = {
  name: 'cox-lasso',
  description: `Lasso path of 50 values on ${COLUMNS} columns, chosen from by ${FOLDS} folds`,
  rows: 1000,
  generate: (rows) => survivalData(rows, { covariates: COLUMNS }),
  ours: inLibrary((data) => {
    const options = { penalty: 'lasso', ties: 'breslow', folds: FOLDS, shuffle: false } as const;
    const formula = `Surv(time, status) ~ ${covariateNames(COLUMNS).join(' + ')}`;
    const { coefficients, statistics } = cox.fit(data, formula, options).result;
    return [statistics.lambda, ...coefficients.slice(0, SHOWN).map((row) => row.estimate)].map(
      Number,
    );
  }),
  peer: inR('cv.glmnet', {
    setup: `library(glmnet); library(survival); x <- as.matrix(data[-(1:2)])`,
    timed: `cv.glmnet(x, Surv(data$time, data$status), family = "cox", cox.ties = "breslow", nlambda = 50,
      lambda.min.ratio = 0.01, foldid = (seq_len(nrow(x)) - 1) %% ${FOLDS} + 1)`,
    answer: `fit$lambda.min, coef(fit, s = "lambda.min")[1:${SHOWN}]`,
  }),
  target: 1,
  tolerance: 1e-3,
};

/** Our time is shared among the path of all the rows and those of the folds. */
const path: Workload = {
  ...lasso,
  name: 'cox-lasso-path',
  description: 'Each path of the same, against one call of the peer',
  ours: {
    ...lasso.ours,
    async measure(setting) {
      const whole = await lasso.ours.measure({
        ...setting,
        workload: { ...lasso, file: setting.workload.file },
      });
      return { ...whole, seconds: whole.seconds / (FOLDS + 1), answer: [] };
    },
  },
  peer: inR('glmnet', {
    setup: `library(glmnet); library(survival); x <- as.matrix(data[-(1:2)])`,
    timed: `glmnet(x, Surv(data$time, data$status), family = "cox", nlambda = 50, lambda.min.ratio = 0.01, cox.ties = "breslow")`,
    answer: 'NULL',
  }),
  target: 1.5,
};

export const workloads: Workload[] = [lasso, path];
