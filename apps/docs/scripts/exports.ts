import { join } from 'node:path';
import { once } from '@surv/core';
import ts from 'typescript';
import { publicEntries, root } from '../../../tooling/build/packages';

const entries = publicEntries().filter(({ specifier }) => specifier.startsWith('@surv/core'));

const program = once(() => {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), (path) =>
    ts.sys.readFile(path),
  ) as { config: unknown };
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  return ts.createProgram(
    entries.map(({ source }) => source),
    options,
  );
});

/** The names of an entry of `core`, each value with the first sentence of its comment. */
export function exportsOf(specifier: string) {
  const checker = program().getTypeChecker();
  const file = program().getSourceFile(
    entries.find((entry) => entry.specifier === specifier)?.source ?? '',
  );
  const module = file && checker.getSymbolAtLocation(file);
  if (!module) throw new Error(`${specifier} is no entry of core.`);
  const all = checker.getExportsOfModule(module).map((alias) => {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    const comment = ts.displayPartsToString(symbol.getDocumentationComment(checker));
    const [summary] = comment.replace(/\s+/g, ' ').split(/(?<=\.) (?=[A-Z`])/);
    return { name: alias.name, summary, isValue: (symbol.flags & ts.SymbolFlags.Value) > 0 };
  });
  all.sort((a, b) => a.name.localeCompare(b.name, 'en'));
  return {
    values: all.filter(({ isValue }) => isValue),
    types: all.filter(({ isValue }) => !isValue).map(({ name }) => name),
  };
}
