import { quote, SurvError } from '../errors';

export interface Token {
  kind: 'number' | 'text' | 'name' | 'quotedName' | 'symbol' | 'end';
  text: string;
  /** Counts characters from 1. */
  position: number;
}

const PATTERNS: [Token['kind'], RegExp][] = [
  ['number', /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?L?/y],
  ['name', /[\p{L}._][\p{L}\p{M}\p{N}._]*/uy],
  ['text', /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/sy],
  ['quotedName', /`(?:[^`\\]|\\.)+`/sy],
  ['symbol', /\[\s*,\s*1\s*\]|%in%|%\/%|%%|::|\|\||\*\*|[<>=!]=|[-+*/^:<>=!&|~(),]/y],
];

export function syntaxError(subject: string, position: number, problem: string): SurvError {
  return new SurvError(
    'bad-formula',
    `Cannot read ${subject} at position ${position}: ${problem}.`,
  );
}

/** `subject` names the source in messages, such as "the formula". */
export function tokenize(source: string, subject: string): Token[] {
  const tokens: Token[] = [];
  let index = 0;
  while (index < source.length) {
    if (/\s/.test(source[index])) {
      index++;
      continue;
    }
    const [kind, text] = matchToken(source, index, subject);
    const quoted = kind === 'text' || kind === 'quotedName';
    const content = quoted ? text.slice(1, -1).replace(/\\(.)/gs, '$1') : text;
    tokens.push({ kind, text: text === '**' ? '^' : content, position: index + 1 });
    index += text.length;
  }
  tokens.push({ kind: 'end', text: '', position: source.length + 1 });
  return tokens;
}

function matchToken(source: string, index: number, subject: string): [Token['kind'], string] {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = index;
    const match = pattern.exec(source);
    if (match) return [kind, match[0]];
  }
  const problem = `"'\``.includes(source[index])
    ? 'this quote is never closed'
    : '$['.includes(source[index])
      ? 'name a column by itself, as age and not data$age, and choose rows with the option subset'
      : `${quote(source[index])} has no meaning here; put an unusual column name in backquotes`;
  throw syntaxError(subject, index + 1, problem);
}
