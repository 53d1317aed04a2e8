import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import type { Result } from '@surv/core';
import { fromRoot, userPath } from './data';
import { renderPages } from './page';
import { saveRun } from './record';
import type { Replication } from './replication';
import { builtPath, loadStudies } from './studies';

const { values: flags, positionals: words } = parseArgs({
  allowPositionals: true,
  options: {
    full: { type: 'boolean' },
    replicates: { type: 'string' },
    data: { type: 'string' },
    threads: { type: 'string' },
  },
});
if (flags.data !== undefined)
  process.env.SURV_DATA = resolve(process.env.INIT_CWD ?? '', flags.data);

function run(name: string, study: Replication): void {
  const lacking = study.needs?.filter((file) => !userPath(file)) ?? [];
  if (lacking.length > 0)
    return console.log(`${name}: left out, as --data lacks ${lacking.join(', ')}`);
  const replicates =
    flags.replicates ?? String((flags.full ? undefined : study.shortened) ?? study.replicates);
  const threads = flags.threads === undefined ? [] : ['--threads', flags.threads];
  const began = performance.now();
  const output = execFileSync(
    process.execPath,
    [
      fromRoot('apps/cli/dist/main.js'),
      'study',
      builtPath(name),
      '--json',
      '--replicates',
      replicates,
      ...threads,
    ],
    { encoding: 'utf8', maxBuffer: 2 ** 28, stdio: ['ignore', 'pipe', 'inherit'] },
  );
  saveRun(name, study, JSON.parse(output) as Result);
  console.log(
    `${name}: ${replicates} replicates in ${((performance.now() - began) / 1000).toFixed(0)} s`,
  );
}

const studies = await loadStudies();
const matches = (word: string) =>
  [...studies].filter(([name]) => word === 'all' || name.includes(word));
const wanted = words.filter((word) => word !== 'page');
if (words.length === 0 || wanted.some((word) => matches(word).length === 0)) {
  console.log(
    'Usage: npm run replicate -- WORD... | all | page [--full] [--replicates N] [--data FOLDER] [--threads N]\n',
  );
  for (const [name, { source, shortened, replicates }] of studies)
    console.log(
      `  ${name.padEnd(32)} ${String(shortened ?? replicates).padStart(5)} of ${String(replicates).padEnd(6)} ${source}`,
    );
  process.exitCode = words.length === 0 ? 0 : 2;
} else {
  for (const [name, study] of new Map(wanted.flatMap(matches))) run(name, study);
  for (const [path, text] of renderPages(studies)) writeFileSync(path, text);
}
