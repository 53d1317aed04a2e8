import type { Format } from '../options';
import { badFile } from '../refusals';
import { badEncoding } from './encoding';

/** The bytes as one character each, to match signatures against. */
const asCharacters = (head: Uint8Array) => String.fromCharCode(...head.subarray(0, 1024));

export const IN_A_SPREADSHEET = 'choose File, Save As, CSV';

/* eslint-disable no-control-regex -- The signatures of binary files hold control characters. */
const FOREIGN: [signature: RegExp, what: string, howToSave: string][] = [
  [
    /^(<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00)/,
    'a Stata file',
    "run in turn: ds, has(type numeric); recode `r(varlist)' (missing = .); export delimited using data.csv",
  ],
  [
    /^\$FL[23]/,
    'an SPSS file',
    'run: SAVE TRANSLATE OUTFILE="data.csv" /TYPE=CSV /ENCODING="UTF8" /FIELDNAMES /MISSING=RECODE.',
  ],
  [
    /^(\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB)/,
    'a SAS file',
    'run: data plain; set NAME; array n _numeric_; do over n; if missing(n) then n = .; end; run; proc export data=plain outfile="data.csv" dbms=csv; run;',
  ],
  [
    /^(RD[ABX][23]\n|[XB]\n\x00\x00\x00[\x02\x03]|A\n[23]\n\d{6}\n)/,
    "one of R's own files",
    'run: write.csv(data, "data.csv", row.names = FALSE, na = "")',
  ],
  [/^%PDF-/, 'a PDF', 'export the table from the program that made it'],
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype|html|table|\?xml|head|body|meta)\b/i,
    'an HTML or XML page',
    `open it in a spreadsheet and ${IN_A_SPREADSHEET}`,
  ],
  [
    /^(\xfd7zXZ\x00|BZh\d1AY&SY|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a)/,
    'packed by xz, bzip2, zstd, 7-Zip or RAR',
    "unpack it; for one of R's own files, run write.csv",
  ],
  [
    /^(FEA1|SQLite format 3\x00|\x89HDF|\x80[\x02-\x05][\x95c])/,
    'a Feather 1, SQLite, HDF5 or pickle file',
    'run in pandas: data.to_csv("data.csv", index=False)',
  ],
];

export const isGzip = (head: Uint8Array) => head[0] === 0x1f && head[1] === 0x8b;

export const isZip = (head: Uint8Array) => /^PK(\x03\x04|\x05\x06)/.test(asCharacters(head));
export const isOldWorkbook = (head: Uint8Array) => /^\xd0\xcf\x11\xe0/.test(asCharacters(head));

/** A binary format that we read, or undefined for text. Another program's file is refused. */
export function sniffBinary(head: Uint8Array): Format | undefined {
  const start = asCharacters(head);
  const foreign = FOREIGN.find(([signature]) => signature.test(start));
  if (foreign)
    throw badFile(
      `This is ${foreign[1]}, which surv does not read. To save it as CSV, ${foreign[2]}`,
    );
  if (isZip(head) || isOldWorkbook(head)) return 'xlsx';
  if (/^PAR1[\x00-\x1f]/.test(start)) return 'parquet';
  return /^(ARROW1\x00|\xff{4})/.test(start) ? 'arrow' : undefined;
}

export function sniffText(head: Uint8Array): Format {
  const start = asCharacters(head).replace(/^\xef\xbb\xbf/, '');
  // No text has a NUL after each letter, though such bytes are valid UTF-8.
  if (/(?:[^\x00]\x00){4}/.test(start.split(/[\r\n]/)[0])) throw badEncoding('UTF-8');
  if (start.replace(/[^\x01-\x08\x0e-\x19]/g, '').length > Math.max(4, start.length / 50)) {
    throw badFile('This is a binary file of a format that surv does not read. Save it as CSV.');
  }
  // JSON under a comment or a code fence goes to its own parser, which names the line at fault.
  if (/^\s*(```|#|\/\/).*\r?\n\s*(\[\s*)?\{\s*"/.test(start)) return 'json';
  if (/^\s*\[\s*([[{\]]|$)/.test(start)) return 'json';
  return /^\s*\{\s*["}]/.test(start) ? 'json' : 'csv';
}
