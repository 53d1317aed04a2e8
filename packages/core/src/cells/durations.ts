const AMOUNT = String.raw`(\d+(?:\.\d+)?)`;
/** As pandas, Python, R and databases print them: `157 days`, `-1 days +23:00:00`, `9600:00:00`. */
const PRINTED = new RegExp(
  String.raw`^(?:([+-]?\d+(?:\.\d+)?) days?,? ?)?(?:([+-]?)(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?))?$`,
  'i',
);
/** ISO 8601, without years and months, which have no one length. */
const ISO = new RegExp(
  `^(-?)P(?:${AMOUNT}W)?(?:(-?\\d+(?:\\.\\d+)?)D)?(?:T(?:${AMOUNT}H)?(?:${AMOUNT}M)?(?:${AMOUNT}S)?)?$`,
);

const clockDays = (hours = '0', minutes = '0', seconds = '0') =>
  (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds)) / 86_400;

/** A duration in days, or NaN. The text must hold a digit. */
export function readDuration(text: string): number {
  const printed: (string | undefined)[] | null = PRINTED.exec(text);
  if (printed) {
    const [, days = '0', sign, ...clock] = printed;
    return Number(days) + (sign === '-' ? -1 : 1) * clockDays(...clock);
  }
  const iso: (string | undefined)[] | null = ISO.exec(text);
  if (!iso) return NaN;
  const [, sign, weeks = '0', days = '0', ...clock] = iso;
  return (sign ? -1 : 1) * (7 * Number(weeks) + Number(days) + clockDays(...clock));
}
