import { existsSync } from 'node:fs';
import { resolve as resolvePath } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Estimator, Metric } from '@surv/core';
import { quote } from '@surv/core/authoring';
import type { Figure } from '@surv/plot';
import type { Provider } from './built-ins';
import { UsageError } from './usage-error';

/** The address of a file, or of a package as an `import` in the user's folder would find it. */
export async function locate(name: string, noun = 'plug-in'): Promise<string> {
  const { resolve } = await import('import-meta-resolve');
  const path = resolvePath(name);
  const isFile =
    /^(\.{0,2}[\\/]|[a-z]:)/i.test(name) || (/\.[cm]?[jt]s$/.test(name) && existsSync(path));
  try {
    const url = isFile
      ? pathToFileURL(path).href
      : resolve(name, pathToFileURL(resolvePath('index.js')).href);
    if (url.startsWith('file:') && existsSync(new URL(url))) return url;
  } catch {
    // A name that cannot be resolved is refused below, like a file that is not there.
  }
  throw new UsageError(
    `Cannot find the ${noun} ${quote(name)} from this folder. ${isFile ? 'There is no such file.' : 'Install it here, or give a path.'}`,
  );
}

export async function importModule(
  url: string,
  name: string,
  noun = 'plug-in',
): Promise<Record<string, unknown>> {
  try {
    return (await import(url)) as Record<string, unknown>;
  } catch (error) {
    throw new UsageError(
      `The ${noun} ${quote(name)} failed to load: ${error instanceof Error ? error.message : String(error)}`,
    );
  }
}

/** Recognised by their fields, since a plug-in may have its own copy of `@surv/core`. */
export async function readPlugin(
  module: Record<string, unknown>,
  name: string,
): Promise<{ definitions: (Estimator | Metric)[]; figures: Figure[] }> {
  const { INTERFACE_VERSION } = await import('@surv/core');
  const refuse = (problem: string) => new UsageError(`The plug-in ${quote(name)} ${problem}.`);
  const exported = { ...(module.default as Provider | undefined), ...module };
  const definitions = (['estimator', 'metric'] as const).flatMap((kind) => {
    const list: unknown = exported[`${kind}s`] ?? [];
    if (!Array.isArray(list)) throw refuse(`exports ${kind}s, but not as an array`);
    return list.map((entry: Partial<Estimator | Metric> | undefined, index) => {
      const version = entry?.interfaceVersion;
      if (version !== undefined && version !== INTERFACE_VERSION) {
        throw refuse(
          `was built for version ${version} of the estimator interface, and this surv has version ${INTERFACE_VERSION}. Upgrade the older of the two`,
        );
      }
      if (version !== undefined && entry?.kind === kind && entry.description)
        return entry as Estimator | Metric;
      throw refuse(
        `exports something at ${kind}s[${index}] that ${kind === 'metric' ? 'defineMetric' : 'defineEstimator'} did not make`,
      );
    });
  });
  const figures = (exported as { figures?: Partial<Figure>[] }).figures ?? [];
  const isFigure = (entry?: Partial<Figure>): entry is Figure =>
    typeof entry?.name === 'string' && typeof entry.prepare === 'function';
  if (!Array.isArray(figures) || !figures.every(isFigure))
    throw refuse('exports figures, but not as an array of objects with a name and prepare');
  if (definitions.length + figures.length === 0)
    throw refuse(
      'exports no estimators, metrics or figures. It should have: export const estimators = [...]',
    );
  return { definitions, figures };
}
