import { type Design, type Outcome, SurvError, type Warn } from '@surv/core';
import type { FamilyName } from '../glm/families';

export type GlmDesign = Design<'plain' | 'counts'>;

/** One response of the left side. `y` is NaN in the rows that lack it. */
export interface Response {
  readonly label: string;
  readonly family: FamilyName;
  readonly y: Float64Array;
  readonly trials: Float64Array;
  /** Whether it was written `cbind(yes, no)`. */
  readonly counts: boolean;
}

interface Rule {
  breaks(y: number): boolean;
  says: string;
}

const RULES: Partial<Record<FamilyName, Rule>> = {
  binomial: {
    breaks: (y) => y !== 0 && y !== 1,
    says: 'A binomial response is 0 or 1; write counts as cbind(yes, no), or in hglm give the totals of proportions as weights.',
  },
  poisson: { breaks: (y) => y < 0, says: 'A Poisson response cannot be negative.' },
  gamma: { breaks: (y) => y <= 0, says: 'A gamma response must be positive.' },
};

function firstBreach(values: Float64Array, breaks: Rule['breaks']): number {
  return values.findIndex((value) => !Number.isNaN(value) && breaks(value));
}

function warnOfFractions(
  values: Float64Array,
  label: string,
  { rowNumbers }: GlmDesign,
  warn: Warn,
): void {
  const row = firstBreach(values, (value) => !Number.isInteger(value));
  if (row >= 0)
    warn(
      'non-integer-response',
      `The count ${label} is not a whole number in row ${rowNumbers[row]} (${values[row]}). It is fitted as it stands; for a rate, model the count with offset(log(exposure)).`,
    );
}

/** Proportions whose weights are their totals, as the counts that they stand for. */
export function withProportionsAsCounts(design: GlmDesign): GlmDesign {
  const { outcome, weights } = design;
  if (outcome.kind !== 'plain' || !weights) return design;
  if (outcome.y.some((y) => y < 0 || y > 1) || outcome.y.every(Number.isInteger)) return design;
  const yes = outcome.y.map((share, row) => {
    const count = share * weights[row];
    // As in R, a proportion that was rounded in a file still stands for a whole count.
    return Math.abs(count - Math.round(count)) < 1e-3 ? Math.round(count) : count;
  });
  const no = weights.map((total, row) => total - yes[row]);
  const labels = [`${outcome.labels[0]} times its weight`, 'of failures'];
  const counts = { kind: 'counts', yes, no, labels } as const;
  return { ...design, outcome: counts, outcomes: [counts], weights: undefined };
}

/** The likelihood counts a row as often as its weight, so sampling weights would invent a variance. */
export function checkWholeWeights({ weights, rowNumbers }: GlmDesign, column?: string): void {
  const index = weights?.findIndex((weight) => !Number.isInteger(weight)) ?? -1;
  if (!weights || index < 0) return;
  const place = { column, row: rowNumbers[index], value: weights[index] };
  throw new SurvError(
    'fractional-weight',
    `The weight ${column} is ${place.value} in row ${place.row}, and hglm takes whole numbers only: it counts a row that many times, so sampling or propensity weights would give wrong variances and errors. Put what the weights depend on in the formula.`,
    place,
  );
}

export function describeWords({ outcomes }: GlmDesign): string[] {
  return outcomes.flatMap((outcome) => {
    if (outcome.kind !== 'plain' || !outcome.words) return [];
    const [failure, success] = outcome.words.map((word) => JSON.stringify(word));
    return `Response: the model is of ${success} in ${outcome.labels[0]}, against ${failure}.`;
  });
}

export function readResponse(
  design: GlmDesign,
  outcome: Outcome<'plain' | 'counts'>,
  family: FamilyName,
  warn: Warn,
): Response {
  const [label] = outcome.labels;
  if (outcome.kind === 'counts') {
    if (family !== 'binomial')
      throw new SurvError(
        'bad-response',
        `cbind(${outcome.labels.join(', ')}) needs the family binomial, not ${family}.`,
        { option: 'family' },
      );
    [outcome.yes, outcome.no].forEach((values, part) =>
      warnOfFractions(values, outcome.labels[part], design, warn),
    );
    const trials = outcome.yes.map((yes, row) => yes + outcome.no[row]);
    const y = outcome.yes.map((yes, row) => (Number.isNaN(trials[row]) ? NaN : yes));
    return { label, family, y, trials, counts: true };
  }
  const { y } = outcome;
  const rule = RULES[family];
  const breach = rule ? firstBreach(y, (value) => rule.breaks(value)) : -1;
  if (rule && breach >= 0) {
    const place = { column: label, row: design.rowNumbers[breach], value: y[breach] };
    throw new SurvError(
      'bad-response',
      `${label} is ${place.value} in row ${place.row}. ${rule.says}`,
      place,
    );
  }
  if (family === 'poisson') warnOfFractions(y, label, design, warn);
  return { label, family, y, trials: new Float64Array(y.length).fill(1), counts: false };
}
