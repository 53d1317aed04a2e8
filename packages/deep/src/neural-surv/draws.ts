import { addProduct, addScaled, crossProduct, type Matrix, multiply } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import type { MeanField } from './posterior';

/** Draws of phi, and of the weights less the mode. In the directions that the data never saw, they are the prior's. */
export function drawPosterior(posterior: MeanField): { phi: Float64Array; moves: Matrix } {
  const { mode, directions, mean, root, shape, rate, priorSd, draws } = posterior;
  const random = createRandom(posterior.seed).stream(3);
  const normals = (length: number, sd: number) =>
    Array.from({ length: draws }, () => new Float64Array(length).map(() => sd * random.normal()));
  const phi = new Float64Array(draws).map(() => random.gamma(shape) / rate);
  const along = multiply(root, normals(root.length, 1));
  const moves = normals(mode.length, priorSd);
  crossProduct(directions, moves).forEach((seen, draw) => addScaled(along[draw], -1, seen));
  const center = addProduct(
    mode.map((weight) => -weight),
    directions,
    mean,
  );
  multiply(directions, along).forEach((move, draw) => {
    addScaled(moves[draw], 1, move);
    addScaled(moves[draw], 1, center);
  });
  return { phi, moves };
}
