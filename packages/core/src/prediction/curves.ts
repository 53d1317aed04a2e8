/** `weight` times the hazard that a row gathers in (from, to]. `from` may be minus infinity. */
export interface HazardPart {
  row: number;
  weight: number;
  from: number;
  to: number;
}

/** How the rows of a step model are alike, so that what is read from a few curves serves for all. */
export interface Proportionality {
  /** Rows of one family have the same steps and `mix`, and values of `hazard` that are in proportion. */
  family(row: number): number | string;
  /** The cumulative hazard before `mix`. */
  hazard(row: number, time: number): number;
  /** Makes `cumulativeHazard` of that, where it is a mean over a frailty. */
  mix?(row: number, hazard: number): number;
  /** Whether the rows of a family have the very same curve and limits. */
  equal?: boolean;
}

/**
 * The survival curves of some rows, read a point at a time. Only `cumulativeHazard` is required;
 * `core` makes every type of curve prediction, and `simulate`, from these.
 */
export interface Curves {
  /** Minus the log of survival, of all causes together. */
  cumulativeHazard(row: number, time: number): number;
  /** For a step model, the rising times at which the row's curve may drop. Absent if it is smooth. */
  steps?(row: number): Float64Array;
  /** The variance of `cumulativeHazard`. It gives `se`, and limits on the scale `confType`. */
  variance?(row: number, time: number): number;
  /** Writes `cumulativeHazard` and `variance` at some times, row after row. It saves looking each point up. */
  fill?(times: Float64Array, hazards: Float64Array, variances?: Float64Array): void;
  /** A bound on how far the root of `variance` moves in (from, to]. It shortens the search for a quantile's limits. */
  errorChange?(row: number, from: number, to: number): number;
  /** For a step model. It saves reading every step of every row for a mean. */
  proportional?: Proportionality;
  /** The area under each row's curve up to `tau`, where there is a shorter way than by its steps; else NaN. */
  areas?(tau: number): Float64Array;
  /** The variance of a sum of parts. It gives limits under `given`, `id`, `average` and `set`. */
  combinedVariance?(parts: readonly HazardPart[]): number;
  /** The same, more quickly, for the hazards up to one time of the rows from `first` on, by their `shares` of a `whole`. */
  sharedVariance?(first: number, shares: Float64Array, whole: number, time: number): number;
  /** A limit of survival made in the model's own way. `z` is negative for the lower one. */
  limit?(row: number, time: number, z: number): number;
  /** A quantile with its own error and limits, at the critical value `z`; without `z`, the estimate alone. */
  quantile?(
    row: number,
    prob: number,
    z?: number,
  ): { estimate: number; se?: number; lower?: number; upper?: number };
  /**
   * For a model with a whole distribution: the mean time, of those who outlast `given` if there is
   * one. Not finite where the mean does not exist.
   */
  mean?(row: number, given?: number): number;
  /** For a model of competing causes. `cause` is a position among them. */
  incidence?(row: number, time: number, cause: number): number;
  incidenceSe?(row: number, time: number, cause: number): number;
  /** As `limit`, for an incidence. */
  incidenceLimit?(row: number, time: number, cause: number, z: number): number;
}
