import type { Result } from '@surv/core';
import { asProcess, fromRoot, lastNumbers } from '../sides';
import type { Workload } from '../workload';

const surv = [process.execPath, fromRoot('apps/cli/dist/main.js')];
const lung = fromRoot('examples/data/lung.csv');
const formula = 'Surv(time, status) ~ age + sex + ph.ecog';
const script = `library(survival); fit <- coxph(${formula}, read.csv(commandArgs(TRUE))); print(summary(fit)); cat(format(coef(fit), digits = 15))`;

const bundle = `cd "$1" && echo 'export { cox } from "./packages/ties/dist/index.js"' | node_modules/.bin/esbuild --bundle --minify --format=esm --tsconfig-raw={} | gzip -9 | wc -c`;

export const workloads: Workload[] = [
  {
    name: 'command',
    description: '"surv fit cox" on lung.csv, the whole process',
    rows: 228,
    ours: asProcess(
      'surv',
      () => [...surv, 'fit', 'cox', lung, '--formula', formula, '--json'],
      (stdout) =>
        (JSON.parse(stdout) as Result).coefficients.map(({ estimate }) => Number(estimate)),
    ),
    peer: asProcess('Rscript', () => ['Rscript', '-e', script, lung], lastNumbers),
    target: 4,
  },
  {
    name: 'list',
    description: '"surv list", the whole process',
    rows: 0,
    ours: asProcess(
      'surv',
      () => [...surv, 'list'],
      () => [],
    ),
    peer: asProcess(
      'node -e 0',
      () => [process.execPath, '-e', '0'],
      () => [],
    ),
    remark(ours, peer) {
      if (!peer) return 'the limit is twice an idle Node plus 0.1 s';
      const limit = 2 * peer.seconds + 0.1;
      return `limit ${limit.toFixed(3)} s, twice an idle Node plus 0.1: ${ours.seconds < limit ? 'met' : 'MISSED'}`;
    },
  },
  {
    name: 'bundle',
    description: 'cox bundled alone for a browser, minified and gzipped',
    rows: 0,
    ours: asProcess(
      'esbuild',
      () => ['bash', '-o', 'pipefail', '-c', bundle, 'bash', fromRoot('')],
      lastNumbers,
    ),
    remark: ({ answer: [bytes] }) =>
      `${(bytes / 1000).toFixed(1)} KB (limit 115: ${bytes < 115_000 ? 'met' : 'MISSED'})`,
  },
];
