import { quote, type Warning } from '../errors';
import { countLevels } from '../frame/factor';
import type { TextColumn } from '../frame/frame';
import type { Conventions } from './conventions';
import { isMissingAsText } from './reading';
import type { CellStore } from './store';
import { Shape, type Tally } from './tally';

/** A column with more levels than this holds identifiers or free text. */
const MOST_LEVELS_COMPARED = 10_000;

export function missingSpellings(
  { name, readings, textCounts, rules }: CellStore,
  isText: boolean,
): Warning[] {
  const [missing, kept] = [new Map<string, number>(), new Map<string, number>()];
  readings.forEach((reading, code) => {
    if (reading.missing !== 'spelt' && reading.missing !== 'unless-text') return;
    const counts = isText && !isMissingAsText(reading) ? kept : missing;
    counts.set(reading.text, (counts.get(reading.text) ?? 0) + textCounts[code]);
  });
  const warning = (counts: Map<string, number>, outcome: string) => {
    if (counts.size === 0) return [];
    const found = [...counts].map(([text, count]) => `${quote(text)} (${count})`).join(', ');
    const message = `In the column ${quote(name)}, ${found} was ${outcome}.`;
    return [{ code: 'missing-spelling', message }];
  };
  return [
    ...warning(missing, 'read as missing'),
    ...(rules.hasNull
      ? []
      : warning(kept, 'kept as a level. If it means missing, list it in na (--na)')),
  ];
}

export function decimalDoubt(
  { name }: CellStore,
  { shapes }: Tally,
  { decimal, doubtsPoint }: Conventions,
): Warning | undefined {
  const example =
    shapes[Shape.commaOrGroups] > 0
      ? '1,234'
      : doubtsPoint && shapes[Shape.pointOrGroups] > 0
        ? '1.234'
        : undefined;
  if (decimal || !example) return undefined;
  const message = `The column ${quote(name)} has cells like ${example}, and the data do not tell whether that mark is decimal or groups thousands. Give the decimal mark (--decimal).`;
  return { code: 'ambiguous-decimal', message };
}

export function dateDoubt(
  { name, readings }: CellStore,
  { dateOrder }: Conventions,
): Warning | undefined {
  const doubt = (text: string, question: string) => ({
    code: 'ambiguous-date',
    message: `The column ${quote(name)} has dates like ${quote(text)}, and the data do not settle ${question}.`,
  });
  const short = readings.find(({ date }) => date?.needsCentury);
  if (short)
    return doubt(
      short.text,
      'the century. Give firstYear (--first-year 1930), the earliest year that can be meant',
    );
  const either = readings.find(({ date }) => date?.needsOrder && date.dmy !== date.mdy);
  if (dateOrder || !either) return undefined;
  return doubt(
    either.text,
    'whether the day or the month comes first. Give dateOrder (--date-order dmy or mdy)',
  );
}

/**
 * Levels that differ only by case, spacing, width or a last full stop: most often a slip of typing,
 * but `Aa` and `AA` are genotypes. `isMeant` tells those that the user has listed.
 */
export function similarLevels(
  name: string,
  column: TextColumn,
  isMeant: (level: string) => boolean = () => false,
): Warning | undefined {
  if (column.levels.length > MOST_LEVELS_COMPARED) return undefined;
  const families = new Map<string, number[]>();
  column.levels.forEach((level, code) => {
    const key = level
      .normalize('NFKC')
      .toLowerCase()
      // A terminal's colours are a control character with a tail.
      .replace(/\p{Cc}\[[\d;]*m|[\s\p{C}]|\.$/gu, '');
    families.set(key, [...(families.get(key) ?? []), code]);
  });
  if (families.size === column.levels.length) return undefined;
  const counts = countLevels(column);
  const alike = [...families.values()]
    .map((codes) => codes.filter((code) => counts[code] > 0))
    .filter((codes) => codes.length > 1 && !codes.every((code) => isMeant(column.levels[code])))
    .map((codes) =>
      codes.map((code) => `${quote(column.levels[code])} (${counts[code]})`).join(' and '),
    );
  if (alike.length === 0) return undefined;
  const message = `The column ${quote(name)} has levels that look alike: ${alike.slice(0, 5).join('; ')}. If they are one, mend the data, or write tolower(x) or factor(x, levels, labels). If they differ, list them all in levels.`;
  return { code: 'similar-levels', message };
}
