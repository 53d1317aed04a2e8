import {
  addScaled,
  crossProduct,
  dot,
  gram,
  inverseRoot,
  type Matrix,
  multiply,
  multiplyInPlace,
  sandwich,
  take,
  times,
  transpose,
} from '@surv/core/linalg';
import type { Mode } from '../engine/mode';
import { type BlockDesign, designGram, designTimes, designTotals, rowForms } from './blocks';

/** The normal law of a block's draws, center + root e. Omega, the curvature at the mode, is its precision. */
export interface Sampler {
  readonly center: Float64Array;
  readonly root: Matrix;
  readonly logDeterminant: number;
  /** Where the centre is the mode less `shift`: Omega^-1, and that as the rows see it. */
  readonly correction?: { shift: Float64Array; inverse: Matrix } & ReturnType<typeof rowForms>;
}

function curvatureIn(block: BlockDesign, { setting, rows, prior }: Mode): Matrix {
  const curvature = designGram(block, take(rows.weight, block.rows));
  block.effects.forEach((effect, i) => (curvature[i][i] += prior.curvature[effect]));
  const { term = 0, first = 0 } = block.field ?? {};
  if (block.field)
    setting.terms[term].field?.precision.forEach((column, j) =>
      addScaled(curvature[first + j].subarray(first, first + column.length), 1, column),
    );
  return curvature;
}

/** `corrected` moves the centre from the mode to about the mean, by the third derivatives of h. */
export function samplerAt(block: BlockDesign, mode: Mode, corrected: boolean): Sampler | undefined {
  const factor = inverseRoot(curvatureIn(block, mode));
  if (!factor) return undefined;
  const center = Float64Array.from(
    [...take(mode.z, block.effects), ...mode.beta].slice(0, block.size),
  );
  if (!corrected) return { ...factor, center };
  const inverse = gram(transpose(factor.root));
  const forms = rowForms(block, inverse);
  const skew = designTotals(
    block,
    multiplyInPlace(take(mode.rows.slope, block.rows), forms.quadratic),
  );
  const shift = times(inverse, skew).map((value) => value / 2);
  addScaled(center, -1, shift);
  return { ...factor, center, correction: { shift, inverse, ...forms } };
}

/** The derivatives of a block's integral through its sampler, at a fixed mode. */
interface SamplerSensitivities {
  /** In Omega. */
  readonly curvature: Matrix;
  /** Through the centre's correction: in each row's linear predictor, in C, and in the log scale. */
  readonly correction?: { linear: Float64Array; loadings: Matrix; scale: number };
}

/** From the derivative in the root, and that of the log determinant, to the one in Omega. */
function throughRoot(root: Matrix, inRoot: Matrix): Float64Array[] {
  const triangle = crossProduct(root, inRoot);
  triangle.forEach((column, j) => {
    column[j] = (1 + column[j]) / 2;
    column.fill(0, j + 1);
  });
  const half = sandwich(root, triangle);
  return half.map((column, j) => column.map((value, i) => -(value + half[i][j]) / 2));
}

export function throughSampler(
  block: BlockDesign,
  mode: Mode,
  { root, correction }: Sampler,
  inCenter: Float64Array,
  inRoot: Matrix,
): SamplerSensitivities {
  const curvature = throughRoot(root, inRoot);
  if (!correction) return { curvature };
  const { shift, inverse, products, quadratic: leverages } = correction;
  const pull = times(inverse, inCenter).map((value) => value / 2);
  const pulled = designTimes(block, pull);
  const [slope, bend] = [mode.rows.slope, mode.rows.bend].map((values) => take(values, block.rows));
  // Minus the derivative in each row's leverage.
  const levers = multiplyInPlace(pulled.slice(), slope);
  multiply(inverse, multiply(designGram(block, levers), inverse)).forEach((column, j) => {
    addScaled(curvature[j], 1, column);
    addScaled(curvature[j], shift[j], pull);
    addScaled(curvature[j], pull[j], shift);
  });
  return {
    curvature,
    correction: {
      linear: pulled.map((value, row) => -value * leverages[row] * bend[row]),
      loadings: mode.setting.loadings.map((_, k) =>
        levers.map(
          (lever, row) =>
            -pull[block.unknowns[k][row]] * leverages[row] * slope[row] -
            2 * lever * products[k][row],
        ),
      ),
      scale: -dot(levers, leverages),
    },
  };
}
