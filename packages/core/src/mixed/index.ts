// Random terms such as (1 + x | id), and their covariances. Unstable: it may change in a minor release.
export { checkGivenEffect, checkLevels, checkSpanned, whitening } from './checks';
export { type EffectLayout, pairSlots, RandomDesign } from './design';
export { type EffectColumn, stackEffects } from './effects-table';
export {
  parameterRow,
  positive,
  reportCovariance,
  type Reported,
  varianceName,
  warnOfBoundaries,
} from './parameters';
