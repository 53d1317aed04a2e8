// The importance sampler (Han 2022, 4.2), and the derivatives of l_B through it. A is a block's design
// with rows a_j, Omega = A'WA + Q its curvature at the mode, and root root' = Omega^-1.
//
//   center = mode - Omega^-1 A'(l_j W'_j)/2,   l_j = a_j'Omega^-1 a_j
//
// Han's centre is the mode; the correction moves it to about the mean. With r_b the gradient of h at
// draw b, the derivative of l_B in the centre is sum w_b r_b, and that in Omega is the symmetric part of
//
//   -root T root',   T = the upper triangle of I + root' sum w_b r_b e_b', with its diagonal halved
import {
  addScaled,
  crossProduct,
  dot,
  inverseRoot,
  type Matrix,
  multiply,
  multiplyInPlace,
  sandwich,
  take,
  times,
} from '@surv/core/linalg';
import { covarianceOfFactor } from '@surv/core/mixed';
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

function curvatureIn(block: BlockDesign, { components, rows, prior }: Mode): Matrix {
  const curvature = designGram(block, take(rows.weight, block.rows));
  block.effects.forEach((effect, i) => (curvature[i][i] += prior.curvature[effect]));
  const { term = 0, first = 0 } = block.field ?? {};
  if (block.field)
    components.terms[term].field?.precision.forEach((column, j) =>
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
  const inverse = covarianceOfFactor(factor.root);
  const forms = rowForms(block, inverse);
  const skew = designTotals(
    block,
    multiplyInPlace(take(mode.rows.dWeight, block.rows), forms.quadratic),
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
  const adjoint = times(inverse, inCenter).map((value) => value / 2);
  const rowAdjoint = designTimes(block, adjoint);
  const [dWeight, d2Weight] = [mode.rows.dWeight, mode.rows.d2Weight].map((values) =>
    take(values, block.rows),
  );
  // Minus the derivative in each row's leverage.
  const inLeverages = multiplyInPlace(rowAdjoint.slice(), dWeight);
  multiply(inverse, multiply(designGram(block, inLeverages), inverse)).forEach((column, j) => {
    addScaled(curvature[j], 1, column);
    addScaled(curvature[j], shift[j], adjoint);
    addScaled(curvature[j], adjoint[j], shift);
  });
  return {
    curvature,
    correction: {
      linear: rowAdjoint.map((value, row) => -value * leverages[row] * d2Weight[row]),
      loadings: mode.components.loadings.map((_, k) =>
        inLeverages.map(
          (inLeverage, row) =>
            -adjoint[block.unknowns[k][row]] * leverages[row] * dWeight[row] -
            2 * inLeverage * products[k][row],
        ),
      ),
      scale: -dot(inLeverages, leverages),
    },
  };
}
