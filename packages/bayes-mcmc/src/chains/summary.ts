import type { Coefficient, Warn } from '@surv/core';
import { sampleQuantile } from '@surv/core/distributions';
import { mean, sampleVariance } from '@surv/core/linalg';
import { chainDiagnostics, type Diagnostics } from './diagnostics';
import { pool } from './run';

export type Interval = 'equal-tailed' | 'highest-density';

/** A reported quantity, with its draws by chain. */
export interface Quantity {
  term: string;
  chains: readonly Float64Array[];
}

export interface Summary extends Diagnostics {
  estimate: number;
  se: number;
  median: number;
  lower: number;
  upper: number;
}

/** The credible limits from sorted draws. */
export function credibleLimits(
  sorted: Float64Array,
  level: number,
  interval: Interval,
): { lower: number; upper: number } {
  if (interval === 'equal-tailed')
    return {
      lower: sampleQuantile(sorted, (1 - level) / 2),
      upper: sampleQuantile(sorted, (1 + level) / 2),
    };
  const span = Math.floor(level * sorted.length);
  let best = 0;
  for (let from = 1; from + span < sorted.length; from++)
    if (sorted[from + span] - sorted[from] < sorted[best + span] - sorted[best]) best = from;
  return { lower: sorted[best], upper: sorted[best + span] };
}

/** The posterior mean, standard deviation, median and limits of one quantity, with its diagnostics. */
export function summarizeDraws(
  chains: readonly ArrayLike<number>[],
  level = 0.95,
  interval: Interval = 'equal-tailed',
): Summary {
  const diagnostics = chainDiagnostics(chains);
  const sorted = pool(chains).sort();
  return {
    estimate: mean(sorted),
    se: Math.sqrt(sampleVariance(sorted)),
    median: sampleQuantile(sorted, 0.5),
    ...credibleLimits(sorted, level, interval),
    ...diagnostics,
  };
}

/** In the layout of a `draws_df` of R's posterior. */
function drawsTable(quantities: readonly Quantity[]) {
  const { chains } = quantities[0];
  const { length } = chains[0];
  const counter = (value: (draw: number) => number) =>
    Int32Array.from({ length: chains.length * length }, (_, draw) => 1 + value(draw));
  return {
    '.chain': counter((draw) => Math.floor(draw / length)),
    '.iteration': counter((draw) => draw % length),
    ...Object.fromEntries(quantities.map(({ term, chains }) => [term, pool(chains)])),
  };
}

type Row = Summary & { term: string };

const DOUBTFUL_RHAT = 1.01;
export const FAILED_RHAT = 1.05;
export const DRAWS_A_CHAIN = 100;
const ADVICE = 'Raise iterations or thin, and warmup too if R-hat stays high.';

function judgeMixing(rows: readonly Row[], chains: number, warn: Warn) {
  const blank = rows.find(({ rhat, essBulk, essTail }) => [rhat, essBulk, essTail].includes(null));
  if (blank) {
    warn(
      'poor-mixing',
      `The draws of ${blank.term} are too few, or move too little, to be judged. ${ADVICE}`,
    );
    return { converged: false, statistics: { maxRhat: null, minEssBulk: null, minEssTail: null } };
  }
  const worst = (field: keyof Diagnostics, sign: number) => {
    const row = rows.reduce((a, b) => (sign * Number(b[field]) > sign * Number(a[field]) ? b : a));
    return { term: row.term, value: Number(row[field]) };
  };
  const [rhat, bulk, tail] = [worst('rhat', 1), worst('essBulk', -1), worst('essTail', -1)];
  const size = bulk.value <= tail.value ? bulk : tail;
  const wanted = DRAWS_A_CHAIN * chains;
  const faults = [
    rhat.value > DOUBTFUL_RHAT &&
      `R-hat is ${rhat.value.toFixed(3)} for ${rhat.term}, above ${DOUBTFUL_RHAT}`,
    size.value < wanted &&
      `${size.term} has ${Math.floor(size.value)} effective draws, under ${wanted}`,
  ].filter(Boolean);
  if (faults.length > 0)
    warn('poor-mixing', `The chains have not mixed well: ${faults.join('; ')}. ${ADVICE}`);
  return {
    converged: rhat.value <= FAILED_RHAT,
    statistics: { maxRhat: rhat.value, minEssBulk: bulk.value, minEssTail: tail.value },
  };
}

/** The findings that every sampler reports, with the warning `poor-mixing` where it is due. */
export function reportChains(
  {
    coefficients,
    parameters = [],
  }: { coefficients: readonly Quantity[]; parameters?: readonly Quantity[] },
  { level, keepDraws, interval }: { level: number; keepDraws?: boolean; interval?: Interval },
  warn: Warn,
) {
  const quantities = [...coefficients, ...parameters];
  const rows = quantities.map(({ term, chains }) => ({
    term,
    ...summarizeDraws(chains, level, interval),
  })) satisfies Coefficient[];
  return {
    coefficients: rows.slice(0, coefficients.length),
    parameters: rows.slice(coefficients.length),
    ...judgeMixing(rows, quantities[0].chains.length, warn),
    rowTables: { draws: keepDraws ? () => drawsTable(quantities) : undefined },
  };
}
