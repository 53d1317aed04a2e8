/**
 * Sums over the steps of each event time. Efron (1977) takes d steps l = 0..d-1 for d tied rows,
 * each of weight m, their mean weight; a tied row has the share a = 1 - l/d in step l. Breslow
 * (1974) takes one step with a = 1. With s the step's risk as a fraction of the set's whole risk,
 * which keeps every sum near 1 whatever the scale of the risks:
 */
export interface StepSums {
  /** The whole risk of the set. */
  total: Float64Array;
  /** sum m / s */
  first: Float64Array;
  /** sum m a / s */
  firstTied: Float64Array;
  /** sum m / s^2 */
  second: Float64Array;
  /** sum m a / s^2 */
  secondTied: Float64Array;
  /** sum m a^2 / s^2 */
  secondTiedTwice: Float64Array;
}
