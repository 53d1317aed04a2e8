import * as z from 'zod/mini';
import type { Warn } from '../../errors';
import type { ShareContext, Shared } from '../../estimator/declaration';
import { floats, integers } from '../../estimator/schema';
import { sum } from '../../linalg';
import { once } from '../../model/table';
import { runningSums, stratumOfSets } from '../../risk-sets';
import type { Jumps, PartialLikelihood } from '../partial-likelihood/likelihood';
import { timeFactor } from '../partial-likelihood/timing';
import { standardCoefficients, standardScores } from './basis';
import { Blocks, censusSchema, jumpsOfSums, pooledTable, takeCensus } from './blocks';
import { coefficientsOnDataScale, spreadOver } from './scaling';

/**
 * The baseline at each event time, for a row at the training means whose offset is its stratum's
 * shift. Held there it cannot overflow, as it can at x = 0.
 */
const baselineSchema = z.object({
  times: floats,
  stratumStarts: integers,
  shifts: floats,
  /**
   * `running`: the rest are running sums, of which a row's curve is a multiple. Where it is not,
   * they are each time's own, and a row's risk multiplies its `jumps` or its `odds` of failing.
   */
  form: z.enum(['running', 'jumps', 'odds']),
  hazard: floats,
  /** The variance that `hazard` would have if the coefficients were known. */
  ownVariance: floats,
  /** For each centred column, xbar dH. */
  meanHazards: z.array(floats),
  census: censusSchema,
});

export type Baseline = z.infer<typeof baselineSchema>;

/** The model of one cause, on the data's scale. A column with no estimate has a coefficient of 0. */
export const equationSchema = z.object({
  coefficients: floats,
  centers: floats,
  baseline: baselineSchema,
});

export type Equation = z.infer<typeof equationSchema>;

/** With `odds`, `hazard` holds the odds of failing at each time, and the jump is log(1 + odds). */
export type BaselineJumps = Jumps & { odds?: boolean };

/** Each row's risk against its stratum's shift, leaving out the effects that change with time. */
function trainingRisks(
  likelihood: PartialLikelihood,
  estimate: Float64Array,
  shifts: Float64Array,
) {
  const { timing, sweep } = likelihood.data;
  const { entry, exit } = sweep.sets;
  const { linear } = likelihood.at(
    estimate.map((value, j) => (timing?.columnPeriods[j] ? 0 : value)),
  );
  const strata = stratumOfSets(sweep.sets);
  const risks = new Float64Array(linear.length);
  for (let row = 0; row < risks.length; row++)
    if (entry[row] < exit[row]) risks[row] = Math.exp(linear[row] - shifts[strata[entry[row]]]);
  return risks;
}

/** The baseline to save. It takes over all the arrays of `jumps` but `hazard`. */
function savedBaseline(
  likelihood: PartialLikelihood,
  estimate: Float64Array,
  jumps: BaselineJumps,
): Baseline {
  const { data, scaling } = likelihood;
  const { sweep, timing } = data;
  const { times, stratumStarts } = sweep.sets;
  const form = jumps.odds ? 'odds' : timing?.factors ? 'jumps' : 'running';
  const store = (values: Float64Array) =>
    form === 'running' ? runningSums(sweep.sets, values, { inPlace: true }) : values;
  const meanHazards = new Array<Float64Array>(scaling.width).fill(new Float64Array(0));
  standardScores(jumps.meanHazards(), scaling).forEach((values, j) => {
    const scale = scaling.scales[j];
    for (let k = 0; k < values.length; k++) values[k] *= scale;
    meanHazards[scaling.columns[j]] = store(values);
  });
  return {
    times,
    stratumStarts,
    shifts: jumps.shifts,
    form,
    hazard: store(jumps.hazard.slice()),
    ownVariance: store(jumps.ownVariance),
    meanHazards,
    census: takeCensus(
      sweep.gather(new Float64Array(sweep.sets.exit.length).fill(1)),
      trainingRisks(likelihood, estimate, jumps.shifts),
    ),
  };
}

/** The fitted model. Its baseline has a column for each of the design's, so it is made when first read. */
export function equationOf(
  likelihood: PartialLikelihood,
  estimate: Float64Array,
  jumps: () => BaselineJumps,
): Equation {
  const { scaling } = likelihood;
  const baseline = once(() => {
    const made = savedBaseline(likelihood, estimate, jumps());
    likelihood.release();
    return made;
  });
  // Pages are read from the user's columns, which may have changed by then.
  if (likelihood.rows.pages.length > 1) baseline();
  return {
    coefficients: coefficientsOnDataScale(estimate, scaling),
    centers: spreadOver(scaling.centers, scaling),
    get baseline() {
      return baseline();
    },
  };
}

function shareEquation(equation: Equation, context: ShareContext) {
  const { baseline } = equation;
  const { form, hazard, ownVariance, meanHazards } = baseline;
  const jumps = form === 'running' ? jumpsOfSums(baseline, hazard) : hazard;
  const blocks = new Blocks({ ...baseline, jumps }, context);
  const pool = (column: Float64Array, power = 1) =>
    column.length === 0 ? column : blocks[form === 'running' ? 'sums' : 'jumps'](column, power);
  const pooled = {
    ...blocks.grid,
    form,
    hazard: pool(hazard),
    ownVariance: pool(ownVariance, 2),
    meanHazards: meanHazards.map((column) => pool(column)),
  };
  return { blocks, equation: { ...equation, baseline: pooled } };
}

/** The `share` of a state that has an equation for each cause. */
export function shareEquations<State extends { equations: Equation[] }>(
  state: State,
  context: ShareContext,
): Shared<State> {
  const shared = state.equations.map((equation) => shareEquation(equation, context));
  const all = shared.map(({ blocks }) => blocks);
  return {
    state: { ...state, equations: shared.map(({ equation }) => equation) },
    tables: { baseline: pooledTable(context, all) },
    largestChange: sum(all.map(({ largestChange }) => largestChange)),
  };
}

/** x'beta in set k for the row at the training means, on which the fit's columns are centred. */
function centerEffect({ data: { timing }, scaling }: PartialLikelihood, estimate: Float64Array) {
  const { centers, scales, timeScale } = scaling;
  const parts = standardCoefficients(estimate, scaling).map(
    (value, j) => (value / scales[j]) * centers[j],
  );
  const whole = sum(parts);
  if (!timing) return () => whole;
  const reach = (j: number) => (timing.columnPeriods[j] > 0 ? timeScale : 1);
  return (k: number) =>
    parts.reduce((total, part, j) => total + part * reach(j) * timeFactor(timing, j, k), 0);
}

const LARGEST_LOG = Math.log(1e290);

/** The columns of the table `baseline`, at x = 0 and offset 0. The jumps are not needed until it is read. */
export function baselineAtZero(
  likelihood: PartialLikelihood,
  estimate: Float64Array,
  jumps: () => BaselineJumps,
  warn: Warn,
) {
  const {
    sweep: { sets },
    timing,
  } = likelihood.data;
  const effect = centerEffect(likelihood, estimate);
  const inRange = (logRisk: number) => (Math.abs(logRisk) < LARGEST_LOG ? logRisk : NaN);
  const logRisks = (shifts: Float64Array) =>
    Float64Array.from(stratumOfSets(sets)).map((stratum, k) =>
      inRange(effect(k) + shifts[stratum]),
    );
  const [{ shifts }] = likelihood.states(estimate);
  const isEmpty = (stratum: number) =>
    sets.stratumStarts[stratum] === sets.stratumStarts[stratum + 1];
  const overflows = timing
    ? logRisks(shifts).includes(NaN)
    : shifts.some(
        (shift, stratum) => Number.isNaN(inRange(effect(0) + shift)) && !isEmpty(stratum),
      );
  if (overflows) {
    warn(
      'baseline-overflow',
      'The baseline at x = 0 is beyond the range of numbers, so its table holds nulls. Predictions are not affected. To see it, centre the columns that lie far from 0.',
    );
  }
  return () => {
    const { hazard, shifts, odds } = jumps();
    likelihood.release();
    const atZero = logRisks(shifts).map((logRisk, k) => hazard[k] * Math.exp(-logRisk));
    const own = odds ? atZero.map(Math.log1p) : atZero;
    return {
      strata: stratumOfSets(sets),
      time: sets.times,
      hazard: own,
      cumulativeHazard: runningSums(sets, own),
    };
  };
}
