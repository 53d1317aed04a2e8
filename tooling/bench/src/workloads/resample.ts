import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Result } from '@surv/core';
import { readFile } from '@surv/io/node';
import { bootstrap, crossValidate } from '@surv/resample';
import { cox } from '@surv/ties';
import { covariateNames, survivalData } from '../data';
import { onQueue } from '../queue';
import { execute, fromRoot, inLibrary, inR } from '../sides';
import type { Side, Workload } from '../workload';

const rotterdam = fromRoot('examples/data/rotterdam.csv');
const formula = 'Surv(dtime, death) ~ age + size + grade + nodes + hormon';
const tenColumns = `Surv(time, status) ~ ${covariateNames(10).join(' + ')}`;
const main = fromRoot('apps/cli/dist/main.js');
const errorsOf = ({ coefficients }: Result) => coefficients.map(({ se }) => Number(se));

/** The whole command, by the clock: threads and workers spend CPU time side by side. */
function byTheClock(name: string, flags: string[]): Side {
  return {
    name,
    measure({ rows }) {
      const began = performance.now();
      const { stdout } = execute(process.execPath, [
        main,
        'bootstrap',
        'cox',
        rotterdam,
        '--formula',
        formula,
        '--replicates',
        String(rows),
        '--json',
        ...flags,
      ]);
      return {
        seconds: (performance.now() - began) / 1000,
        answer: errorsOf(JSON.parse(stdout) as Result),
      };
    },
  };
}

export const workloads: Workload[] = [
  {
    name: 'bootstrap',
    description: 'Bootstrap Cox fits of rotterdam.csv (rows are replicates)',
    rows: 1000,
    prepare: (_data, folder, rows) => writeFileSync(join(folder, 'replicates'), `${rows}\n`),
    ours: inLibrary(async (_data, _folder, replicates) =>
      errorsOf(await bootstrap(cox, await readFile(rotterdam), formula, { replicates })),
    ),
    peer: inR('a loop of coxph.fit', {
      setup: 'library(survival); set.seed(1)',
      timed: `d <- read.csv(${JSON.stringify(rotterdam)}); d$size <- factor(d$size, c("20-50", "<=20", ">50"))
        x <- model.matrix(${formula}, d)[, -1]; y <- Surv(d$dtime, d$death)
        replicate(scan("replicates", quiet = TRUE), { i <- sample(nrow(d), replace = TRUE)
          coxph.fit(x[i, ], y[i], NULL, NULL, NULL, coxph.control(), NULL, "efron", NULL, resid = FALSE)$coefficients })`,
      answer: 'apply(fit, 1, sd)',
    }),
    // The two draw different samples.
    tolerance: 0.01,
    target: 4,
  },
  {
    name: 'cross-validate',
    description: 'The concordance of a Cox model of 10 columns, in ten folds',
    rows: 40_000,
    generate: (rows) => survivalData(rows, { covariates: 10 }),
    ours: inLibrary((data) => {
      const options = {
        estimator: cox,
        folds: 10,
        shuffle: false,
        metrics: 'concordance',
      } as const;
      return [Number(crossValidate.score(data, tenColumns, options).tables.summary[0].estimate)];
    }),
    peer: inR('a loop of coxph', {
      setup: 'library(survival); folds <- (seq_len(nrow(data)) - 1) %% 10',
      timed: `sapply(0:9, function(fold) concordance(coxph(${tenColumns}, data[folds != fold, ]),
        newdata = data[folds == fold, ])$concordance)`,
      answer: 'mean(fit)',
    }),
    target: 6,
  },
  {
    name: 'bootstrap-threads',
    description: 'The same command on two threads against one, by the clock',
    rows: 20_000,
    ours: byTheClock('two threads', ['--threads', '2']),
    peer: byTheClock('one thread', ['--threads', '1']),
    tolerance: 0,
    target: 1.7,
  },
  {
    name: 'bootstrap-queue',
    description: 'The same through a local Redis and a worker of one thread, by the clock',
    rows: 20_000,
    ours: onQueue((flags) => byTheClock('queue', flags)),
    peer: byTheClock('one thread', ['--threads', '1']),
    remark: ({ note = '' }) => note,
    tolerance: 0,
    target: 0.91,
  },
];
