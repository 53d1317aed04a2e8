import { SurvError, type TaskContext, type Warn } from '@surv/core';
import { type Attempt, attempt, listFailures, successes } from '@surv/core/authoring';
import { drawResponse } from '../model/draw';
import { type SavedFit, saveEstimates } from '../model/saved';
import { fitSurvey } from './fit';
import type { AreaOptions } from './options';
import type { Survey } from './problem';
import { linearPart, type Replicate } from './state';

interface Shared {
  survey: Survey;
  options: AreaOptions;
  fitted: SavedFit;
}

/** Draws the effects and the outcomes from the fit, and fits them again. */
export function refitSurvey(
  { survey, options, fitted }: Shared,
  _index: number,
  { random, progress }: TaskContext,
): Attempt<Replicate> {
  const { design, sides } = survey;
  const drawn = fitted.effects.map(() => random.normal());
  const responses = survey.responses.map((response, outcome) => {
    const linear = linearPart(
      { ...fitted, effects: drawn },
      sides,
      outcome,
      design,
      design.random[0].groups.codes,
    );
    const y = drawResponse(
      fitted.equations[outcome],
      linear,
      response.trials.map(Math.round),
      random,
    );
    return { ...response, y: y.map((value, row) => (Number.isNaN(response.y[row]) ? NaN : value)) };
  });
  return attempt(() => {
    const { problem, mode, findings } = fitSurvey({ ...survey, responses }, options, {
      progress,
      warn: () => undefined,
      estimatesOnly: true,
    });
    if (!findings.converged) throw new SurvError('not-converged', 'The fit did not converge.');
    return { ...saveEstimates(problem, mode), drawn };
  });
}

export function sortAttempts(attempts: readonly Attempt<Replicate>[], warn: Warn) {
  const failures = listFailures(attempts, warn);
  return { replicates: successes(attempts), failures };
}
