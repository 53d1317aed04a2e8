import { addScaled, sum } from '../linalg/matrix';
import { isNumber, type Reading, TOTAL_WORD } from './reading';

/** What a number's spelling says of the decimal mark. `1.234` could be either a fraction or a thousand. */
export const Shape = {
  neutral: 0,
  point: 1,
  comma: 2,
  pointOrGroups: 3,
  commaOrGroups: 4,
} as const;

/** What a column's cells add up to. Unread columns have one too, since they bear on the file's conventions. */
export class Tally {
  /** Numbers, by shape. */
  readonly shapes = new Float64Array(5);
  /** Under each decimal mark. */
  readonly sums = { '.': 0, ',': 0 };
  dates = 0;
  dayFirst = 0;
  monthFirst = 0;
  /** Cells that are present, and no number or date. */
  others = 0;
  totalWords = 0;

  get numbers(): number {
    return sum(this.shapes);
  }

  get filled(): number {
    return this.numbers + this.dates + this.others;
  }

  add(reading: Reading, count: number): void {
    const { missing, date, text, '.': point, ',': comma } = reading;
    if (missing) return;
    if (isNumber(reading)) {
      const either = text.includes('.') ? Shape.pointOrGroups : Shape.commaOrGroups;
      this.shapes[
        Number.isNaN(comma)
          ? Shape.point
          : Number.isNaN(point)
            ? Shape.comma
            : point === comma
              ? Shape.neutral
              : either
      ] += count;
      this.sums['.'] += count * (point || 0);
      this.sums[','] += count * (comma || 0);
    } else if (date && !(Number.isNaN(date.dmy) && Number.isNaN(date.mdy))) {
      this.dates += count;
      if (Number.isNaN(date.mdy)) this.dayFirst += count;
      if (Number.isNaN(date.dmy)) this.monthFirst += count;
    } else {
      this.others += count;
      if (TOTAL_WORD.test(text)) this.totalWords += count;
    }
  }

  /** Adds the plain numbers that the scanner counted and summed by shape. */
  addPlain(counts: Float64Array, sums: Float64Array): void {
    addScaled(this.shapes, 1, counts);
    const [neutral, point, comma, pointOrGroups, commaOrGroups] = sums;
    this.sums['.'] += neutral + point + pointOrGroups + 1000 * commaOrGroups;
    this.sums[','] += neutral + comma + commaOrGroups + 1000 * pointOrGroups;
  }
}
