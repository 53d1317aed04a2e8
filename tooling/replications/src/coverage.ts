import type { Model } from '@surv/core';
import type { Random } from '@surv/core/random';
import type { Generated, StudyFit } from '@surv/resample';
import { COVERAGE, defineReplication, type Replication } from './replication';

interface Drawn extends Generated {
  /** True values that are drawn anew in each replicate, such as random effects. */
  effects?: readonly number[];
}

/** One estimator, with its default intervals, under its own model. */
export interface CoverageCase extends StudyFit {
  /** In a few words: the size of the data, and any option that is not the default. */
  design: string;
  generate(random: Random): Drawn;
  /** The true coefficients and parameters. */
  truth?: Record<string, number>;
  /** For limits that are elsewhere, as in a curve or a prediction: by name, the share that hold the truth. */
  covered?(model: Model, generated: Drawn): Record<string, number | null>;
}

/** 1 if a row's limits hold the truth. A limit that does not exist is an open end, unless neither does. */
export function holds(
  row: Readonly<Record<string, unknown>> | undefined,
  truth: number,
): number | null {
  const [lower, upper] = [row?.lower, row?.upper].map((limit) =>
    typeof limit === 'number' ? limit : undefined,
  );
  return (lower ?? upper) === undefined
    ? null
    : Number((lower ?? truth) <= truth && truth <= (upper ?? truth));
}

export function defineCoverage(
  cases: readonly CoverageCase[],
  about: Pick<Replication, 'shortened' | 'differences'> = {},
): Replication {
  const caseOf = ({ index }: { index: number }) => cases[index];
  return defineReplication({
    ...about,
    source: COVERAGE,
    design: '',
    replicates: 1000,
    cells: cases.map(({ design }, index) => [{ index, design }, {}] as const),
    generate: (setting, random) => ({ ...caseOf(setting).generate(random), index: setting.index }),
    fits: (setting) => ({ [caseOf(setting).estimator.id]: caseOf(setting) }),
    measure(model, generated) {
      const own = caseOf(generated);
      const rows = [...model.result.coefficients, ...model.result.parameters];
      const terms = Object.entries(own.truth ?? {}).map(
        ([term, value]) =>
          [
            term,
            holds(
              rows.find((row) => row.term === term),
              value,
            ),
          ] as const,
      );
      return { ...Object.fromEntries(terms), ...own.covered?.(model, generated) };
    },
  });
}
