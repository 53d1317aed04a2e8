import type { Encoding } from '../design/encoding';
import type { Matrix } from '../linalg';
import type { Report } from './result';

export interface Covariance {
  readonly terms: readonly string[];
  readonly matrix: Matrix;
}

/** What was given up to make a model shareable. */
export interface Sharing {
  /** Of a survival probability, over the range of the training risks. */
  readonly largestChange: number;
  /** The clusters that now count as new ones. */
  readonly droppedClusters: number;
}

/** All that a model is made of, whether fitted or loaded. */
export interface ModelParts {
  report: Report;
  options: Readonly<Record<string, unknown>>;
  encoding: Encoding;
  state: unknown;
  /** Of Student's t in the intervals of predictions. */
  df?: number;
  covariance?: Covariance;
  sharing?: Sharing;
}
