// Programs branch on the codes of warnings and errors, so they are listed with the rest of the interface.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { libraries, root } from '../build/packages';

const MAKERS = /(^|\.)(warn|SurvError|badValue)$/;

/** The codes that an expression can be, where they are written out. */
function literalsOf(node) {
  if (node && ts.isConditionalExpression(node))
    return [node.whenTrue, node.whenFalse].flatMap(literalsOf);
  return node && ts.isStringLiteral(node) ? [node.text] : [];
}

function codesIn(node) {
  const isMaker =
    (ts.isCallExpression(node) || ts.isNewExpression(node)) &&
    MAKERS.test(node.expression.getText());
  const isField = ts.isPropertyAssignment(node) && node.name.getText() === 'code';
  const codes = isMaker
    ? literalsOf(node.arguments[0])
    : isField
      ? literalsOf(node.initializer)
      : [];
  node.forEachChild((child) => void codes.push(...codesIn(child)));
  return codes;
}

function codesOf({ folder }) {
  const files = readdirSync(join(folder, 'src'), { recursive: true }).filter((name) =>
    /(?<!\.(test|fixture|generated))\.ts$/.test(name),
  );
  const parse = (name) =>
    ts.createSourceFile(
      name,
      readFileSync(join(folder, 'src', name), 'utf8'),
      ts.ScriptTarget.Latest,
      true,
    );
  return files.flatMap((name) => codesIn(parse(name)));
}

it('the set of codes matches its listing', async () => {
  const codes = [...new Set(libraries().flatMap(codesOf))].sort();
  await expect(`${codes.join('\n')}\n`).toMatchFileSnapshot(join(root, 'tooling/api/codes.txt'));
});
