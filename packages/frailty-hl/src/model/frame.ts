import type { FitContext } from '@surv/core';
import { conditioned, logVolume } from '@surv/core/authoring';
import {
  divide,
  dot,
  identity,
  type Matrix,
  multiply,
  shifted,
  sumByGroup,
  take,
  zeros,
} from '@surv/core/linalg';
import type { Groups } from '@surv/core/risk-sets';
import type { FixedModel } from '../engine/h-likelihood';
import { fitNull, fixedLikelihoodAt, type NullFit, uninformativeColumns } from '../engine/null-fit';
import { type Likelihood, withCopies } from '../risks/likelihood';
import type { Term } from './options';

/** A column that belongs to a parametric baseline. It is never scaled, penalised or left out. */
interface BaselineColumn {
  readonly start: number;
  /** The stratum whose intercept it is. */
  readonly interceptOf?: number;
}

/** How the rows of stacked equations are tied together within an interval, where times are grouped. */
export interface Linkage {
  /** Rows of one subject are of causes that compete. It is -1 in any other row. */
  readonly subjects: Int32Array;
  /** The time of the event that began each row's follow-up, or NaN. */
  readonly began: Float64Array;
}

/** The rows that the engine sees. Those of several causes or transitions are stacked as strata. */
export interface ModelFrame {
  /** On the data's scale, with any baseline columns first. */
  readonly x: Matrix;
  readonly names: readonly string[];
  readonly baseline?: readonly BaselineColumn[];
  /** Set if the coefficients move so far with a frailty's variance that its error must allow for them. */
  readonly movesWithVariance?: boolean;
  /** For the first columns, the unit of their equation's response, where that was standardized. */
  readonly units?: readonly number[];
  readonly offset?: Float64Array;
  /** Each has a constant of its own: an intercept, or a free baseline hazard. */
  readonly strata: Groups;
  readonly likelihood: Likelihood;
  readonly terms: readonly Term[];
  /** 1 in each row that ends in an event. */
  readonly events: ArrayLike<number>;
  readonly linkage?: Linkage;
  /** Makes `likelihood` from that of the hazards, where it has other rows too. */
  readonly aroundHazards?: (hazards: Likelihood) => Likelihood;
}

/** Some of a frame's columns, centred within strata and scaled. */
export interface Columns extends FixedModel {
  /** Their positions in the frame. */
  readonly kept: readonly number[];
  readonly scales: Float64Array;
  /** For each, its mean in each stratum. */
  readonly centers: Matrix;
  /** Where nearly collinear columns were replaced: takes the coefficients to those of the standardized ones. */
  readonly mixing?: Matrix;
}

function centerAndScale(
  column: Float64Array,
  { codes, count }: Groups,
  sizes: Float64Array,
  role?: BaselineColumn,
) {
  if (role?.interceptOf !== undefined)
    return { x: column, centers: new Float64Array(count), scale: 1 };
  const centers = sumByGroup(column, codes, count).map(
    (total, stratum) => total / (sizes[stratum] || 1),
  );
  const centered = shifted(column, take(centers, codes), -1);
  const scale = role ? 1 : Math.sqrt(dot(centered, centered) / centered.length) || 1;
  return { x: divide(centered, new Float64Array(centered.length).fill(scale)), centers, scale };
}

export function standardColumns({
  x,
  strata,
  baseline,
  units,
  offset,
  likelihood,
}: ModelFrame): Columns {
  const n = strata.codes.length;
  const sizes = sumByGroup(new Float64Array(n).fill(1), strata.codes, strata.count);
  const columns = x.map((column, j) => centerAndScale(column, strata, sizes, baseline?.at(j)));
  const { copies } = likelihood;
  return {
    n: n + (copies?.length ?? 0),
    offset: offset && withCopies(offset, copies),
    likelihood,
    x: columns.map((column) => withCopies(column.x, copies)),
    kept: [...x.keys()],
    scales: Float64Array.from(columns, ({ scale }, j) => scale / (units?.at(j) ?? 1)),
    centers: columns.map(({ centers }) => centers),
  };
}

export function keepColumns(columns: Columns, positions: readonly number[]): Columns {
  return {
    ...columns,
    x: positions.map((j) => columns.x[j]),
    kept: positions.map((j) => columns.kept[j]),
    scales: Float64Array.from(positions, (j) => columns.scales[j]),
    centers: positions.map((j) => columns.centers[j]),
  };
}

/** The matrix that takes standardized coefficients to those of all the frame's columns. */
export function toDataScale(
  { x, baseline = [] }: ModelFrame,
  { kept, scales, centers, mixing }: Columns,
): Matrix {
  const map = zeros(x.length, kept.length);
  map.forEach((column, j) => {
    column[kept[j]] = 1 / scales[j];
    baseline.forEach(({ interceptOf }, place) => {
      if (interceptOf !== undefined) column[place] -= centers[j][interceptOf] / scales[j];
    });
  });
  return mixing ? multiply(map, mixing) : map;
}

export function logScale({ scales, mixing = [] }: Columns): number {
  return scales.reduce((total, scale) => total - Math.log(scale), logVolume({ toData: mixing }));
}

/** Values that go with the columns, such as coefficients, on the data's scale. */
export function unscaled({ scales, mixing }: Columns, values: Float64Array): Float64Array {
  return (mixing ? multiply(mixing, [values])[0] : values).map((value, j) => value / scales[j]);
}

/** The columns of a baseline stay as they are, since their coefficients have a meaning of their own. */
function wellConditioned(columns: Columns, first: number): Columns {
  const [own, units] = [columns.x.slice(first), identity(columns.x.length)];
  const { x, toData } = conditioned({ x: own, toData: units.slice(first) });
  if (x === own) return columns;
  const [baseline, unmixed] = [columns.x.slice(0, first), units.slice(0, first)];
  return { ...columns, x: [...baseline, ...x], mixing: [...unmixed, ...toData] };
}

export function startingCoefficients(
  { baseline = [] }: ModelFrame,
  { kept }: Columns,
): Float64Array {
  return Float64Array.from(kept, (j) => baseline.at(j)?.start ?? 0);
}

interface Prepared {
  readonly columns: Columns;
  readonly nullFit: NullFit;
}

/** Leaves out the columns that tell nothing, and fits the rest without random terms. */
export function prepare(
  frame: ModelFrame,
  context: Pick<FitContext, 'warn' | 'progress'>,
): Prepared {
  const all = standardColumns(frame);
  const first = fixedLikelihoodAt(all, startingCoefficients(frame, all));
  const flat = uninformativeColumns(first, all.x).filter((j) => !frame.baseline?.at(j));
  if (flat.length > 0) {
    const names = flat.map((j) => frame.names[j]).join(', ');
    context.warn(
      'aliased',
      `No estimate for ${names}: within every risk set it is constant, or a combination of earlier terms.`,
    );
  }
  const informative = keepColumns(
    all,
    all.kept.filter((j) => !flat.includes(j)),
  );
  const columns = wellConditioned(informative, frame.baseline?.length ?? 0);
  const names = columns.kept.map((j) => frame.names[j]);
  return {
    columns,
    nullFit: fitNull(
      columns,
      startingCoefficients(frame, columns),
      names,
      context,
      flat.length === 0 && columns === informative ? first : undefined,
    ),
  };
}
