// Node reserves 10 GB of addresses around each WebAssembly memory, which `ulimit -v` forbids. A flag
// makes it check bounds instead, but only from the start of a process.
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { STOP_SIGNALS } from './signals';

const FLAG = '--disable-wasm-trap-handler';
const LIMITS = '/proc/self/limits';

/** The limit on this process's addresses, in bytes. */
export function addressLimit(): number {
  const limits = existsSync(LIMITS) ? readFileSync(LIMITS, 'utf8') : '';
  return Number(/^Max address space +(\d+)/m.exec(limits)?.[1] ?? Infinity);
}

/** Any limit counts, since each thread and each package with kernels has memories of its own. */
export const needsRestart = () => !process.execArgv.includes(FLAG) && addressLimit() < Infinity;

/** Runs this command again with the flag. The new process gets its streams and signals, and gives it its end. */
export async function restart(): Promise<void> {
  const { spawn } = await import('node:child_process');
  const args = process.argv.slice(1);
  const named = [...args.join(' ').matchAll(/\/(?:dev|proc\/self)\/fd\/(\d+)/g)]
    .filter(([path]) => existsSync(path))
    .map(([, descriptor]) => Number(descriptor));
  const kept = [0, 1, 2, ...named];
  const child = spawn(process.execPath, [FLAG, ...process.execArgv, ...args], {
    stdio: Array.from({ length: Math.max(...kept) + 1 }, (_, descriptor) =>
      kept.includes(descriptor) ? descriptor : 'ignore',
    ),
    // The C library would reserve another 64 MB of addresses for each thread.
    env: { MALLOC_ARENA_MAX: '2', ...process.env },
  });
  const pass = (signal: NodeJS.Signals) => child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, pass);
  const [status, fatal] = (await once(child, 'exit')) as [number | null, NodeJS.Signals | null];
  for (const signal of STOP_SIGNALS) process.off(signal, pass);
  process.exitCode = status ?? 1;
  if (fatal) process.kill(process.pid, fatal);
}
