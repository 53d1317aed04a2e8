import { quote, SurvError } from '../errors';
import { longDigits } from '../frame/cells';
import { keepingLast } from '../memo';
import { type Argument, type Call, CONSTANTS, type Expression, NULL } from './expression';
import { syntaxError, type Token, tokenize } from './tokens';

/** R's order of binding, from the loosest to the tightest. */
const LEVELS = [
  ['|', '||'],
  ['&'],
  ['prefix !'],
  ['<', '<=', '>', '>=', '==', '!='],
  ['+', '-'],
  ['*', '/'],
  ['%in%', '%%', '%/%'],
  [':'],
  ['prefix -', 'prefix +'],
  ['^'],
];
const BINDING = new Map(LEVELS.flatMap((level, index) => level.map((name) => [name, index + 1])));

/** These keep every walk over a tree well within the call stack. */
const MAX_NESTING = 64;
const MAX_OPERATORS = 2500;
const MAX_LENGTH = 100_000;

export interface Formula {
  left?: Expression;
  right: Expression;
}

const SHORT_CONSTANTS = new Map<string, Expression>([
  ['T', { kind: 'logical', value: 1, written: 'T' }],
  ['F', { kind: 'logical', value: 0, written: 'F' }],
  ['NULL', NULL],
]);
const DATA_PARAMETERS = ['x', 'time', 'time2', 'event', 'test', 'yes', 'no'];
const ONE_COLUMN_FUNCTIONS = ['scale', 'cut', 'factor', 'poly', 'ns', 'bs', 'median', 'sd'];

/** `T` and `F` are constants only where no column is meant: in `Surv(T, E)`, T is a time. */
function withShortConstants(callee: string, args: Argument[]): Argument[] {
  const short = args.map(({ value }) =>
    value.kind === 'name' ? SHORT_CONSTANTS.get(value.name) : undefined,
  );
  const isChoice = callee === 'ifelse' && short[1] && short[2] && short[1] !== short[2];
  return args.map(({ name, value }, k) => {
    const isSetting = name
      ? !DATA_PARAMETERS.includes(name)
      : ONE_COLUMN_FUNCTIONS.includes(callee) && k > 0;
    return {
      name,
      value: isSetting || (isChoice && k > 0) || callee === 'c' ? (short[k] ?? value) : value,
    };
  });
}

class Parser {
  private readonly tokens: Token[];
  private index = 0;
  private nesting = 0;
  private operators = 0;
  /** How many calls of sin and cos are open. Only in those is `pi` a number, not a column. */
  private angles = 0;

  constructor(
    source: unknown,
    private readonly subject: string,
  ) {
    if (typeof source !== 'string' || source.length > MAX_LENGTH) {
      const message = `Cannot read ${subject}: it must be a string of at most ${MAX_LENGTH} characters.`;
      throw new SurvError('bad-formula', message);
    }
    this.tokens = tokenize(source.normalize('NFC'), subject);
  }

  private get next(): Token {
    return this.tokens[this.index];
  }

  private sees(symbol: string, ahead = 0): boolean {
    const token = this.tokens.at(this.index + ahead);
    return token?.kind === 'symbol' && token.text === symbol;
  }

  accept(symbol: string): boolean {
    if (!this.sees(symbol)) return false;
    this.index++;
    return true;
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) this.unexpected(quote(symbol));
  }

  expectEnd(): void {
    if (this.next.kind !== 'end') this.unexpected('an operator or the end');
  }

  private fail(problem: string): never {
    throw syntaxError(this.subject, this.next.position, problem);
  }

  private unexpected(wanted: string): never {
    const found = this.next.kind === 'end' ? 'the end' : quote(this.next.text);
    this.fail(
      `expected ${wanted}, found ${found}${this.sees('=') ? '; to compare, write ==' : ''}`,
    );
  }

  expression(loosest = 1): Expression {
    if (++this.nesting > MAX_NESTING) this.fail(`it is nested over ${MAX_NESTING} deep`);
    let left = this.operand();
    for (;;) {
      const operator = this.next.text;
      const binding = this.next.kind === 'symbol' ? (BINDING.get(operator) ?? 0) : 0;
      if (binding < loosest) break;
      if (++this.operators > MAX_OPERATORS) {
        this.fail(`it has over ${MAX_OPERATORS} operators; "." stands for all other columns`);
      }
      this.index++;
      const right = this.expression(operator === '^' ? binding : binding + 1);
      left = { kind: 'binary', operator, left, right };
    }
    this.nesting--;
    return left;
  }

  private operand(): Expression {
    const { kind, text } = this.next;
    if (this.accept('(')) {
      const inner = this.expression();
      this.expect(')');
      return { kind: 'group', inner };
    }
    const sign = this.sees('-') ? '-' : '';
    const literal = this.tokens[this.index + sign.length];
    const digits = literal.kind === 'number' && longDigits(sign + literal.text);
    if (digits) {
      this.index += sign.length + 1;
      return { kind: 'text', value: digits, written: digits };
    }
    const prefixBinding = kind === 'symbol' ? BINDING.get(`prefix ${text}`) : undefined;
    if (kind === 'end' || (kind === 'symbol' && !prefixBinding))
      this.unexpected('a name or a value');
    this.index++;
    if (prefixBinding)
      return { kind: 'unary', operator: text, operand: this.expression(prefixBinding) };
    if (kind === 'number') return { kind, value: parseFloat(text) };
    if (kind === 'text') return { kind, value: text };
    if (kind === 'quotedName') return { kind: 'name', name: text };
    if (this.accept('::')) {
      const name = this.next.text;
      if (this.next.kind !== 'name' || !this.sees('(', 1)) this.unexpected('a function');
      this.index += 2;
      return { ...this.call(name), prefix: `${text}::` };
    }
    if (this.accept('(')) return this.call(text);
    if (text === 'pi' && this.angles > 0) return { kind: 'number', value: Math.PI, written: text };
    return CONSTANTS.get(text) ?? { kind: 'name', name: text };
  }

  private call(name: string): Call {
    const isAngle = Number(name === 'sin' || name === 'cos');
    this.angles += isAngle;
    const args = withShortConstants(name, this.argumentList());
    this.angles -= isAngle;
    const isIndexed = name === 'scale' && this.next.kind === 'symbol' && this.next.text[0] === '[';
    if (isIndexed) this.index++;
    return { kind: 'call', name, args, ...(isIndexed && { suffix: '[, 1]' }) };
  }

  private argumentList(): Argument[] {
    const args: Argument[] = [];
    if (this.accept(')')) return args;
    do {
      const name = this.next.kind === 'name' && this.sees('=', 1) ? this.next.text : undefined;
      if (name) this.index += 2;
      args.push({ name, value: this.expression() });
    } while (this.accept(','));
    this.expect(')');
    return args;
  }
}

const readFormula = keepingLast((source: string, subject: string): Formula => {
  const parser = new Parser(source, subject);
  const left = parser.accept('~') ? undefined : parser.expression();
  if (left) parser.expect('~');
  const right = parser.expression();
  parser.expectEnd();
  return { left, right };
});

/** Reads `left ~ right` or `~ right`. The text is only ever parsed, never run. The tree must not be changed. */
export function parseFormula(source: string, subject = 'the formula'): Formula {
  return readFormula(source, subject);
}

export function parseExpression(source: string, subject: string): Expression {
  const parser = new Parser(source, subject);
  const expression = parser.expression();
  parser.expectEnd();
  return expression;
}
