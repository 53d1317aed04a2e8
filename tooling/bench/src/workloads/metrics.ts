import { concordance } from '@surv/metrics';
import { survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Workload } from '../workload';

export const workloads: Workload[] = [
  {
    name: 'concordance',
    description: "Harrell's C with its standard error",
    rows: 1_000_000,
    generate: (rows) => survivalData(rows, { covariates: 1 }),
    ours: inLibrary((data) => {
      const { statistics } = concordance.score(data, 'Surv(time, status) ~ x1');
      return [statistics.concordance, statistics.se].map(Number);
    }),
    peer: inR('concordance', {
      setup: 'library(survival)',
      timed: 'concordance(Surv(time, status) ~ x1, data, reverse = TRUE)',
      answer: 'fit$concordance, sqrt(fit$var)',
    }),
    target: 15,
  },
];
