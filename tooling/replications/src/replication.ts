import type { Model } from '@surv/core';
import {
  defineStudy,
  type Generated,
  type Study,
  type StudyDeclaration,
  type StudyFit,
} from '@surv/resample';

type StudyFits = Readonly<Record<string, StudyFit>>;

export const STATISTICS = ['mean', 'bias', 'sd', 'se', 'rmse', 'coverage'] as const;
export type Statistic = (typeof STATISTICS)[number];

/** What the source prints for one term, or for one measure its `mean` and `sd`. Empty for a fit that it did not try. */
export type Published = Partial<Record<Statistic, number>>;

/** A setting, and its published figures by fit and then by term. */
export type Cell<Setting> = readonly [Setting, Record<string, Record<string, Published>>];

export interface About {
  /** Author and year. Studies of one source stand together on the page. */
  source: string;
  /** Markdown: which table of the source this is, and the design. */
  design: string;
  /** Markdown: why our figures differ, where they do. */
  differences?: string;
  /** The replicates of an ordinary run, where the source's number would take too long. */
  shortened?: number;
  /** The files that it reads by `userData`. */
  needs?: readonly string[];
}

export type Replication = Study & About & { replicates: number; cells: readonly Cell<object>[] };

export const COVERAGE = 'Coverage';

function classically(fits: StudyFits): StudyFits {
  const entries = Object.entries(fits).map(
    ([name, fit]) => [name, { ...fit, options: { classical: true, ...fit.options } }] as const,
  );
  return Object.fromEntries(entries);
}

/** A study with its source's figures, so by the published methods. `replicates` is the source's number. */
export function defineReplication<Setting extends object, Drawn extends Generated>(
  declaration: Omit<StudyDeclaration<Setting, Drawn>, 'settings'> &
    About & { replicates: number; cells: readonly Cell<Setting>[] },
): Replication {
  const { fits, source } = declaration;
  const fitsOf = (setting: Setting) => (typeof fits === 'function' ? fits(setting) : fits);
  return defineStudy({
    ...declaration,
    fits: source === COVERAGE ? fits : (setting) => classically(fitsOf(setting)),
    settings: declaration.cells.map(([setting]) => setting),
  }) as Replication;
}

/** The coefficients and parameters by name. */
export function estimatesOf({ result }: Model): Record<string, number> {
  return Object.fromEntries(
    [...result.coefficients, ...result.parameters].map(({ term, estimate }) => [
      term,
      estimate ?? NaN,
    ]),
  );
}
