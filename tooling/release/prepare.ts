// An install from a git address takes the root package alone, whose `bin` is the command's bundle.
// This builds it: under npm as the script `prepare`, and under pnpm as `prepack`, since pnpm runs
// `prepare` after every install, the one below included.
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pnpm, root } from './pnpm';

const { npm_execpath: caller = '', npm_lifecycle_event: script } = process.env;
// npm calls this twice in its own clone: after it installs the tools, and before it packs.
const isBuiltClone =
  basename(root).startsWith('git-clone') && existsSync(join(root, 'apps/cli/dist/main.js'));

if (script === (caller.includes('pnpm') ? 'prepack' : 'prepare') && !isBuiltClone) {
  // npm has just laid out node_modules in its own way, and may be in the middle of a global install.
  const settings = ['--config.confirmModulesPurge=false', '--config.global=false'];
  pnpm('install', '--frozen-lockfile', ...settings);
  pnpm(...settings, 'run', 'kernels');
  pnpm('--filter', '@surv/cli', ...settings, 'run', 'build');
}
