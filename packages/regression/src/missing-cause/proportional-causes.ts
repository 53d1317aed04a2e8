// Causes whose baselines are in proportion, as Goetghebeur and Ryan (1995) take them.
import {
  addProduct,
  addScaled,
  divide,
  largestSize,
  type Matrix,
  shifted,
} from '@surv/core/linalg';
import { overRows, UNKNOWN } from './failures';
import { setSums } from './variance';
import type { Setup } from './weighting';

/**
 * The equations of one cause m in some columns v. With e_m its hazard ratio, e+ the total over the
 * causes, and S the sums over a risk set, each is
 *
 *     sum (y_m + u e_m/e+) v  -  sum(own) S(e_m v)/S(e_m)  -  sum(pooled) S(e_m v)/S(e+)
 *
 * where y_m and u mark the failures of that cause and of an unknown one.
 */
export interface Equations {
  cause: number;
  columns: Matrix;
  own: Float64Array;
  pooled: Float64Array;
}

/** The parameters are every cause's coefficients, and then each later cause's log baseline ratio. */
export interface System {
  setup: Setup;
  known: Matrix;
  unknown: Float64Array;
  failed: Float64Array;
  /** In the order of the parameters: each group's own multiply its `columns` in `slopes`. */
  equations: Equations[];
  slopes: Pick<Equations, 'cause' | 'columns'>[];
}

/**
 * Columns with the span of x + origins, and so with the same root. Far from their origins those are nearly
 * one constant, so only the farthest keeps it.
 */
function spanOfUncentered(x: Matrix, origins: Float64Array): Matrix {
  const reach = largestSize(origins);
  const far = origins.findIndex((origin) => Math.abs(origin) === reach);
  return x.map((column, j) =>
    j === far
      ? column.map((value) => (value + origins[j]) / Math.max(reach, 1))
      : shifted(column, x[far], reach && -origins[j] / origins[far]),
  );
}

/** The equations, unlike Cox's, change with the origin of a column. So they take it uncentred. */
export function poseSystem(setup: Setup, origins: Float64Array): System {
  const { likelihood, failures, names } = setup;
  const { data, x } = likelihood;
  const n = data.sweep.sets.exit.length;
  const marks = (cause: number) =>
    overRows(failures, n, (i) => Number(failures.causes[i] === cause));
  const known = names.map((_, cause) => marks(cause));
  const [unknown, failed] = [marks(UNKNOWN), overRows(failures, n, () => 1)];
  const [none, ones] = [new Float64Array(n), new Float64Array(n).fill(1)];
  const uncentered = spanOfUncentered(x, origins);
  const ofRatios = known.slice(1).map((_, k) => ({ cause: k + 1, columns: [ones] }));
  const equations = [
    ...known.map((own, cause) => ({ cause, columns: uncentered, own, pooled: unknown })),
    ...ofRatios.map((group) => ({ ...group, own: none, pooled: failed })),
  ];
  const slopes = [...known.map((_, cause) => ({ cause, columns: x })), ...ofRatios];
  return { setup, known, unknown, failed, equations, slopes };
}

export function risksAt({ setup: { likelihood }, known }: System, parameters: Float64Array) {
  const { x } = likelihood;
  const { sweep, offset } = likelihood.data;
  const n = known[0].length;
  const ratios = [0, ...parameters.subarray(known.length * x.length)];
  const linear = ratios.map((ratio, cause) => {
    const column = addProduct(
      new Float64Array(n).fill(ratio),
      x,
      parameters.subarray(cause * x.length),
    );
    if (offset) addScaled(column, 1, offset);
    return column;
  });
  const shift = Math.max(...linear.map((column) => column.reduce((a, b) => Math.max(a, b))));
  const risks = linear.map((column) => column.map((value) => Math.exp(value - shift)));
  const total = addProduct(
    new Float64Array(n),
    risks,
    ratios.map(() => 1),
  );
  const shares = risks.map((risk) => divide(risk, total));
  return { shift, risks, total, shares, setTotal: setSums(sweep, total) };
}

export type Risks = ReturnType<typeof risksAt>;

/** All that the fit needs at some parameters. `jumps` are those of the first cause, at `shifts`. */
export interface Linearized {
  values: Float64Array;
  jacobian: Matrix;
  influences: () => Matrix;
  baseline: () => { jumps: Float64Array; shifts: Float64Array };
}
