// The partial likelihood, step baselines and the product limit. Unstable: it may change in a minor release.
export {
  groupingMatters,
  HEAVY_TIES,
  isMaterialMove,
  settleTies,
  tiedness,
  type Tiedness,
  tiednessOf,
} from './grouped/choice';
export { tiesOption } from './grouped/option';
export { halvingCompeting, halvingRest } from './grouped/other-causes';
export { GroupedState } from './grouped/state';
export {
  baselineAtZero,
  type BaselineJumps,
  type Equation,
  equationOf,
  equationSchema,
  shareEquations,
} from './model/baseline';
export {
  standardChanges,
  standardCoefficients,
  standardCovariance,
  standardScores,
} from './model/basis';
export {
  Blocks,
  type Census,
  censusSchema,
  jumpsOfSums,
  pooledTable,
  takeCensus,
} from './model/blocks';
export { countedFits } from './model/counted';
export { forEachCause } from './model/causes';
export { type Expansion, modelColumns, type ModelColumns } from './model/columns';
export { NOT_FIRST_EVENTS, outlivesEvents, subjectWeights } from './model/first-events';
export {
  firstEvent,
  type IllnessDeath,
  type Transition,
  slackOf,
  transitions,
} from './model/illness-death';
export { competingIncidence } from './model/incidence';
export { type AddIncidences, incidenceReader, jumpIncidences } from './model/jump-incidence';
export {
  hazardLinearPredictors,
  type HazardModel,
  hazardPredictOptions,
  hazardSums,
  stepsOf,
} from './model/predict';
export {
  coefficientsOnDataScale,
  columnOrigins,
  covarianceOnDataScale,
  dfOfColumns,
  invertInformation,
  reportedCombinations,
  type Scaling,
  spreadOver,
} from './model/scaling';
export { standardLikelihood } from './model/standardize';
export {
  blankUnfitted,
  FEW_CLUSTERS,
  requireClusters,
  requireSpecial,
  timeEffects,
  warnOfSmallSamples,
  warnOfUnfitted,
} from './model/report';
export { proportionalSums } from './model/running-sums';
export {
  timeTransformOption,
  timeTransformSchema,
  timingAt,
  transformTimes,
  withSlack,
} from './model/time-transform';
export { PartialLikelihood, type PartialLikelihoodData } from './partial-likelihood/likelihood';
export type { RiskState } from './partial-likelihood/state';
export { timeFactor } from './partial-likelihood/timing';
export { clusteredSquares, clusterTotals, meansWhileAtRisk } from './partial-likelihood/residuals';
export { CONF_TYPES, type ConfType, curveLimit } from './product-limit/limits';
export { justBefore, productLimit } from './product-limit/product-limit';
export { stepArea, stepQuantile } from './product-limit/step-curve';
export { subdistributionScores } from './subdistribution/sandwich';
export { type CompetingFollowUp, SubdistributionSweep } from './subdistribution/sweep';
export type { RiskSweep } from '../risk-sets/sweep';
export { walkShapes } from '../risk-sets/walk';
