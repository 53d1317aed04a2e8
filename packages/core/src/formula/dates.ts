import { quote } from '../errors';
import { cellParsers } from '../frame/cells';
import { asWritten, decodeLevels, firstUnparsed, toFactor } from '../frame/factor';
import { badCall, matchArguments, requireArguments } from './arguments';
import { type Evaluator, readText, type RowFunction } from './evaluator';
import { type Expression, print } from './expression';
import { relabel } from './factor-functions';
import { badValue, mapNumbers, type Numbers, zipNumbers } from './values';

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const FIELDS = new Map([
  ['%Y', '(?<year>\\d{4})'],
  ['%y', '(?<year>\\d\\d)'],
  ['%m', '(?<month>\\d\\d?)'],
  ['%b', '(?<month>[a-z]{3})[a-z]*'],
  ['%B', '(?<month>[a-z]{3})[a-z]*'],
  ['%d', '(?<day>\\d\\d?)'],
]);

/** Reads text by a format of `strptime`. As there, the years 69 to 99 are those of the 1900s. */
function dateParser(node: Expression | undefined): (text: string) => number {
  const format = readText(node, '%Y-%m-%d');
  const source = format.replace(/%.|[^\w\s]/g, (part) => FIELDS.get(part) ?? `\\${part}`);
  const fields = source.match(/(?<=\(\?<)\w+|\\%/g)?.sort();
  if (node && fields?.join() !== 'day,month,year')
    throw badCall(
      node,
      'must have a year (%Y, %y), a month (%m, %b, %B) and a day (%d), and no more',
    );
  const pattern = new RegExp(`^${node ? source : source.replaceAll('\\-', '[-/]')}(?!\\d)`, 'i');
  const twoDigits = (value: number) => String(value).padStart(2, '0');
  return (text) => {
    const { year, month, day } = pattern.exec(text)?.groups ?? { year: '', month: '', day: '' };
    const century = year.length > 2 ? '' : Number(year) < 69 ? '20' : '19';
    const position = Number(month) || MONTHS.indexOf(month.toLowerCase()) + 1;
    return cellParsers.date(`${century}${year}-${twoDigits(position)}-${twoDigits(Number(day))}`);
  };
}

function readDates(node: Expression, evaluator: Evaluator, format?: Expression): Numbers {
  const hasFormat = format?.kind === 'text' && format.value.includes('%');
  const value =
    node.kind === 'name' ? evaluator.scope.column(node.name, hasFormat) : evaluator.value(node);
  // The format overrules the reader's view of dates that were not written the ISO way.
  const isReread = hasFormat && value.type === 'date' && value.written?.codes !== undefined;
  const x = isReread ? asWritten(value) : value;
  if (x.type !== 'text') return x;
  const dates: Numbers = {
    type: 'date',
    values: decodeLevels(x, x.levels.map(dateParser(format))),
  };
  const index = firstUnparsed(x, dates);
  if (index < 0) return dates;
  const at = { node, scope: evaluator.scope, index, value: x.levels[x.codes[index]] };
  const wanted = format ? print(format) : 'YYYY-MM-DD. Give its format, such as "%d/%m/%Y"';
  throw badValue('wrong-type', 'The date', at, `, which is not a date of the form ${wanted}`);
}

/** A number counts days from `origin`, unless it has a format, as 20200131 has. */
export const asDate: RowFunction = (call, evaluator) => {
  const [node, second, origin] = matchArguments(call, ['x', 'format', 'origin', 'tz']);
  const x = readDates(node, evaluator, second);
  if (x.type === 'date') return mapNumbers(x, 'date', Math.floor);
  if (second?.kind === 'text' && second.value.includes('%')) {
    const parse = dateParser(second);
    return mapNumbers(x, 'date', (value) => parse(String(value)));
  }
  const start = origin ?? second;
  if (!start) return mapNumbers(x, 'date', (days) => days);
  return zipNumbers(x, readDates(start, evaluator), 'date', (days, from) => from + days);
};

const PARTS = new Map([
  ['%Y', [0, 4]],
  ['%m', [5, 7]],
  ['%d', [8, 10]],
]);

/** Dates as text, such as their year by `format(entry, "%Y")`. */
export const formatDates: RowFunction = (call, evaluator) => {
  const [node, formatNode] = requireArguments(call, ['x', 'format']);
  const [x, pattern] = [evaluator.value(node), readText(formatNode, '')];
  if (x.type !== 'date' || pattern.match(/%.?/g)?.some((part) => !PARTS.has(part)))
    throw badCall(call, 'needs a date, and a format of %Y, %m and %d');
  const dates = toFactor(x);
  const texts = dates.levels.map((date) =>
    pattern.replace(/%./g, (part) => date.slice(...(PARTS.get(part) ?? []))),
  );
  const { codes, levels } = relabel(dates, texts);
  return { type: 'text', codes, levels, undefinedAt: x.undefinedAt };
};

const PER_DAY = { secs: 86_400, mins: 1440, hours: 24, days: 1, weeks: 1 / 7 };

export const difftime: RowFunction = (call, evaluator) => {
  const [first, second = first, , units] = matchArguments(
    call,
    ['time1', 'time2', 'tz', 'units'],
    2,
  );
  const name = readText(units, 'days');
  const unit = Object.entries(PER_DAY).find(([known]) => name !== '' && known.startsWith(name));
  if (!unit) throw badCall(call, `has no unit ${quote(name)}; for years, divide days by 365.25`);
  const [end, start] = [first, second].map((node) => readDates(node, evaluator));
  if (end.type !== 'date' || start.type !== 'date') throw badCall(call, 'needs two dates');
  return zipNumbers(end, start, 'number', (to, from) => (to - from) * unit[1]);
};
