import { namesIn } from '../formula/expression';
import { parseFormula } from '../formula/parse';

/** The columns that a term or a right side uses. Its `~` may be left off. */
export function columnsIn(text: string): string[] {
  return namesIn(parseFormula(/^\s*~/.test(text) ? text : `~ ${text}`).right);
}
