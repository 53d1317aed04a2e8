// Ours, since `JSON.parse` will not do for data: it refuses Python's bare NaN, rounds long identifiers,
// keeps the last of two equal keys in silence, and does not give the line of a fault.
import { longDigits, quote } from '@surv/core/authoring';
import { badFile, MAX_JSON_DEPTH, pastLimit } from '../refusals';

/** Objects are maps, so that every key keeps its place and `__proto__` is a key like any other. */
export type JsonValue = null | boolean | number | string | JsonValue[] | Map<string, JsonValue>;

const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null|NaN|-?Infinity/y;
const WORDS = new Map<string, JsonValue>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['NaN', null],
]);

/** JSON as data are written in it. */
export class JsonParser {
  private position = 0;

  constructor(
    private readonly text: string,
    private readonly firstLine = 1,
  ) {}

  /** The next character that is not white space; empty at the end. */
  peek(): string {
    while (this.text.charCodeAt(this.position) <= 32) this.position++;
    return this.text.charAt(this.position);
  }

  private get line(): number {
    return this.firstLine + this.text.slice(0, this.position).replace(/[^\n]+/g, '').length;
  }

  fail(problem: string): never {
    throw badFile(`The JSON has a fault on line ${this.line}: ${problem}.`);
  }

  private unexpected(): never {
    this.fail(
      this.peek() === ''
        ? 'it ends too soon'
        : `${quote(this.text.slice(this.position, this.position + 12))} is not expected there`,
    );
  }

  private take(character: string): boolean {
    const found = this.peek() === character;
    if (found) this.position++;
    return found;
  }

  expectEnd(): void {
    if (this.peek() !== '') this.unexpected();
  }

  /** Calls `member` at each member of the array or object that starts here. */
  members(closer: ']' | '}', member: () => void): void {
    this.position++;
    if (this.take(closer)) return;
    do member();
    while (this.take(','));
    if (!this.take(closer)) this.unexpected();
  }

  value(depth = 1): JsonValue {
    const first = this.peek();
    if (first === '"') return this.string();
    if (first !== '[' && first !== '{') return this.scalar();
    if (depth > MAX_JSON_DEPTH)
      throw pastLimit(`JSON nested over ${MAX_JSON_DEPTH} deep on line ${this.line}`);
    if (first === '[') {
      const list: JsonValue[] = [];
      this.members(']', () => list.push(this.value(depth + 1)));
      return list;
    }
    const object = new Map<string, JsonValue>();
    this.members('}', () => {
      const key = this.peek() === '"' ? this.string() : this.unexpected();
      if (object.has(key)) this.fail(`the column or key ${quote(key)} appears twice`);
      object.set(key, this.take(':') ? this.value(depth + 1) : this.unexpected());
    });
    return object;
  }

  private string(): string {
    const { text, position: start } = this;
    let isPlain = true;
    let end = start + 1;
    for (; text[end] !== '"'; end++) {
      if (end >= text.length) this.fail('a quote is never closed');
      if (text[end] === '\\' || text[end] < ' ') isPlain = false;
      if (text[end] === '\\') end++;
    }
    try {
      const value = isPlain
        ? text.slice(start + 1, end)
        : (JSON.parse(text.slice(start, end + 1)) as string);
      this.position = end + 1;
      return value;
    } catch {
      this.fail('a string has a line break or a bad escape in it');
    }
  }

  private scalar(): JsonValue {
    SCALAR.lastIndex = this.position;
    const [token] = SCALAR.exec(this.text) ?? this.unexpected();
    this.position += token.length;
    const value = Number(token);
    if (Number.isNaN(value)) return WORDS.get(token) ?? null;
    return token.length > 15 && longDigits(token) ? token : value;
  }
}
