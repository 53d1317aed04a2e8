import {
  curvePredictors,
  type Curves,
  drawFromCurves,
  linearPredictors,
  type Predictor,
  type PredictRequest,
  type Rows,
  type Simulator,
} from '@surv/core';
import {
  competingIncidence,
  type Equation,
  equationSchema,
  forEachCause,
  proportionalSums,
} from '@surv/core/hazards';
import * as z from 'zod/mini';

export const missingCauseState = z.object({
  /** Their baselines are the plain sums of the jumps, and so may fall. */
  equations: z.array(equationSchema),
  /** The position of each equation's cause among those of the outcome. */
  causes: z.array(z.int()),
});

type State = z.infer<typeof missingCauseState>;

const NOTABLE_CHANGE = 0.05;

/** The baseline as its running maximum, from 0, in each stratum. */
function madeMonotone(equation: Equation): Equation {
  const { stratumStarts } = equation.baseline;
  const hazard = equation.baseline.hazard.slice();
  for (let stratum = 0; stratum < stratumStarts.length - 1; stratum++) {
    for (let k = stratumStarts[stratum], most = 0; k < stratumStarts[stratum + 1]; k++)
      hazard[k] = most = Math.max(most, hazard[k]);
  }
  return { ...equation, baseline: { ...equation.baseline, hazard } };
}

function curvesOf(equations: readonly Equation[], rows: Rows): Curves {
  const { centers } = equations[0];
  const x = rows.x.map((column, j) => column.map((value) => value - centers[j]));
  const sums = equations.map((equation) => proportionalSums(equation, { ...rows, x }));
  return {
    cumulativeHazard: (row, time) =>
      sums.reduce((total, own) => total + own.cumulativeHazard(row, time), 0),
    ...competingIncidence(equations, sums, rows),
  };
}

/** The request with only the causes that have an equation. */
function ofModeled<Request extends Pick<PredictRequest, 'training'>>(
  state: State,
  request: Request,
) {
  const causes = state.causes.map((cause) => request.training.causes[cause]);
  return { ...request, training: { ...request.training, causes } };
}

function fromMonotone({ options, run }: Predictor<readonly Equation[]>): Predictor<State> {
  return {
    options,
    run(state, given) {
      const request = ofModeled(state, given);
      const grid = run(state.equations.map(madeMonotone), request);
      if (!request.withLimits) return grid;
      const moved = run(state.equations, request).estimate.filter(
        (plain, cell) => Math.abs(plain - grid.estimate[cell]) > NOTABLE_CHANGE * Math.abs(plain),
      );
      if (moved.length > 0)
        request.warn(
          'negative-hazard',
          `A fitted cumulative hazard falls in places. Holding it level there moved ${moved.length} of the ${grid.estimate.length} estimates by over 5%; they rest on few known failures.`,
        );
      return grid;
    },
  };
}

const curves = curvePredictors(curvesOf);
const linear = forEachCause(
  linearPredictors((equation: Equation) => equation).linear,
  (state: State, cause) => state.equations[cause],
);

export const missingCausePredictors = {
  linear: { ...linear, run: (state, request) => linear.run(state, ofModeled(state, request)) },
  survival: fromMonotone(curves.survival),
  cumulativeHazard: fromMonotone(curves.cumulativeHazard),
  cumulativeIncidence: fromMonotone(curves.cumulativeIncidence),
} satisfies Record<string, Predictor<State>>;

/** Every drawn cause is known. */
export const simulateCauses: Simulator<State> = (state, request) => {
  const source = curvesOf(state.equations.map(madeMonotone), request.rows);
  const { time, cause } = drawFromCurves(source, ofModeled(state, request));
  return [{ time, cause: cause?.map((position) => state.causes[position]) }];
};
