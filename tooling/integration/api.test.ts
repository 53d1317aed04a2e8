// The committed listings in tooling/api make a break of the public interface show in a diff.
// After a deliberate change, run `npm run api`.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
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

/** The names that the type of an estimator or metric allows, by part; '*' where it allows any. */
function typedOutputs(type) {
  const base =
    type.isClassOrInterface() && !type.typeParameters ? checker.getBaseTypes(type)[0] : type;
  const own = checker.getTypeArguments(base)[1];
  const part = (name) => checker.getTypeOfSymbol(own.getProperty(name));
  const keys = (object) =>
    checker.getIndexInfosOfType(object).length > 0
      ? ['*']
      : object.getProperties().map(({ name }) => name);
  const words = (union) =>
    (union.isUnion() ? union.types : [union])
      .filter(({ flags }) => !(flags & ts.TypeFlags.Never))
      .map((member) => member.value ?? '*');
  const columns = part('tables')
    .getProperties()
    .flatMap((table) =>
      keys(checker.getTypeOfSymbol(table)).map((name) => `tables.${table.name}: ${name}`),
    );
  return [
    ...words(part('statistics')).map((name) => `statistics: ${name}`),
    ...words(part('predictions')).map((name) => `predict: ${name}`),
    ...keys(part('tables'))
      .filter((name) => name === '*')
      .map(() => 'tables: *'),
    ...keys(part('fields')).map((name) => `coefficients: ${name}`),
    ...columns,
  ];
}

const USUAL_FIELDS =
  /^coefficients: (term|estimate|se|(robust|naive|model)Se|lower|upper|p|df|bias)$/;

/** The names that its contract tests saw, in any variant. */
function listedOutputs({ id, predictions }) {
  const folder = join(root, 'tooling/api/outputs');
  const lines = readdirSync(folder)
    .filter(
      (file) =>
        file === `${id}.txt` || (file.startsWith(`${id}-`) && file !== 'calibration-slope.txt'),
    )
    .flatMap((file) => readFileSync(join(folder, file), 'utf8').trim().split('\n'))
    .map((line) => line.split(/: |, /))
    .flatMap(([part, ...names]) => names.map((name) => `${part}: ${name}`))
    .filter((line) => !line.startsWith('parameters') && !USUAL_FIELDS.test(line));
  return [...new Set(lines), ...Object.keys(predictions).map((type) => `predict: ${type}`)];
}

/** These tables have a column for each term or option of the call. */
const OPEN_TABLES = ['gamma-wear tables.draws: *', 'discrete-recurrent tables.draws: *'];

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

  it('types every output of each estimator and metric by name', async () => {
    const module = await import(source);
    const faults = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(source)))
      .filter(({ name }) => module[name]?.description?.id)
      .flatMap((symbol) => {
        const { description } = module[symbol.name];
        const typed = typedOutputs(
          checker.getTypeOfSymbolAtLocation(symbol, program.getSourceFile(source)),
        );
        const open = typed.filter((line) => line.endsWith('*'));
        const isTyped = (line) => typed.includes(line) || open.includes(line.replace(/\w+$/, '*'));
        return [...open, ...listedOutputs(description).filter((line) => !isTyped(line))].map(
          (line) => `${description.id} ${line}`,
        );
      });
    expect(faults.filter((fault) => !OPEN_TABLES.includes(fault))).toEqual([]);
  });

  it('has had the outputs of each estimator and metric listed by its contract test', async () => {
    const unlisted = (await definitions()).filter(
      ({ id }) => !existsSync(join(root, 'tooling/api/outputs', `${id}.txt`)),
    );
    expect(unlisted.map(({ id }) => id)).toEqual([]);
  });
});
