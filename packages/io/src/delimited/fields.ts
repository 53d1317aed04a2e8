import { decodeUtf8 } from '../bytes/encoding';
import { filledCells, type Line } from '../layout/lines';
import { badFile, MAX_CELL_BYTES, MAX_COLUMNS, pastLimit } from '../refusals';

export const [TAB, LINE_FEED, RETURN, SPACE, QUOTE] = [9, 10, 13, 32, 34];
const SHORT_TEXT = 24;

export interface TextLine extends Line {
  cells: string[];
  /** Where it starts among the bytes. */
  offset: number;
  startsQuoted: boolean;
}

/** Walks over delimited UTF-8 a field at a time. `bytes[end]` must be a line feed, which stops every loop. */
export class Fields {
  position = 0;
  line = 1;
  /** Whether blank lines were passed to reach this one. */
  afterBlank = false;
  /** In a table of one column, a line of `""` is a missing value and not a blank. */
  isOneColumn = false;

  constructor(
    public bytes: Uint8Array,
    public end: number,
    readonly separator: number,
  ) {}

  /** Passes the byte that ended a field, and tells whether it was a separator rather than a line end. */
  passDelimiter(): boolean {
    const byte = this.bytes[this.position++];
    if (byte === this.separator) return true;
    if (byte === RETURN && this.bytes[this.position] === LINE_FEED) this.position++;
    this.line++;
    return false;
  }

  /** Passes one line if it holds nothing but separators, spaces and empty quotes. */
  passBlankLine(): boolean {
    const { bytes, separator } = this;
    let position = this.position;
    for (; ; position++) {
      const byte = bytes[position];
      if (byte === QUOTE && this.isOneColumn) break;
      if (byte === QUOTE && bytes[position + 1] === QUOTE && bytes[position + 2] !== QUOTE)
        position++;
      else if (byte !== separator && byte !== SPACE && byte !== TAB && byte !== 0 && byte !== 0x1a)
        break;
    }
    if (bytes[position] !== LINE_FEED && bytes[position] !== RETURN) return false;
    this.position = position;
    this.passDelimiter();
    this.afterBlank = true;
    return true;
  }

  /** The next field's text; a stand-in if it is longer than `longest`. It stops at the delimiter. */
  text(longest = MAX_CELL_BYTES): string {
    const { bytes, separator, line } = this;
    const start = this.position;
    let opening = start;
    while (bytes[opening] === SPACE) opening++;
    const closing = bytes[opening] === QUOTE ? this.closingQuote(opening) : -1;
    let position = Math.max(closing + 1, opening);
    while (bytes[position] === SPACE) position++;
    const afterSpaces = position;
    while (
      bytes[position] !== separator &&
      bytes[position] !== LINE_FEED &&
      bytes[position] !== RETURN
    )
      position++;
    this.position = position;
    if (position - start > MAX_CELL_BYTES)
      throw pastLimit(`over ${MAX_CELL_BYTES} bytes in a cell on line ${line}`);
    const isQuoted = closing >= 0 && position === afterSpaces;
    // A quote left open would be closed by the next cell's, and the lines between would vanish.
    if (!isQuoted && this.line > line) throw unclosedQuote(line);
    if (position - start > longest) return 'a long text';
    return isQuoted
      ? this.decode(opening + 1, closing).replaceAll('""', '"')
      : this.decode(start, position);
  }

  private closingQuote(opening: number): number {
    const { bytes, line } = this;
    const last = Math.min(this.end, opening + MAX_CELL_BYTES);
    for (let position = opening + 1; position < last; position++) {
      const byte = bytes[position];
      if (byte === QUOTE && bytes[++position] !== QUOTE) return position - 1;
      if (byte === LINE_FEED || (byte === RETURN && bytes[position + 1] !== LINE_FEED)) this.line++;
    }
    throw unclosedQuote(line);
  }

  private decode(from: number, to: number): string {
    const { bytes } = this;
    let text = '';
    // For a short word in ASCII this is several times faster than a TextDecoder.
    if (to - from <= SHORT_TEXT)
      for (let at = from; at < to && bytes[at] < 128; at++) text += String.fromCharCode(bytes[at]);
    return text.length === to - from ? text : decodeUtf8(bytes.subarray(from, to), this.line);
  }

  /** The next line that is not blank, as strings. */
  nextLine(): TextLine | undefined {
    while (this.position < this.end) {
      if (this.passBlankLine()) continue;
      const { position: offset, line: number, afterBlank } = this;
      const cells: string[] = [];
      do {
        if (cells.push(this.text()) > MAX_COLUMNS + 1)
          throw pastLimit(`over ${MAX_COLUMNS} columns on line ${number}`);
      } while (this.passDelimiter());
      const startsQuoted = this.bytes[offset] === QUOTE;
      this.afterBlank = filledCells({ cells }).length === 0 && !(this.isOneColumn && startsQuoted);
      if (!this.afterBlank) return { cells, number, afterBlank, offset, startsQuoted };
    }
    return undefined;
  }
}

function unclosedQuote(line: number) {
  return badFile(
    `The quote that opens on line ${line} is never closed, or not within the limit of ${MAX_CELL_BYTES} bytes for a cell.`,
  );
}
