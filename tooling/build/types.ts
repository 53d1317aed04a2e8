// Writes every package's declarations, from one program, into its folder `types`. They are not
// checked here: `tsc` checks the workspace, and the install test checks the packed types.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';
import { libraries, library, root } from './packages';

const packages = [...libraries(), library(join(root, 'examples/plugin-piecewise'))];
const entries = packages.flatMap((own) => own.entries);
const { config } = ts.readConfigFile('tsconfig.json', (path) => ts.sys.readFile(path)) as {
  config: unknown;
};
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root, {
  noEmit: false,
  noCheck: true,
  declaration: true,
  emitDeclarationOnly: true,
});
const host = ts.createCompilerHost(options);
host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
const program = ts.createProgram(
  entries.map(({ source }) => source),
  options,
  host,
);

const faults = new Set<string>();
/** The entries, and each file that a written declaration imports. */
const needed = new Set(entries.map(({ source }) => source));

/** Node's resolution needs the whole name of a file, and finds another package only by its entries. */
function published(specifier: string, from: string, folder: string): string {
  if (!specifier.startsWith('.')) return specifier;
  const target = ts.resolveModuleName(specifier, from, options, host).resolvedModule;
  const path = resolve(target?.resolvedFileName ?? join(dirname(from), `${specifier}.ts`));
  if (relative(folder, path).startsWith('..'))
    faults.add(`A type of ${from} needs ${path}. Export it from its package, or annotate.`);
  needed.add(path);
  return `./${relative(dirname(from), path).replaceAll('\\', '/').replace(/\.ts$/, '.js')}`;
}

function write(name: string, text: string): void {
  const source = resolve(name.replace(/\.d\.ts$/, '.ts'));
  const own = packages.find(({ folder }) => !relative(folder, source).startsWith('..'));
  if (!own) throw new Error(`${source} is in no package.`);
  const parts = ts
    .preProcessFile(text)
    .importedFiles.map(({ fileName, pos }) => ({ fileName, pos }));
  for (const { fileName, pos } of parts.sort((a, b) => b.pos - a.pos)) {
    const [before, after] = [text.slice(0, pos + 1), text.slice(pos + 1 + fileName.length)];
    text = before + published(fileName, source, own.folder) + after;
  }
  const target = join(own.folder, 'types', relative(join(own.folder, 'src'), name));
  mkdirSync(dirname(target), { recursive: true });
  writeFileSync(target, text);
}

for (const { folder } of packages) rmSync(join(folder, 'types'), { recursive: true, force: true });
for (const path of needed)
  for (const fault of program.emit(program.getSourceFile(path), write).diagnostics)
    faults.add(ts.formatDiagnostic(fault, host));
if (faults.size > 0) throw new Error([...faults].join('\n'));
