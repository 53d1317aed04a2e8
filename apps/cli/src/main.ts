#!/usr/bin/env node
import { needsRestart, restart } from './restart';
import { run } from './run';

// `print` hears of a failed write through its callback.
process.stdout.on('error', () => undefined);

if (needsRestart()) await restart();
else process.exitCode = await run(process.argv.slice(2));
