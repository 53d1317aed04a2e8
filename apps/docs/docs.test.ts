import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { generatedPages, listings, withRegions } from './scripts/directives';
import { docs, examplesIn, pages, root, runExamples } from './scripts/examples';
import { exportsOf } from './scripts/exports';

const readmes = ['packages', 'apps', 'examples'].flatMap((group) =>
  readdirSync(join(root, group)).map((name) => `${group}/${name}/README.md`),
);
const files = [
  'README.md',
  'CONTRIBUTING.md',
  ...readmes,
  ...pages().map((page) => `apps/docs/${page}`),
].filter((file) => existsSync(join(root, file)));
const read = (file) => readFileSync(join(root, file), 'utf8');

const withExamples = files.filter((file) => examplesIn(read(file)).length > 0);

// The tutorial has a test of its own, which also checks its numbers.
it.concurrent.each(withExamples.filter((file) => !file.endsWith('tutorial.md')))(
  'runs the examples of %s',
  async (file) => {
    const outputs = await runExamples(examplesIn(read(file)));
    expect(outputs.map(({ text }) => text).join('')).not.toMatch(/\[object|\bundefined\b/);
  },
);

it.each(listings().map(({ id, kind }) => [id, kind]))(
  'has a page for %s with an example and its options',
  (id, kind) => {
    const page = read(`apps/docs/${kind}s/${id}.md`);
    expect(page).toContain(`<!-- options: ${id} -->`);
    expect(examplesIn(page).length).toBeGreaterThan(0);
  },
);

it('has its generated text committed; `npm run generate` writes it', async () => {
  for (const path of generatedPages())
    expect(readFileSync(path, 'utf8')).toBe(await withRegions(path));
});

it('says what each function of the stable entries of core is', () => {
  const listed = [...read('apps/docs/guide/core.md').matchAll(/<!-- exports: (\S+) -->/g)].map(
    ([, name]) => name,
  );
  const { exports } = JSON.parse(read('packages/core/package.json'));
  const stable = Object.keys(exports).filter((path) => !/hazards|mixed|json/.test(path));
  expect(listed.toSorted()).toEqual(stable.map((path) => `@surv/core${path.slice(1)}`).sort());
  const values = listed.flatMap((specifier) => exportsOf(specifier).values);
  expect(values.filter(({ summary }) => !summary).map(({ name }) => name)).toEqual([]);
});

it('has links that work in the repository', () => {
  const anchorsOf = (path) =>
    [...readFileSync(path, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = files.flatMap((file) =>
    [
      ...read(file)
        .replace(/```[^]*?```|`[^`\n]*`|\$[^$]*\$/g, '')
        .matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]*))?\)/g),
    ]
      .filter(([, target, anchor]) => {
        const path = target ? join(root, dirname(file), target) : join(root, file);
        return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
      })
      .map(([link]) => `${file}: ${link}`),
  );
  expect(broken).toEqual([]);
});

it('has examples that pass the type checker', () => {
  const sources = new Map(
    files.flatMap((file) =>
      examplesIn(read(file))
        .filter(({ language }) => language === 'ts')
        .map(({ code }, index) => [
          join(docs, `${file.replaceAll('/', '-')}-${index + 1}.ts`),
          `${code}export {};`,
        ]),
    ),
  );
  const { options } = ts.getParsedCommandLineOfConfigFile(join(root, 'tsconfig.json'), {}, ts.sys);
  const host = ts.createCompilerHost(options);
  host.readFile = (path) => sources.get(path) ?? ts.sys.readFile(path);
  const program = ts.createProgram([...sources.keys()], options, host);
  const faults = [...sources.keys()].flatMap((path) =>
    program.getSemanticDiagnostics(program.getSourceFile(path)),
  );
  expect(ts.formatDiagnostics(faults, host)).toBe('');
});
