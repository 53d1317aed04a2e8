import type { Metric } from '@surv/core';
import { crossValidate } from './validation/cross-validate';

export {
  bootstrap,
  bootstrapOptions,
  bootstrapSync,
  type BootstrapOptions,
} from './bootstrap/bootstrap';
export {
  defineStudy,
  type Generated,
  type Study,
  type StudyDeclaration,
  type StudyFit,
} from './study/define';
export { runStudy, studyOptions, type StudyOptions } from './study/study';
export type { CrossValidateOptions } from './validation/cross-validate';
export { tune, tuneOptions, type Tuned, type TuneOptions } from './validation/tune';
export { crossValidate };

export const metrics: readonly Metric[] = [crossValidate];
