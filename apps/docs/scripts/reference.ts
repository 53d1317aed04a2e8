import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Application, Comment, type DeclarationReflection, IntrinsicType } from 'typedoc';
import { publicEntries } from '../../../tooling/build/packages';
import type { Listing } from '../../cli/src/catalog';
import { listings, optionTable } from './directives';
import { docs, examplesIn, root } from './examples';

const exportName = (id: string) => id.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());
const moduleName = (source: string) => source.replace('/src', '').replace(/^(?!@)/, '@surv/');

/** Where TypeDoc puts the page of an estimator or a metric. */
export function referencePath({ id, source }: Listing): string {
  return `/reference/variables/${source.replace(/\W/g, (mark) => (mark === '-' ? mark : '_'))}.${exportName(id)}.html`;
}

/** Its type says little to a person, so its page shows the calls, the options and an example. */
function describeDeclaration(variable: DeclarationReflection, listing: Listing): void {
  const { id, kind, source, summary, options } = listing;
  const [verb, gives] = kind === 'metric' ? ['score', 'Result'] : ['fit', 'Model'];
  const examples = examplesIn(readFileSync(join(docs, `${kind}s/${id}.md`), 'utf8'));
  const { language, code } = examples.find((own) => own.language === 'ts') ?? examples[0];
  const calls = [
    `import { ${variable.name} } from '${source}';\n`,
    `${variable.name}.${verb}(data, formula, options?): ${gives}`,
    `${variable.name}.${verb}Async(data, formula, options?, control?): Promise<${gives}>`,
  ];
  const text = [
    `${summary}. [Its page in the manual](/${kind}s/${id}.html) has the model and the outputs.`,
    `\`\`\`ts\n${calls.join('\n')}\n\`\`\``,
    `## Example\n\n\`\`\`${language}\n${code}\`\`\``,
    `## Options\n\n${optionTable(options)}`,
  ];
  variable.type = new IntrinsicType(kind === 'metric' ? 'Metric' : 'Estimator');
  variable.defaultValue = undefined;
  variable.comment = new Comment([{ kind: 'text', text: text.join('\n\n') }]);
}

export async function writeReference(folder: string): Promise<void> {
  const typedoc = await Application.bootstrap({
    name: 'surv reference',
    entryPoints: publicEntries().map(({ source }) => source),
    tsconfig: join(root, 'tsconfig.json'),
    navigationLinks: { Manual: '/' },
    readme: 'none',
    disableSources: true,
    searchInComments: true,
    skipErrorChecking: true,
    logLevel: 'Error',
  });
  const project = await typedoc.convert();
  if (!project) throw new Error('TypeDoc could not read the packages.');
  for (const module of project.children ?? []) module.name = moduleName(module.name);
  for (const listing of listings()) {
    const variable = project.getChildByName([listing.source, exportName(listing.id)]);
    if (!variable?.isDeclaration())
      throw new Error(`${listing.source} does not export ${listing.id} by its name.`);
    describeDeclaration(variable, listing);
  }
  await typedoc.generateDocs(project, folder);
}
