import { badOption, isSurvError } from '@surv/core';
import { quote } from '@surv/core/authoring';
import { type Chunks, concatenate } from '../bytes/stream';
import { HEAD_LINES } from '../layout/header';
import { mode } from '../layout/lines';
import { Fields, LINE_FEED, QUOTE, RETURN, SPACE, TAB, type TextLine } from './fields';

export const HEAD_BYTES = 2 ** 22;

/** A tie goes to the earlier: a comma is the likeliest to be part of a cell. */
const SEPARATORS = ['\t', ';', '|', ','];

/** The first bytes of a file, and whether they are all of it. */
export interface Head {
  bytes: Uint8Array;
  isWhole: boolean;
}

/** Where the text begins: after a byte-order mark, and after a line `sep=;` with which Excel names its separator. */
function preamble({ bytes }: Head): { offset: number; line: number; separator?: string } {
  const [whole, separator] = /^(?:\xef\xbb\xbf)?(?:"?sep=([\t -~])"?[,;\t]*(?:\r\n?|\n))?/i.exec(
    String.fromCharCode(...bytes.subarray(0, 64)),
  ) as (string | undefined)[];
  return { offset: whole?.length ?? 0, line: separator ? 2 : 1, separator };
}

/** The first lines under a separator. A fault ends them early, and is kept for whoever needs more. */
export function headLines(
  head: Head,
  separator: string,
  { most = HEAD_LINES, isOneColumn = false } = {},
): { lines: TextLine[]; fault?: Error } {
  const fields = new Fields(
    concatenate([head.bytes, Uint8Array.of(LINE_FEED)]),
    head.bytes.length,
    separator.charCodeAt(0),
  );
  ({ offset: fields.position, line: fields.line } = preamble(head));
  fields.isOneColumn = isOneColumn;
  const lines: TextLine[] = [];
  try {
    for (let line = fields.nextLine(); line && lines.length < most; line = fields.nextLine()) {
      if (head.isWhole || fields.position <= fields.end) lines.push(line);
    }
  } catch (error) {
    // The head may end in the middle of a character.
    const isCut = !head.isWhole && fields.position >= fields.end;
    if (!isSurvError(error) || (error.code === 'bad-encoding' && !isCut)) throw error;
    return { lines, fault: error };
  }
  return { lines };
}

/** How many of the first lines agree on two or more fields. */
function agreement(head: Head, separator: string): { count: number; share: number } {
  const { lines, fault } = headLines(head, separator);
  // A line too wide to read is surely split by this separator.
  if (fault?.message.includes('columns')) throw fault;
  const { count } = mode(lines.map(({ cells }) => cells.length).filter((fields) => fields >= 2));
  return { count, share: count / lines.length };
}

/** A space stands for runs of spaces. */
export function chooseSeparator(head: Head, given: string | undefined): string {
  const named =
    new Map([
      ['tab', '\t'],
      ['\\t', '\t'],
      ['space', ' '],
    ]).get(given ?? '') ??
    given ??
    preamble(head).separator;
  if (named !== undefined) {
    if (/^[\t -~]$/.test(named) && !/["\d]/.test(named)) return named;
    throw badOption(
      'separator',
      `must be one ASCII character, or tab or space, not ${quote(named)}`,
    );
  }
  const agreements = SEPARATORS.map((separator) => agreement(head, separator));
  const best = agreements.reduce((leader, other) => (other.count > leader.count ? other : leader));
  if (best.share > 0.5) return SEPARATORS[agreements.indexOf(best)];
  const spaced = agreement({ ...head, bytes: new SpaceCollapser().convert(head.bytes) }, '\t');
  if (spaced.share > 0.75 && spaced.count > best.count) return ' ';
  return best.count > 0 ? SEPARATORS[agreements.indexOf(best)] : ',';
}

/** Turns each run of spaces between two fields into one tab. */
class SpaceCollapser {
  private inQuotes = false;
  /** The last byte passed on, and whether spaces have come since. */
  private last = LINE_FEED;
  private inGap = false;

  convert(chunk: Uint8Array): Uint8Array {
    const out = new Uint8Array(chunk.length + 1);
    let length = 0;
    for (const byte of chunk) {
      if (!this.inQuotes && (byte === SPACE || byte === TAB)) {
        this.inGap = true;
        continue;
      }
      const atLineStart = this.last === LINE_FEED || this.last === RETURN;
      if (this.inGap && !atLineStart && byte !== LINE_FEED && byte !== RETURN) out[length++] = TAB;
      if (byte === QUOTE && (this.inQuotes || this.inGap || atLineStart || this.last === QUOTE))
        this.inQuotes = !this.inQuotes;
      out[length++] = this.last = byte;
      this.inGap = false;
    }
    return out.subarray(0, length);
  }
}

export async function* collapseSpaces(chunks: Chunks): Chunks {
  const collapser = new SpaceCollapser();
  for await (const chunk of chunks) yield collapser.convert(chunk);
}
