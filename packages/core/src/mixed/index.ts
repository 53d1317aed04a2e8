// Random terms such as (1 + x | id), and their covariances. Unstable: it may change in a minor release.
export { checkGivenEffect, checkLevels, checkSpanned, whitening } from './checks';
export { covarianceOfFactor, type CovariancePattern, packLower, unpackLower } from './covariance';
export { type EffectLayout, pairSlots, RandomDesign } from './design';
export {
  type ClusteredUnits,
  type Derivatives,
  EffectIntegral,
  STANDARD_NORMAL,
  type StandardLaw,
} from './effect-integral';
export { type EffectColumn, stackEffects } from './effects-table';
export {
  drawLogGammaFrailty,
  gammaLogMarginal,
  gammaMarginalHazard,
  gammaPosteriorMean,
} from './gamma-frailty';
export { type OtherStart, searchOtherStarts, warnOfSeveralRoots } from './other-starts';
export {
  parameterRow,
  positive,
  reportCovariance,
  type Reported,
  varianceName,
  warnOfBoundaries,
} from './parameters';
export {
  type DevianceAt,
  fillProfile,
  type FittedVariance,
  isWellDetermined,
  profileTable,
  profileVariance,
  varianceForEffects,
  type VarianceProfile,
} from './profile';
export { holding, refitFrom, refitsHolding } from './refit';
export {
  allowForDispersions,
  averageOverVariance,
  AVERAGING_LEVEL,
  type HeldFit,
  slopeBetween,
} from './unknown-variances';
