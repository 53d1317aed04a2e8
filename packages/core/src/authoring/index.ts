// What estimators and the tools around them are built from: ours and plug-ins alike.
export { addedColumns, againstOption, nestedColumns, nestedStatistics } from './against';
export {
  anovaOption,
  type Fitness,
  likelihoodRatioAnova,
  type TermTest,
  waldAnova,
  warnNotRobust,
} from './anova';
export {
  attempt,
  type Attempt,
  failuresOf,
  listFailures,
  reportFailures,
  successes,
} from './attempts';
export { type Bounds, eventBounds } from './event-bounds';
export { assignFolds, rowsOfFold } from './folds';
export { columnsIn } from './formula-columns';
export { fitMultinomial, multinomialShares } from './multinomial';
export { encodeTerms, learnTerms, learntTermsSchema } from './own-terms';
export {
  conditioned,
  logVolume,
  scaledColumns,
  standardColumns,
  toDataScale,
  workingColumns,
} from './standard-columns';
export { withoutErrors } from './without-errors';
export { addArrowColumn, arrowReader, intervalDays } from '../cells/arrow';
export { areEpochMilliseconds, suspectAdvice } from '../cells/codes';
export { settleConventions } from '../cells/conventions';
export { similarLevels } from '../cells/doubts';
export { clean, isNumber, readCell, TOTAL_WORD } from '../cells/reading';
export { type CellRules, rulesByColumn } from '../cells/rules';
export { addValues, CellStore } from '../cells/store';
export { Shape } from '../cells/tally';
export { typeColumn } from '../cells/typing';
export { findAliased, findUninformative } from '../design/aliasing';
export { INTERCEPT } from '../design/block';
export { MAX_ESTIMATES } from '../design/limits';
export { rowsInSubset } from '../design/select-rows';
export { statusCode } from '../design/status';
export { counted, quote, quoteAll, suggest } from '../errors';
export { describeOptions } from '../estimator/describe';
export { waldTest } from '../estimator/inference';
export type { OptionValues } from '../estimator/option';
export { resolveOptions } from '../estimator/resolve-options';
export { schemaOf } from '../estimator/schema';
export { seedOption, sharedOptions } from '../estimator/shared-options';
export {
  createMap,
  createRunner,
  finish,
  finishAsync,
  fitRandom,
  type MapTasks,
  progressOf,
} from '../estimator/tasks';
export {
  allNodes,
  type Expression,
  namesIn,
  print,
  printName,
  splitChain,
} from '../formula/expression';
export { parseFormula } from '../formula/parse';
export { isRandomTerm } from '../formula/terms';
export { cellParsers, formatDate, labelOf, longDigits, MILLISECONDS_A_DAY } from '../frame/cells';
export { countLevels, findDirtyCell, fromLabels, toFactor } from '../frame/factor';
export {
  getColumn,
  isMissing,
  resolveName,
  takeCells,
  takeRows,
  wantedColumns,
  withColumns,
} from '../frame/frame';
export { cellAt, isFrame, toColumn } from '../frame/from-data';
export { describeOrigin } from '../frame/origin';
export { Form, writtenAt } from '../frame/written';
export { covarianceTable, ratiosOf } from '../model/assemble';
export { createResult } from '../model/create-result';
export type { Layout, ResultFields } from '../model/result';
export { cannotShare, FEWEST_NAMED_ROWS } from '../model/share';
export { finiteOrNull, lazyTable, lazyTables, takeTableRows } from '../model/table';
export { coefficientLines, limitsHeading } from '../summary/coefficients';
export {
  align,
  capitalized,
  formatLimits,
  formatNumber,
  formatP,
  formatWarnings,
  inWords,
  labelOfSetting,
  printable,
  wrap,
} from '../summary/text';
export {
  AMPLE_DF,
  asLeastSquares,
  type SmallSample,
  clusterSandwich,
  type ClusterSandwich,
  describeAssumptions,
  leastDf,
  meanLikeCorrection,
  effectiveCount,
  type InformationShares,
  type SandwichParts,
  weightScale,
} from './few-clusters';
export { allowForDesign, allowForFewClusters, type RobustVariance } from './robust-tests';
