import { MILLISECONDS_A_DAY } from '../frame/cells';
import type { CellRules, DateOrder } from './rules';

/** Days since 1970 under each order; NaN where that reading is not in the calendar. */
export interface DateReading extends Record<DateOrder, number> {
  /** Whether it is written as 03/04/2020 is, so that the file must settle the order. */
  needsOrder: boolean;
  /** Whether its year has two digits that could be of either century. */
  needsCentury: boolean;
}

const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
const CLOCK =
  /(?:[T :]|, )(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_NAME = /^(\d\d?)(?:st|nd|rd|th|\.)?[ /-]?([a-z]{3,9})[.,]?[ /-]?(\d{4}|\d\d)$/i;
const NAME_DAY = /^([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4}|\d\d)$/i;

/** Two digits stand for 1969 to 2029 unless `firstYear` is given. Those between are in doubt. */
const [FIRST_YEAR, DOUBTED_FROM] = [1969, 30];

const monthNamed = (word: string) =>
  MONTHS.findIndex((name) => name.startsWith(word.toLowerCase()));

function toDays(year: number, month: string, day: string, fraction: number): number {
  const index = /\d/.test(month) ? Number(month) - 1 : monthNamed(month);
  const date = new Date(0);
  date.setUTCFullYear(year, index, Number(day));
  const exists = date.getUTCMonth() === index && date.getUTCDate() === Number(day);
  return exists ? (date.getTime() + fraction) / MILLISECONDS_A_DAY : NaN;
}

/** Milliseconds from midnight in UTC. No zone means UTC. */
function readClock([
  ,
  hours,
  minutes,
  seconds = '0',
  half,
  sign,
  zoneHours = '0',
  zoneMinutes = '0',
]: (string | undefined)[]): number {
  const [hour, minute, second] = [hours, minutes, seconds].map(Number);
  if (hour > (half ? 12 : 24) || minute > 59 || second >= 61) return NaN;
  const onClock = half ? (hour % 12) + (half.toLowerCase() === 'pm' ? 12 : 0) : hour;
  const zone = (sign === '-' ? -1 : 1) * (60 * Number(zoneHours) + Number(zoneMinutes));
  return 1000 * (60 * (60 * onClock + minute - zone) + second);
}

/** Never through `Date.parse`, which takes 03/04/2020 for March and 30 February for 2 March. */
export function readDate(
  text: string,
  { dateOrder, firstYear }: CellRules,
): DateReading | undefined {
  if (text.length < 6 || text.length > 48) return undefined;
  const clock = CLOCK.exec(text);
  const date = clock ? text.slice(0, clock.index) : text;
  const time = clock ? readClock(clock) : 0;
  const reading = (digits: string, month: string, day: string, needsOrder = false) => {
    const [written, from] = [Number(digits), firstYear ?? FIRST_YEAR];
    const isShort = digits.length === 2;
    const year = isShort ? from + ((written + 100 - (from % 100)) % 100) : written;
    const dmy = toDays(year, month, day, time);
    return {
      dmy,
      mdy: needsOrder ? toDays(year, day, month, time) : dmy,
      needsOrder,
      needsCentury:
        isShort && firstYear === undefined && written >= DOUBTED_FROM && written < from % 100,
    };
  };
  let parts: RegExpExecArray | null;
  if ((parts = YEAR_FIRST.exec(date))) return reading(parts[1], parts[3], parts[4]);
  if ((parts = DAY_NAME.exec(date)) && monthNamed(parts[2]) >= 0)
    return reading(parts[3], parts[2], parts[1]);
  if ((parts = NAME_DAY.exec(date)) && monthNamed(parts[1]) >= 0)
    return reading(parts[3], parts[1], parts[2]);
  if (!(parts = YEAR_LAST.exec(date))) return undefined;
  const [, first, separator, second, year] = parts;
  return reading(year, second, first, separator !== '.' || dateOrder !== undefined);
}
