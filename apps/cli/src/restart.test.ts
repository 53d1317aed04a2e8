import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { samplePath, scratchFolder, shell } from '@surv/testing';
import { describe, expect, it } from 'vitest';

const cwd = scratchFolder();
const capped = (script) => shell(`ulimit -v 8000000; ${script}`, { cwd });
const formula = '--formula "Surv(time, status) ~ age + sex"';
copyFileSync(samplePath('lung'), join(cwd, 'lung.csv'));

describe.runIf(process.platform === 'linux')('under a limit on virtual memory', () => {
  it.each([
    `surv fit cox - ${formula} < lung.csv`,
    `surv fit cox /dev/fd/3 ${formula} 3< lung.csv`,
    `surv bootstrap cox lung.csv ${formula} --replicates 20 --threads 64`,
    'surv fit deep-cox lung.csv --formula "Surv(time, status) ~ net(age)" --hidden 4 --epochs 3',
  ])('%s gives what it does without one', (line) => {
    const { status, stdout } = capped(line);
    expect([status, stdout]).toEqual([
      0,
      shell(line.replace('--threads 64', '--threads 1'), { cwd }).stdout,
    ]);
  });

  it('keeps the exit status', () => {
    expect(capped(`surv fit cox absent.csv ${formula}`).status).toBe(2);
  });

  it('passes a signal on, and dies of it', () => {
    writeFileSync(
      join(cwd, 'waits.mjs'),
      `process.once('SIGTERM', () => { console.log('told'); process.kill(process.pid, 'SIGTERM'); });
      process.kill(process.ppid, 'SIGTERM');
      await new Promise((resolve) => setTimeout(resolve, 20000));`,
    );
    expect(capped('surv list --plugin ./waits.mjs; echo $?').stdout).toBe('told\n143\n');
  });
});
