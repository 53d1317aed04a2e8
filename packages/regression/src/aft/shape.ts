import type { Law } from '../parametric/laws';
import { SHAPE_STEP } from '../parametric/model';
import type { Likelihood, LocationScale } from './likelihood';

function appended(values: Float64Array, last: number): Float64Array {
  const result = new Float64Array(values.length + 1).fill(last);
  result.set(values);
  return result;
}

/** The last parameter is the shape of the law, in which the derivatives are central differences. */
export function withShape(model: LocationScale, lawAt: (shape: number) => Law): Likelihood {
  const split = (parameters: Float64Array) => {
    const shape = parameters[parameters.length - 1];
    return {
      others: parameters.subarray(0, -1),
      law: lawAt(shape),
      neighbors: [lawAt(shape - SHAPE_STEP), lawAt(shape + SHAPE_STEP)],
    };
  };
  const slopeBetween = (below: Float64Array, above: Float64Array) =>
    above.map((value, index) => (value - below[index]) / (2 * SHAPE_STEP));
  return {
    evaluate(parameters) {
      const { others, law, neighbors } = split(parameters);
      const [below, above] = neighbors.map((neighbor) => model.slope(others, neighbor));
      const { value, score, information } = model.evaluate(others, law);
      const mixed = slopeBetween(above.score, below.score);
      const own = (2 * value - below.value - above.value) / SHAPE_STEP ** 2;
      return model.withStructure({
        value,
        score: appended(score, (above.value - below.value) / (2 * SHAPE_STEP)),
        information: [
          ...information.map((column, j) => appended(column, mixed[j])),
          appended(mixed, own),
        ],
      });
    },
    rowScores(parameters) {
      const { others, law, neighbors } = split(parameters);
      const [below, above] = neighbors.map((neighbor) => model.rowValues(others, neighbor));
      return [...model.rowScores(others, law), slopeBetween(below, above)];
    },
  };
}
