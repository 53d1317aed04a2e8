import { memory } from '../linalg/kernels';
import type { EstimateColumns } from './predictor';

const BLOCK = 2048;

const create = () => memory.keep({ blocks: ['floats', BLOCK, 4] });
let region: ReturnType<typeof create> | undefined;

/**
 * Turns cumulative hazards in `estimate`, and any variances of them in `se`, into survival, its error, and
 * its limits on the log scale at the critical value `z`.
 */
export function toSurvival({ estimate, se, lower, upper }: EstimateColumns, z = 0): void {
  const { kernels, arrays } = (region ??= create());
  const { blocks } = arrays;
  const [values, errors, low, high] = blocks.map((block) => block.byteOffset);
  for (let from = 0; from < estimate.length; from += BLOCK) {
    const count = Math.min(BLOCK, estimate.length - from);
    blocks[0].set(estimate.subarray(from, from + count));
    if (se) blocks[1].set(se.subarray(from, from + count));
    kernels.survivals(values, se ? errors : 0, low, high, count, z);
    [estimate, se, lower, upper].forEach((column, j) =>
      column?.set(blocks[j].subarray(0, count), from),
    );
  }
}
