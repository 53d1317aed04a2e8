import { readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { OptionDescription } from '@surv/core';
import { readOptions } from '@surv/io';
import { plotOptions } from '@surv/plot/options';
import { bootstrapOptions, tuneOptions } from '@surv/resample';
import { format, resolveConfig } from 'prettier';
import type { Listing } from '../../cli/src/catalog';
import { docs, pages, root } from './examples';
import { exportsOf } from './exports';

export function listings(): Listing[] {
  return JSON.parse(readFileSync(join(root, 'apps/cli/dist/manifest.json'), 'utf8')) as Listing[];
}

/** Text for a cell, which neither Markdown nor Vue may take for markup. */
const plain = (text: string) => text.replace(/[<|*_\\[\]$]/g, '\\$&');
const code = (text: string) => `\`${text.replaceAll('|', '\\|')}\``;

function table(headings: string[], rows: string[][]): string {
  return [headings, headings.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

export function optionTable(options: readonly OptionDescription[]): string {
  const rows = options.map(({ name, kind, description, accepts, default: fallback }) => [
    code(name),
    fallback === undefined ? '' : code(JSON.stringify(fallback)),
    plain(kind === 'flag' ? `${description}.` : `${description}. Takes ${accepts}.`),
  ]);
  return rows.length > 0 ? table(['option', 'default', 'meaning'], rows) : '';
}

function findListing(id: string): Listing {
  const listing = listings().find((candidate) => candidate.id === id);
  if (!listing) throw new Error(`The docs name ${id}, which the command does not have.`);
  return listing;
}

function declaration(id: string): string {
  const { source, outcomes, specials, options, predictions, simulateOptions } = findListing(id);
  const weights = options.some(({ name }) => name === 'weights') ? `, with ${code('weights')}` : '';
  const types = Object.keys(predictions).map(code).join(', ');
  const facts = [
    `- Package: ${code(source)}`,
    `- Left side: ${outcomes.map(code).join(', ')}`,
    specials.length > 0 &&
      `- Specials: ${specials.map((name) => name.replace(/\(1 \| id\)|^\w+\(\)$/, '`$&`')).join(', ')}`,
    `- It takes the [shared options](../guide/formulas.md#shared-options)${weights}`,
    types &&
      `- [Predicts](../guide/predicting.md) ${types}${simulateOptions ? ', and simulates' : ''}`,
  ];
  return `${facts.filter(Boolean).join('\n')}\n\n${optionTable(options.filter(({ shared }) => !shared))}`;
}

const DIRECTIVES: Record<string, (argument: string) => string> = {
  options: declaration,
  'shared-options': (id) => optionTable(findListing(id).options.filter(({ shared }) => shared)),
  'predict-options': (id) => optionTable(findListing(id).predictOptions),
  'simulate-options': (id) => optionTable(findListing(id).simulateOptions ?? []),
  'plot-options': () => optionTable(plotOptions),
  'read-options': () => optionTable(readOptions),
  'resample-options': (name) =>
    optionTable({ bootstrap: bootstrapOptions, tune: tuneOptions }[name] ?? []),
  catalog: (kind) =>
    table(
      [kind, 'what it is', 'package'],
      listings()
        .filter((listing) => listing.kind === kind)
        .map(({ id, summary, source }) => [
          `[${id}](${kind}s/${id}.md)`,
          plain(summary),
          code(source),
        ]),
    ),
  exports: (specifier) => {
    const { values, types } = exportsOf(specifier);
    const rows = values.map(({ name, summary }) => [code(name), summary.replaceAll('|', '\\|')]);
    return `${table(['name', 'what it is'], rows)}\n\nTypes: ${types.map(code).join(', ') || 'none'}.`;
  },
  include: (path) =>
    `\`\`\`${extname(path).slice(1)} no-run\n${readFileSync(join(root, path), 'utf8')}\`\`\``,
};

const REGION = /^<!-- ([a-z-]+): (\S+) -->$(?:(?:(?!^<!-- )[^])*?^<!-- end -->$)?/gm;

/**
 * The page with each region from `<!-- name: argument -->` to `<!-- end -->` written afresh from the
 * declarations or the sources. The text is committed, so that the manual reads in the repository.
 */
export async function withRegions(path: string): Promise<string> {
  const markdown = readFileSync(path, 'utf8').replace(
    REGION,
    (_, name: string, argument: string) => {
      if (!Object.hasOwn(DIRECTIVES, name))
        throw new Error(`Unknown directive ${name} in ${path}.`);
      return `<!-- ${name}: ${argument} -->\n\n${DIRECTIVES[name](argument)}\n\n<!-- end -->`;
    },
  );
  return format(markdown, { ...(await resolveConfig(path)), filepath: path });
}

/** The pages that have such a region. */
export function generatedPages(): string[] {
  return pages()
    .map((page) => join(docs, page))
    .filter((path) => readFileSync(path, 'utf8').search(REGION) >= 0);
}
