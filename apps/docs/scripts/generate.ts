// Writes `site/`, from which VitePress builds: the pages with their tables and outputs, and the reference.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Application } from 'typedoc';
import { publicEntries } from '../../../tooling/build/packages';
import { expandDirectives } from './directives';
import { docs, examplesIn, type Output, outputsOf, pages, root } from './examples';
import { buildPlayground } from './playground';
import { siteConfig } from './site-config';

const site = join(docs, 'site');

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

async function writeReference(): Promise<void> {
  const typedoc = await Application.bootstrap({
    name: 'surv reference',
    entryPoints: publicEntries().map(({ source }) => source),
    tsconfig: join(root, 'tsconfig.json'),
    navigationLinks: { Manual: '/' },
    readme: 'none',
    disableSources: true,
    skipErrorChecking: true,
    logLevel: 'Error',
  });
  const project = await typedoc.convert();
  if (!project) throw new Error('TypeDoc could not read the packages.');
  for (const module of project.children ?? [])
    module.name = `@surv/${module.name.replace('/src', '')}`;
  await typedoc.generateDocs(project, join(site, 'public/reference'));
}

rmSync(site, { recursive: true, force: true });
for (const page of pages())
  write(page, expandDirectives(await withOutputs(page, readFileSync(join(docs, page), 'utf8'))));
write('.vitepress/config.mjs', `export default ${JSON.stringify(siteConfig(), null, 2)};\n`);
await writeReference();
await buildPlayground(join(site, 'public/playground'));
