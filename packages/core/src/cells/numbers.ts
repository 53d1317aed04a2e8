export type DecimalMark = '.' | ',';

/** Groups have exactly three digits, and one kind of separator. */
const GRAMMARS = {
  '.': /^([+-]?)([1-9]\d{0,2}([,'’ \u00a0\u202f\u2009])\d{3}(?:\3\d{3})*|\d*)(?:\.(\d*))?(e[+-]?\d+)?$/i,
  ',': /^([+-]?)([1-9]\d{0,2}([.'’ \u00a0\u202f\u2009])\d{3}(?:\3\d{3})*|\d*)(?:,(\d*))?(e[+-]?\d+)?$/i,
};

/** Full-width digits and signs, and the true minus sign, as ASCII. */
export function toAscii(text: string): string {
  return text.replace(/[\uff01-\uff5e\u2212]/g, (character) =>
    character === '\u2212' ? '-' : character.normalize('NFKC'),
  );
}

/** The cell as a number under a decimal mark, or NaN. Whole numbers past 2^53 are identifiers. */
export function readNumber(text: string, mark: DecimalMark): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  if (/^[+-]?(inf|infinity|∞)$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  const match = text.length < 400 && GRAMMARS[mark].exec(text);
  if (!match) return NaN;
  const [, sign, whole, , fraction, exponent] = match as (string | undefined)[];
  if (!whole && !fraction) return NaN;
  const value = Number(`${sign}${whole?.replace(/\D/g, '')}.${fraction ?? ''}${exponent ?? ''}`);
  const isWhole = exponent === undefined && /^0*$/.test(fraction ?? '');
  return isWhole && !Number.isSafeInteger(value) ? NaN : value;
}
