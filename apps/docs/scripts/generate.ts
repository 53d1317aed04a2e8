// Writes `site/`, from which VitePress builds: the pages with their tables and outputs, and the reference.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { listings } from './directives';
import { docs, examplesIn, type Output, outputsOf, pages, root } from './examples';
import { buildPlayground } from './playground';
import { referencePath, writeReference } from './reference';
import { siteConfig } from './site-config';

const site = join(docs, 'site');
const SOURCE_PAGES = 'tooling/replications/pages';

function write(path: string, text: string): void {
  mkdirSync(dirname(join(site, path)), { recursive: true });
  writeFileSync(join(site, path), text);
}

/** What an example printed, then its figures and a link to its report. */
function showOutput({ text, files }: Output, folder: string): string {
  const printed = text.trim() === '' ? [] : [`\`\`\`\`text\n${text.trimEnd()}\n\`\`\`\``];
  const shown = files.map(([name, contents]) => {
    write(`public/${folder}/${name}`, contents);
    const description = /aria-label="([^"]*)"/.exec(contents)?.[1];
    return name.endsWith('.svg')
      ? `<img src="/${folder}/${name}" alt="${description}">`
      : `<a href="/${folder}/${name}" target="_blank">Open ${name}</a>`;
  });
  return [...printed, ...shown].map((block) => `\n\n${block}`).join('');
}

async function withOutputs(page: string, markdown: string): Promise<string> {
  const examples = examplesIn(markdown);
  const outputs = await outputsOf(examples);
  return examples.reduceRight((text, { end }, index) => {
    const folder = `outputs/${page.replace(/\.md$/, '')}/${index + 1}`;
    return text.slice(0, end) + showOutput(outputs[index], folder) + text.slice(end);
  }, markdown);
}

/** The site has the replications' pages too, and links each estimator to its reference. */
function withSiteLinks(page: string, markdown: string): string {
  const listing = listings().find(({ id, kind }) => page === `${kind}s/${id}.md`);
  const text = markdown.replaceAll(`../../../${SOURCE_PAGES}`, '../sources');
  if (!listing) return text;
  const path = referencePath(listing);
  if (!existsSync(join(site, 'public', path))) throw new Error(`The reference has no ${path}.`);
  return text.replace(/^- Package: .*/m, `$& (<a href="${path}" target="_self">reference</a>)`);
}

rmSync(site, { recursive: true, force: true });
await writeReference(join(site, 'public/reference'));
for (const page of pages())
  write(page, withSiteLinks(page, await withOutputs(page, readFileSync(join(docs, page), 'utf8'))));
cpSync(join(root, SOURCE_PAGES), join(site, 'sources'), { recursive: true });
write('.vitepress/config.mjs', `export default ${JSON.stringify(siteConfig(), null, 2)};\n`);
await buildPlayground(join(site, 'public/playground'));
