import { findUninformative } from '../../design/aliasing';
import { type Matrix, scaleOf, sum, summarize, take } from '../../linalg';
import { PartialLikelihood, type PartialLikelihoodData } from '../partial-likelihood/likelihood';
import { workingBasis } from './basis';

/** What a penalty adds to the information of the standardized columns, given their scales. */
type Penalty = (scales: Float64Array) => Matrix;

/** The likelihood of the standardized columns that tell something, which is ready to maximise. */
export function standardLikelihood(
  data: PartialLikelihoodData,
  penalty?: Penalty,
): PartialLikelihood {
  const summaries = data.x.map((column) => summarize(column, data.weights));
  const centers = Float64Array.from(summaries.map(({ mean }) => mean));
  const scales = Float64Array.from(summaries.map(scaleOf));
  const timeScale = data.timing?.factors?.reduce((most, g) => Math.max(most, Math.abs(g)), 0) || 1;
  const factors = data.timing?.factors?.map((factor) => factor / timeScale);
  data.timing?.columnPeriods.forEach((period, j) => (scales[j] *= period > 0 ? timeScale : 1));
  const over = (columns: number[]) => {
    const pick = <Item>(items: readonly Item[]) => columns.map((j) => items[j]);
    const timing = data.timing && {
      ...data.timing,
      factors,
      columnPeriods: pick(data.timing.columnPeriods),
    };
    const scaling = {
      columns,
      width: data.x.length,
      centers: take(centers, columns),
      scales: take(scales, columns),
      timeScale,
    };
    return new PartialLikelihood({ ...data, x: pick(data.x), timing }, scaling, pick(summaries));
  };
  const all = over(data.x.map((_, j) => j));
  const flat = uninformativeColumns(all, penalty?.(scales));
  const kept = flat.length > 0 ? over(all.scaling.columns.filter((j) => !flat.includes(j))) : all;
  // A penalty is on the coefficients of the columns as they were given.
  const working = penalty ? undefined : workingBasis(kept);
  if (!working) return kept;
  return new PartialLikelihood(
    { ...kept.data, x: working.x },
    { ...kept.scaling, basis: working.basis },
  );
}

/** A column can vary over the rows and still not within any risk set, as a function of time does. */
function uninformativeColumns(likelihood: PartialLikelihood, penalty?: Matrix) {
  const { setEvents } = likelihood.rows.arrays;
  const floor = 1e-11 * sum(setEvents);
  const information = likelihood.atZero.information.map((column, j) =>
    penalty ? column.map((value, i) => value + penalty[j][i]) : column,
  );
  return findUninformative(information, () => likelihood.x, floor);
}
