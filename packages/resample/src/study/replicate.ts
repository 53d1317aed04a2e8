import type { Coefficient, Estimator, TaskContext } from '@surv/core';
import { type Attempt, attempt } from '@surv/core/authoring';
import { requireConverged } from '../replicates';
import { fitsOf, type Study } from './define';

export interface FitOutcome {
  /** The terms that have a true value. */
  terms: Pick<Coefficient, 'term' | 'estimate' | 'se' | 'lower' | 'upper'>[];
  measures: Readonly<Record<string, number | null>>;
  n: number;
}

/** Draws one data set and gives it to every fit. */
export function studyReplicate(
  study: Study,
  position: number,
  { random }: TaskContext,
): Attempt<FitOutcome>[] {
  const setting = study.settings[position];
  const generated = study.generate(setting, random.stream(0));
  const truth = study.truth?.(setting) ?? {};
  const seed = random.stream(1).integer(2 ** 31);
  return Object.values(fitsOf(study, setting)).map(({ estimator, formula, options }) =>
    attempt(() => {
      const model = (estimator as Estimator).fit(generated.data, formula, { seed, ...options });
      const { coefficients, parameters, n } = model.result;
      requireConverged(model.result);
      const terms = [...coefficients, ...parameters]
        .filter(({ term }) => Object.hasOwn(truth, term))
        .map(({ term, estimate, se, robustSe, lower, upper }) => ({
          term,
          estimate,
          se: typeof robustSe === 'number' ? robustSe : se,
          lower,
          upper,
        }));
      return { terms, measures: study.measure?.(model, generated) ?? {}, n };
    }),
  );
}
