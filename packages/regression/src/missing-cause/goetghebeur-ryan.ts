import {
  addProduct,
  addScaled,
  crossProduct,
  divide,
  gram,
  identity,
  largestSize,
  type Matrix,
  multiply,
  shifted,
  solveLinear,
  sum,
  take,
  transpose,
  zeros,
} from '@surv/core/linalg';
import type { Sweep } from '@surv/core/risk-sets';
import type { MethodFit, Reporting } from './cause-fit';
import { overRows, UNKNOWN } from './failures';
import { product, setSums } from './variance';
import { fitByWeights, type Setup } from './weighting';

const MAX_ITERATIONS = 100;

/**
 * The equations of one cause m in some columns v. With e_m its hazard ratio, e+ the total over the
 * causes, and S the sums over a risk set, each is
 *
 *     sum (y_m + u e_m/e+) v  -  sum(own) S(e_m v)/S(e_m)  -  sum(pooled) S(e_m v)/S(e+)
 *
 * where y_m and u mark the failures of that cause and of an unknown one.
 */
interface Equations {
  cause: number;
  columns: Matrix;
  own: Float64Array;
  pooled: Float64Array;
}

/** The parameters are every cause's coefficients, and then each later cause's log baseline ratio. */
interface System {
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
function poseSystem(setup: Setup, origins: Float64Array): System {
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

function risksAt({ setup: { likelihood }, known }: System, parameters: Float64Array) {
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
  return { ratios, shift, risks, total, shares, setTotal: setSums(sweep, total) };
}

type Risks = ReturnType<typeof risksAt>;

/** A group's jumps in each set, each over its own denominator, and their sum while a row is at risk. */
function jumpsOf(sweep: Sweep, { cause, own, pooled }: Equations, { risks, setTotal }: Risks) {
  const setRisk = setSums(sweep, risks[cause]);
  const ownJumps = divide(sweep.gather(own).failing, setRisk);
  const pooledJumps = divide(sweep.gather(pooled).failing, setTotal);
  const expected = product(
    risks[cause],
    sweep.spread(ownJumps.map((jump, k) => jump + pooledJumps[k])),
  );
  return {
    setRisk,
    expected,
    ownCurvature: divide(ownJumps, setRisk),
    pooledCurvature: divide(pooledJumps, setTotal),
  };
}

/** The values of the equations, and minus their derivatives. */
function linearize(system: System, at: Risks) {
  const { setup, known, unknown, equations, slopes } = system;
  const { sweep } = setup.likelihood.data;
  const sumsOf = ({ cause, columns }: Pick<Equations, 'cause' | 'columns'>) =>
    columns.map((column) => setSums(sweep, at.risks[cause], column));
  const slopeSums = slopes.map(sumsOf);
  const size = slopeSums.flat().length;
  const [values, jacobian] = [new Float64Array(size), zeros(size, size)];
  let first = 0;
  for (const group of equations) {
    const { cause, columns } = group;
    const { expected, ownCurvature, pooledCurvature } = jumpsOf(sweep, group, at);
    const attributed = product(unknown, at.shares[cause]);
    const residuals = known[cause].map((event, row) => event + attributed[row] - expected[row]);
    values.set(
      columns.map((column) => sum(product(column, residuals))),
      first,
    );
    const sums = sumsOf(group);
    const derivatives = slopes.flatMap((other, index) => {
      const same = Number(other.cause === cause);
      const shares = at.shares[other.cause];
      const onRows = expected.map(
        (value, row) => same * value - attributed[row] * (same - shares[row]),
      );
      const onSets = pooledCurvature.map((value, k) => value + same * ownCurvature[k]);
      const ofSets = crossProduct(sums, slopeSums[index], onSets);
      return crossProduct(columns, other.columns, onRows).map((column, j) =>
        column.map((value, i) => value - ofSets[j][i]),
      );
    });
    derivatives.forEach((column, j) => jacobian[j].set(column, first));
    first += columns.length;
  }
  return { values, jacobian };
}

/** For each equation, its derivative in each row's case weight. */
function influences({ setup, known, unknown, equations }: System, at: Risks): Matrix {
  const { sweep } = setup.likelihood.data;
  const { failsAt } = sweep.sets;
  return equations.flatMap((group) => {
    const { cause, own, pooled } = group;
    const { setRisk, expected, ownCurvature, pooledCurvature } = jumpsOf(sweep, group, at);
    return group.columns.map((column) => {
      const sums = setSums(sweep, at.risks[cause], column);
      const ownMeans = sweep.spread(product(sums, ownCurvature));
      const pooledMeans = sweep.spread(product(sums, pooledCurvature));
      return column.map((value, row) => {
        const k = failsAt[row];
        const events = known[cause][row] + unknown[row] * at.shares[cause][row];
        const taken = k < 0 ? 0 : sums[k] * (own[row] / setRisk[k] + pooled[row] / at.setTotal[k]);
        const givenBack = at.risks[cause][row] * ownMeans[row] + at.total[row] * pooledMeans[row];
        return value * (events - expected[row]) - taken + givenBack;
      });
    });
  });
}

/** Newton's method with no element of a step above 1, since full steps can diverge. */
function solve(system: System, parameters: Float64Array, { progress }: Reporting): boolean {
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    progress('iterations', iteration);
    const { values, jacobian } = linearize(system, risksAt(system, parameters));
    const step = solveLinear(jacobian, values);
    if (!step?.every(Number.isFinite)) return false;
    addScaled(parameters, 1 / Math.max(1, largestSize(step)), step);
    if (largestSize(step) < 1e-7) return true;
  }
  return false;
}

/** Goetghebeur and Ryan (1995): baselines in proportion, and no model of what is missing. */
export function fitGoetghebeurRyan(
  setup: Setup,
  origins: Float64Array,
  context: Reporting,
): MethodFit {
  const { failures } = setup;
  const { data } = setup.likelihood;
  const system = poseSystem(setup, origins);
  // Unknown causes taken as censored. An estimate that is infinite there has no known event to hold it.
  const starts = fitByWeights(
    setup,
    { method: 'complete-case', seMethod: 'sandwich' },
    context,
  ).causes;
  const parameters = Float64Array.from([
    ...starts.flatMap(({ estimate }) => [...estimate]),
    ...failures.counts.slice(1).map((count) => Math.log(count / failures.counts[0])),
  ]);
  const converged = solve(system, parameters, context) && starts.every((fit) => fit.converged);
  if (!converged)
    context.warn(
      'not-converged',
      'The equations of Goetghebeur and Ryan did not settle. Centre the columns, use fewer terms, or use another method.',
    );
  const at = risksAt(system, parameters);
  const { jacobian } = linearize(system, at);
  const inverse = identity(parameters.length).map(
    (unit) => solveLinear(jacobian, unit) ?? unit.fill(NaN),
  );
  const jumps = divide(data.sweep.gather(system.failed).failing, at.setTotal);
  const width = data.x.length;
  return {
    causes: at.ratios.map((ratio, cause) => ({
      estimate: take(
        parameters,
        data.x.map((_, j) => cause * width + j),
      ),
      hazard: jumps.map((jump) => jump * Math.exp(ratio)),
      shifts: starts[cause].shifts.map(() => at.shift),
      converged,
    })),
    // Row by row, since a sandwich would square the condition of the equations.
    covariance: gram(multiply(influences(system, at), transpose(inverse))),
    logBaselineRatios: parameters.slice(at.ratios.length * width),
  };
}
