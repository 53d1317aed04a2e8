import { existsSync, readFileSync } from 'node:fs';
import { parseJson } from './flags';
import { UsageError } from './usage-error';

export const CONFIG = 'surv.config.json';

interface Config {
  plugins: string[];
  /** That of text files, unless a flag or a byte-order mark says otherwise. */
  encoding?: string;
}

/** Only the current folder's file counts: a plug-in is code, and a folder above may be another's. */
export function readConfig(): Config {
  if (!existsSync(CONFIG)) return { plugins: [] };
  const config = parseJson(readFileSync(CONFIG, 'utf8').replace(/^\uFEFF/, ''), CONFIG);
  const {
    plugins = [],
    encoding,
    ...others
  } = (config ?? { plugins: null }) as Record<string, unknown>;
  const isList =
    Array.isArray(plugins) && plugins.every((name): name is string => typeof name === 'string');
  const isLabel = encoding === undefined || typeof encoding === 'string';
  if (isList && isLabel && Object.keys(others).length === 0) return { plugins, encoding };
  throw new UsageError(
    `${CONFIG} must look like {"plugins": ["surv-plugin-name", "./my-model.js"], "encoding": "windows-1252"}, with either or both.`,
  );
}
