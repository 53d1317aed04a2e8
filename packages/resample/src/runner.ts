import { type Estimator, SurvError, type TaskContext, type TaskRunner } from '@surv/core';
import { createMap, createRunner, type MapTasks, quote } from '@surv/core/authoring';
import {
  type BootstrapInput,
  type BootstrapShared,
  bootstrapReplicate,
} from './bootstrap/replicate';
import type { Study } from './study/define';
import { studyReplicate } from './study/replicate';
import { type Split, type ValidationShared, validateSplit } from './validation/replicate';

/** What tasks may name. On a worker it holds only what that worker was itself started with. */
export interface Registry {
  estimators: readonly Estimator[];
  study?: Study;
}

const OWNER = 'resample';

function tasksOver({ estimators, study }: Registry) {
  const find = (id: string) => {
    const estimator = estimators.find((candidate) => candidate.id === id);
    if (estimator) return estimator;
    throw new SurvError(
      'unknown-estimator',
      `The worker was not started with the estimator ${quote(id)}.`,
    );
  };
  return {
    replicates: (shared: BootstrapShared, input: BootstrapInput, context: TaskContext) =>
      bootstrapReplicate(find(shared.estimator), shared, input, context),
    fits: (shared: ValidationShared, split: Split, context: TaskContext) =>
      validateSplit(find(shared.estimator), shared, split, context),
    samples(setting: number, _replicate: number, context: TaskContext) {
      if (!study)
        throw new SurvError(
          'unknown-study',
          'The worker was not started with the file of the study.',
        );
      return studyReplicate(study, setting, context);
    },
  };
}

export type TaskMap = MapTasks<ReturnType<typeof tasksOver>>;

/** Runs the tasks of this package. It knows estimators only through their common interface. */
export function resampleRunner(registry: Registry): TaskRunner {
  return createRunner(OWNER, tasksOver(registry));
}

export function mapWithSeed(seed: number): TaskMap {
  return createMap(OWNER, seed);
}
