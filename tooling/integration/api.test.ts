// The committed listings in tooling/api make a break of the public interface show in a diff.
// After a deliberate change, run `npm run api`.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { publicEntries, root } from '../build/packages';

const entries = publicEntries();
const { options } = ts.getParsedCommandLineOfConfigFile(join(root, 'tsconfig.json'), {}, ts.sys);
const program = ts.createProgram(
  entries.map(({ source }) => source),
  options,
);
const checker = program.getTypeChecker();
const show = (type) =>
  checker.typeToString(
    type,
    undefined,
    ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope,
  );

function members(type) {
  return checker
    .getPropertiesOfType(type)
    .filter(
      ({ valueDeclaration }) =>
        !valueDeclaration?.getSourceFile().fileName.includes('node_modules'),
    )
    .map(
      (member) =>
        `  ${member.name}${member.flags & ts.SymbolFlags.Optional ? '?' : ''}: ${show(checker.getTypeOfSymbol(member))}`,
    )
    .sort();
}

function describeExport(alias) {
  const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
  if (symbol.flags & ts.SymbolFlags.Type) {
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    const lines = type.isUnion() ? [] : members(type);
    return lines.length > 0
      ? [`type ${alias.name}`, ...lines]
      : [
          `type ${alias.name} = ${symbol.declarations[0].type?.getText().replace(/\s+/g, ' ') ?? ''}`,
        ];
  }
  const type = checker.getTypeOfSymbol(symbol);
  // An estimator's options are listed from its declaration instead.
  const text = show(type).replace(/^(Estimator|Metric)<.*/s, '$1');
  return text.startsWith('{') ? [alias.name, ...members(type)] : [`${alias.name}: ${text}`];
}

function describeDeclaration({ id, kind, outcomes, specials, options: declared, predictions }) {
  const optionLine = ({ name, accepts, default: fallback }) =>
    `  ${name}${fallback === undefined ? '' : ` = ${JSON.stringify(fallback)}`}: ${accepts}`;
  return [
    `\n${kind} ${id}: ${[...outcomes, ...specials].join('; ')}`,
    ...declared.map(optionLine),
    ...Object.entries(predictions).map(([type, names]) => `  predict ${type}: ${names.join(', ')}`),
  ];
}

describe.each(entries)('$specifier', ({ specifier, source }) => {
  const definitions = async () => {
    const { estimators = [], metrics = [] } = await import(source);
    return [...estimators, ...metrics];
  };

  it('matches its listing', async () => {
    const exported = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(source)),
    );
    const lines = [
      ...exported.toSorted((a, b) => (a.name < b.name ? -1 : 1)).flatMap(describeExport),
      ...(await definitions()).flatMap(({ description }) => describeDeclaration(description)),
    ];
    await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot(
      join(root, 'tooling/api', `${specifier.slice('@surv/'.length).replaceAll('/', '-')}.txt`),
    );
  });

  it('has had the outputs of each estimator and metric listed by its contract test', async () => {
    const unlisted = (await definitions()).filter(
      ({ id }) => !existsSync(join(root, 'tooling/api/outputs', `${id}.txt`)),
    );
    expect(unlisted.map(({ id }) => id)).toEqual([]);
  });
});
