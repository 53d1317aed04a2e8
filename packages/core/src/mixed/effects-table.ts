import { criticalValue } from '../distributions';
import { joinFloats } from '../linalg';

/** One column of one term, with a row for each level. */
export interface EffectColumn {
  readonly group: string;
  readonly levels: readonly string[];
  /** The column's name, or one for each level. */
  readonly term: string | readonly string[];
  readonly estimate: Float64Array;
  readonly variance: Float64Array;
  /** The middle of the limits, where they and `variance` are from a fit at `varianceForEffects`. */
  readonly centre?: Float64Array;
}

/** The table `randomEffects`, with the intervals of Ha, Jeong and Lee (2017, 3.20 and 4.20). */
export function stackEffects(columns: readonly EffectColumn[], level: number) {
  const estimate = joinFloats(columns.map((column) => column.estimate));
  const se = joinFloats(columns.map(({ variance }) => variance)).map((variance) =>
    Math.sqrt(Math.max(variance, 0)),
  );
  const centre = joinFloats(columns.map((column) => column.centre ?? column.estimate));
  const limit = (z: number) => centre.map((value, row) => value + z * se[row]);
  return {
    group: columns.flatMap(({ group, levels }) => levels.map(() => group)),
    level: columns.flatMap(({ levels }) => levels),
    term: columns.flatMap(({ term, levels }) =>
      typeof term === 'string' ? levels.map(() => term) : term,
    ),
    estimate,
    se,
    lower: limit(-criticalValue(level)),
    upper: limit(criticalValue(level)),
  };
}
