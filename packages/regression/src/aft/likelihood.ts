import { linearPredictor } from '@surv/core';
import {
  crossProduct,
  gram,
  type Matrix,
  multiplyInPlace,
  sum,
  sumByGroup,
  zeros,
} from '@surv/core/linalg';
import type { Evaluation } from '@surv/core/optimize';
import type { Groups } from '@surv/core/risk-sets';
import { Contribution } from '../parametric/contribution';
import type { Law } from '../parametric/laws';
import { EXACT, INTERVAL, type Observations } from '../parametric/observations';
import { arrowStep, type Range } from './arrow';

export interface AftData {
  /** With the offset taken off. */
  observations: Observations;
  x: Matrix;
  weights?: Float64Array;
  strata?: Groups;
  /** The scale, if it is held fixed. */
  scale?: number;
}

/** A log-likelihood, short of the terms that hold no parameter. */
export interface Likelihood {
  readonly evaluate: (parameters: Float64Array) => Evaluation;
  /** Each row's weighted share of the score, a column for each parameter. */
  rowScores(parameters: Float64Array): Matrix;
}

/** For each row, weighted: its log-likelihood, its slopes in eta and log sigma, and minus its curvatures. */
type RowTerms = Record<
  'value' | 'byLinear' | 'byScale' | 'linearInfo' | 'mixedInfo' | 'scaleInfo',
  Float64Array
>;

function fillRowTerms(
  data: AftData,
  law: Law,
  linear: Float64Array,
  logScales: Float64Array,
  out: RowTerms,
): number {
  const { kinds, y, width, entry } = data.observations;
  const { weights } = data;
  const codes = logScales.length > 1 ? data.strata?.codes : undefined;
  const precisions = logScales.map((logScale) => Math.exp(-logScale));
  const part = new Contribution(law);
  let total = 0;
  for (let row = 0; row < y.length; row++) {
    const stratum = codes ? codes[row] : 0;
    const precision = precisions[stratum];
    const z = (y[row] - linear[row]) * precision;
    const span = width ? width[row] * precision : 0;
    part.compute(kinds[row], z, span);
    // A change of eta shifts every z alike, and one of log sigma stretches them and the width.
    let value = part.value;
    let shift = part.slope;
    let stretch = part.slope * z;
    let shiftShift = part.curvature;
    let shiftStretch = part.curvature * z;
    let stretchStretch = shiftStretch * z;
    if (kinds[row] === INTERVAL) {
      stretch += part.widthSlope * span;
      shiftStretch += part.mixed * span;
      stretchStretch += (2 * part.mixed * z + part.widthCurvature * span) * span;
    }
    if (entry && entry[row] > -Infinity) {
      const entered = (entry[row] - linear[row]) * precision;
      law.upper(entered, part);
      value -= part.value;
      shift -= part.slope;
      stretch -= part.slope * entered;
      shiftShift -= part.curvature;
      shiftStretch -= part.curvature * entered;
      stretchStretch -= part.curvature * entered * entered;
    }
    const weight = weights ? weights[row] : 1;
    const exact = kinds[row] === EXACT ? 1 : 0;
    total += out.value[row] = weight * (value - exact * logScales[stratum]);
    out.byLinear[row] = -weight * shift * precision;
    out.byScale[row] = -weight * (stretch + exact);
    out.linearInfo[row] = -weight * shiftShift * precision * precision;
    out.mixedInfo[row] = -weight * (shiftStretch + shift) * precision;
    out.scaleInfo[row] = -weight * (stretchStretch + stretch);
  }
  return total;
}

export function scaleCount({ scale, strata }: Pick<AftData, 'scale' | 'strata'>): number {
  return scale === undefined ? (strata?.count ?? 1) : 0;
}

/** Where the log scales stand among the parameters, if there are several. */
export function scaleRange(data: Pick<AftData, 'x' | 'scale' | 'strata'>): Range | undefined {
  const count = scaleCount(data);
  return count > 1 ? { from: data.x.length, count } : undefined;
}

/** In the coefficients, then the log scale of each stratum, under whichever law a call names. */
export class LocationScale {
  private readonly terms: RowTerms;

  constructor(private readonly data: AftData) {
    const [value, byLinear, byScale, linearInfo, mixedInfo, scaleInfo] = zeros(
      data.observations.y.length,
      6,
    );
    this.terms = { value, byLinear, byScale, linearInfo, mixedInfo, scaleInfo };
  }

  private fill(parameters: Float64Array, law: Law): number {
    const { x, scale } = this.data;
    const linear = linearPredictor({ n: this.terms.value.length, x }, parameters);
    const logScales =
      scale === undefined ? parameters.subarray(x.length) : Float64Array.of(Math.log(scale));
    return fillRowTerms(this.data, law, linear, logScales, this.terms);
  }

  /** The sum of `values` in each stratum that has a scale to estimate. */
  private byStratum(values: Float64Array): number[] {
    const { strata, scale } = this.data;
    if (scale !== undefined) return [];
    return strata ? [...sumByGroup(values, strata.codes, strata.count)] : [sum(values)];
  }

  slope(
    parameters: Float64Array,
    law: Law,
  ): Pick<Evaluation, 'value' | 'score'> & { mixed: Float64Array } {
    const value = this.fill(parameters, law);
    const { byLinear, byScale, mixedInfo } = this.terms;
    // One pass over the columns serves the score, and the information between them and a lone scale.
    const [byColumn, mixed] = crossProduct(this.data.x, [byLinear, mixedInfo]);
    return { value, score: Float64Array.from([...byColumn, ...this.byStratum(byScale)]), mixed };
  }

  evaluate(parameters: Float64Array, law: Law): Evaluation {
    const { x } = this.data;
    const { value, score, mixed } = this.slope(parameters, law);
    const { linearInfo, mixedInfo, scaleInfo } = this.terms;
    const information = zeros(score.length, score.length);
    gram(x, linearInfo).forEach((column, j) => information[j].set(column));
    for (let j = 0; j < x.length && score.length > x.length; j++) {
      const withScales =
        score.length === x.length + 1
          ? [mixed[j]]
          : this.byStratum(multiplyInPlace(mixedInfo.slice(), x[j]));
      withScales.forEach(
        (product, stratum) =>
          (information[j][x.length + stratum] = information[x.length + stratum][j] = product),
      );
    }
    this.byStratum(scaleInfo).forEach(
      (own, stratum) => (information[x.length + stratum][x.length + stratum] = own),
    );
    return this.withStructure({ value, score, information });
  }

  /** With several scales, Newton's method eliminates them first. */
  withStructure(at: Evaluation): Evaluation {
    const scales = scaleRange(this.data);
    return scales ? { ...at, solve: () => arrowStep(at, scales) } : at;
  }

  rowValues(parameters: Float64Array, law: Law): Float64Array {
    this.fill(parameters, law);
    return this.terms.value.slice();
  }

  rowScores(parameters: Float64Array, law: Law): Matrix {
    const { x, strata } = this.data;
    this.fill(parameters, law);
    const { byLinear, byScale } = this.terms;
    const byScales = zeros(byScale.length, scaleCount(this.data));
    if (byScales.length > 0)
      for (let row = 0; row < byScale.length; row++)
        byScales[strata ? strata.codes[row] : 0][row] = byScale[row];
    return [...x.map((column) => multiplyInPlace(column.slice(), byLinear)), ...byScales];
  }
}

export function withLaw(model: LocationScale, law: Law): Likelihood {
  return {
    evaluate: (parameters) => model.evaluate(parameters, law),
    rowScores: (parameters) => model.rowScores(parameters, law),
  };
}
