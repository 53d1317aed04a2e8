import { readFileSync } from 'node:fs';
import type { Description, Estimator, Metric } from '@surv/core';
import { quote, suggest } from '@surv/core/authoring';
import type { Figure } from '@surv/plot';
import { builtIns, definitionsOf } from './built-ins';
import { readConfig } from './config';
import { UsageError } from './usage-error';

export const MANIFEST = new URL('manifest.json', import.meta.url);

export interface Listing extends Description {
  /** The package or plug-in that has it. */
  source: string;
}

const VERBS = { estimator: 'fit', metric: 'score' };

/** Every estimator and metric that the command can run. */
export class Catalog {
  readonly listings = JSON.parse(readFileSync(MANIFEST, 'utf8')) as Listing[];

  /** The addresses of the plug-ins, for threads and workers to load too. */
  readonly pluginUrls: string[] = [];
  readonly figures: Figure[] = [];
  private readonly plugged = new Map<string, Estimator | Metric>();

  async addPlugins(names: readonly string[]): Promise<void> {
    for (const name of names) {
      const { importModule, locate, readPlugin } = await import('./plugins');
      const url = await locate(name);
      if (this.pluginUrls.includes(url)) continue;
      const { definitions, figures } = await readPlugin(await importModule(url, name), name);
      this.add(name, definitions);
      this.figures.push(...figures);
      this.pluginUrls.push(url);
    }
  }

  /** Runs the code that the folder's configuration names, so call it only when that is needed. */
  addConfiguredPlugins(): Promise<void> {
    return this.addPlugins(readConfig().plugins);
  }

  /** The configured plug-ins are loaded only for an id that is not known without them. */
  async lookUp(id: string): Promise<Listing | undefined> {
    const search = () => this.listings.find((listing) => listing.id === id);
    if (!search()) await this.addConfiguredPlugins();
    return search();
  }

  /** An id is never taken over, as that would change what a script means. */
  private add(source: string, definitions: readonly (Estimator | Metric)[]): void {
    for (const definition of definitions) {
      const rival = this.listings.find(({ id }) => id === definition.id);
      if (rival)
        throw new UsageError(
          `The plug-in ${quote(source)} declares ${definition.id}, which ${rival.source} already has.`,
        );
      this.listings.push({ ...definition.description, source });
      this.plugged.set(definition.id, definition);
    }
  }

  async find(id: string, kind?: Listing['kind']): Promise<Listing> {
    const listing = await this.lookUp(id);
    if (!listing) {
      const known = this.listings
        .filter((candidate) => !kind || candidate.kind === kind)
        .map((candidate) => candidate.id);
      throw new UsageError(
        `There is no ${kind ?? 'estimator or metric'} ${quote(id)}. ${suggest(id, known)} "surv list" shows them all.`,
      );
    }
    if (kind && listing.kind !== kind)
      throw new UsageError(`${id} is no ${kind}. Run it with "surv ${VERBS[listing.kind]} ${id}".`);
    return listing;
  }

  async estimator(id: string): Promise<Estimator> {
    return (await this.load(await this.find(id, 'estimator'))) as Estimator;
  }

  async metric(id: string): Promise<Metric> {
    return (await this.load(await this.find(id, 'metric'))) as Metric;
  }

  private async load({ id, source }: Listing): Promise<Estimator | Metric | undefined> {
    return (
      this.plugged.get(id) ??
      definitionsOf(await builtIns[source]()).find((definition) => definition.id === id)
    );
  }
}
