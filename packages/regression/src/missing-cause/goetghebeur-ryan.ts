import {
  addScaled,
  crossProduct,
  divide,
  gram,
  identity,
  largestSize,
  type Matrix,
  multiply,
  product,
  solveLinear,
  sum,
  take,
  transpose,
  zeros,
} from '@surv/core/linalg';
import type { Sweep } from '@surv/core/risk-sets';
import type { MethodFit, Reporting } from './cause-fit';
import {
  type Equations,
  type Linearized,
  poseSystem,
  type Risks,
  risksAt,
  type System,
} from './proportional-causes';
import { atVisits } from './proportional-visits';
import { setSums } from './variance';
import { fitByWeights, type Setup } from './weighting';

const MAX_ITERATIONS = 100;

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

function atExactTimes(system: System, at: Risks): Linearized {
  const { sweep } = system.setup.likelihood.data;
  return {
    ...linearize(system, at),
    influences: () => influences(system, at),
    baseline: () => ({
      jumps: divide(sweep.gather(system.failed).failing, at.setTotal),
      shifts: new Float64Array(sweep.sets.stratumStarts.length - 1).fill(at.shift),
    }),
  };
}

/** Newton's method with no element of a step above 1, since full steps can diverge. */
function solve(
  equationsAt: (parameters: Float64Array) => Linearized,
  parameters: Float64Array,
  { progress }: Reporting,
): boolean {
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    progress('iterations', iteration);
    const { values, jacobian } = equationsAt(parameters);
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
  const under = data.ties === 'grouped' ? atVisits : atExactTimes;
  const equationsAt = (point: Float64Array) => under(system, risksAt(system, point));
  const converged = solve(equationsAt, parameters, context) && starts.every((fit) => fit.converged);
  if (!converged)
    context.warn(
      'not-converged',
      'The equations of Goetghebeur and Ryan did not settle. Centre the columns, use fewer terms, or use another method.',
    );
  const at = equationsAt(parameters);
  const inverse = identity(parameters.length).map(
    (unit) => solveLinear(at.jacobian, unit) ?? unit.fill(NaN),
  );
  const { jumps, shifts } = at.baseline();
  const width = data.x.length;
  const logBaselineRatios = parameters.slice(starts.length * width);
  return {
    causes: [0, ...logBaselineRatios].map((ratio, cause) => ({
      estimate: take(
        parameters,
        data.x.map((_, j) => cause * width + j),
      ),
      hazard: jumps.map((jump) => jump * Math.exp(ratio)),
      shifts,
      converged,
    })),
    // Row by row, since a sandwich would square the condition of the equations.
    covariance: gram(multiply(at.influences(), transpose(inverse))),
    logBaselineRatios,
  };
}
