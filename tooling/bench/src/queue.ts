import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { execute, fromRoot } from './sides';
import type { Side } from './workload';

const PORT = '6399';

async function start(
  program: string,
  args: string[],
  ready: string,
): Promise<ChildProcessWithoutNullStreams> {
  const child = spawn(program, args);
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (chunk) => String(chunk).includes(ready) && resolve(undefined));
    child
      .on('error', reject)
      .on('exit', () => reject(new Error(`${program} ended before it was ready.`)));
  });
  return child;
}

/** The time that Redis spent in commands, over the jobs that it served. */
function redisCost(): string {
  const ask = (...command: string[]) => execute('redis-cli', ['-p', PORT, ...command]).stdout;
  const statistics = ask('info', 'commandstats');
  const microseconds = [...statistics.matchAll(/usec=(\d+)/g)].reduce(
    (total, [, spent]) => total + Number(spent),
    0,
  );
  const jobs = Number(/cmdstat_rpush:calls=(\d+)/.exec(statistics)?.[1]);
  return `Redis spent ${(microseconds / 1000 / jobs).toFixed(2)} ms in commands for each of ${jobs} jobs`;
}

/** Measures a side while a Redis of its own and one worker thread run on this machine. */
export function onQueue(sideWith: (flags: string[]) => Side): Side {
  const flags = ['--queue', `redis://127.0.0.1:${PORT}`];
  const side = sideWith(flags);
  return {
    name: side.name,
    async measure(setting) {
      const started = [
        await start(
          'redis-server',
          ['--port', PORT, '--bind', '127.0.0.1', '--save', ''],
          'Ready to accept',
        ),
      ];
      try {
        started.push(
          await start(
            process.execPath,
            [fromRoot('apps/cli/dist/main.js'), 'worker', ...flags, '--threads', '1'],
            'Working',
          ),
        );
        return { ...(await side.measure(setting)), note: redisCost() };
      } finally {
        for (const child of started.reverse()) if (child.kill()) await once(child, 'exit');
      }
    },
  };
}
