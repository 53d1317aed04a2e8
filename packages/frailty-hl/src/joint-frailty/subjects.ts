import { badOption, type Design, type Outcome, SurvError } from '@surv/core';
import { INTERCEPT, quoteAll } from '@surv/core/authoring';
import type { Groups } from '@surv/core/risk-sets';
import { isSharedFrailty } from '../model/options';

export type JointDesign = Design<'plain' | 'right'>;

export function readOutcomes({ outcomes, random, names }: JointDesign): {
  marker: Outcome<'plain'>;
  survival: Outcome<'right'>;
} {
  const [marker, survival] = outcomes;
  if (marker.kind !== 'plain' || survival.kind !== 'right')
    throw new SurvError(
      'unsupported-outcome',
      'The left side must be a marker and then its event, as in y + Surv(time, status).',
    );
  if (!isSharedFrailty(random))
    throw new SurvError(
      'bad-random-term',
      'joint-frailty needs exactly one random term, such as (1 | id).',
    );
  if (names[0] !== INTERCEPT)
    throw new SurvError('bad-formula', "The marker's equation needs its intercept.");
  return { marker, survival };
}

/** The first row of each level. */
export function firstRows({ codes, count }: Groups): Int32Array {
  const first = new Int32Array(count);
  for (let row = codes.length - 1; row >= 0; row--) first[codes[row]] = row;
  return first;
}

/** Tells whether columns are constant within each subject. */
export class Subjects {
  readonly first: Int32Array;

  constructor(private readonly design: JointDesign) {
    this.first = firstRows(design.random[0].groups);
  }

  private firstChange(values: Float64Array | Int32Array): number {
    const { codes } = this.design.random[0].groups;
    return values.findIndex((value, row) => value !== values[this.first[codes[row]]]);
  }

  /** `show` turns a value into what the data hold. */
  checkConstant(
    column: string,
    values: Float64Array | Int32Array,
    show: (value: number) => number | string = (value) => value,
  ): void {
    const index = this.firstChange(values);
    if (index < 0) return;
    const {
      rowNumbers,
      random: [{ name, groups }],
    } = this.design;
    const leader = this.first[groups.codes[index]];
    const [row, value] = [rowNumbers[index], show(values[index])];
    const message = `${column} must be the same in all rows of a subject, but for ${name} ${groups.labels[groups.codes[index]]} it is ${show(values[leader])} in row ${rowNumbers[leader]} and ${value} in row ${row}.`;
    throw new SurvError('inconsistent-rows', message, { column, row, value });
  }

  /** The columns of the listed terms; by default, of all that are constant within every subject. */
  hazardColumns(listed?: readonly string[]): number[] {
    const { x, names } = this.design;
    const terms = this.design.terms.filter(({ name }) => name !== INTERCEPT);
    if (!listed)
      return terms.flatMap(({ columns }) =>
        columns.every((j) => this.firstChange(x[j]) < 0) ? columns : [],
      );
    const known = terms.map(({ name }) => name);
    const stray = listed.find((name) => !known.includes(name));
    if (stray !== undefined)
      throw badOption(
        'hazardTerms',
        `has ${quoteAll([stray])}, and the formula's terms are ${quoteAll(known) || 'none'}`,
      );
    const columns = terms.flatMap((term) => (listed.includes(term.name) ? term.columns : []));
    for (const j of columns) this.checkConstant(names[j], x[j]);
    return columns;
  }
}
