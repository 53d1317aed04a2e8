import { badOption, SurvError } from '@surv/core';
import { quote } from '@surv/core/authoring';
import type { Chunks } from './stream';

export function badEncoding(encoding: string, where = ''): SurvError {
  return new SurvError(
    'bad-encoding',
    `The file is not valid ${encoding}${where}. Give its encoding: Excel in western Europe and the Americas writes --encoding windows-1252, and "Unicode" is --encoding utf-16le. Or save it as "CSV UTF-8".`,
  );
}

const utf8 = new TextDecoder('utf-8', { fatal: true });

/** `line` is where the bytes begin, for the refusal. */
export function decodeUtf8(bytes: Uint8Array, line?: number): string {
  try {
    return utf8.decode(bytes);
  } catch {
    throw badEncoding('UTF-8', line === undefined ? '' : ` on line ${line}`);
  }
}

/** Text as UTF-8, from what its byte-order mark announces, or else from the given encoding. */
export async function toUtf8(
  head: Uint8Array,
  chunks: Chunks,
  given: string | undefined,
): Promise<{ encoding: string; chunks: Chunks }> {
  // No mark begins with ASCII, so most files never load the tables of encodings.
  if (given === undefined && head[0] < 0x80) return { encoding: 'utf-8', chunks };
  const library = await import('@exodus/bytes/encoding.js');
  const encoding = library.getBOMEncoding(head) ?? library.normalizeEncoding(given ?? 'utf-8');
  if (!encoding || encoding === 'replacement')
    throw badOption('encoding', `is ${quote(given ?? '')}, which is no known encoding`);
  if (encoding === 'utf-8') return { encoding, chunks };
  const [decoder, encoder] = [
    new library.TextDecoder(encoding, { fatal: true }),
    new TextEncoder(),
  ];
  const convert = (chunk?: Uint8Array) => {
    try {
      return encoder.encode(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw badEncoding(encoding);
    }
  };
  async function* converted(): Chunks {
    for await (const chunk of chunks) yield convert(chunk);
    yield convert();
  }
  return { encoding, chunks: converted() };
}
