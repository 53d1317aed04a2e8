import {
  type Design,
  type Estimator,
  type Grouping,
  SurvError,
  takeDesignRows,
  type TaskContext,
} from '@surv/core';
import { type Attempt, attempt } from '@surv/core/authoring';
import { take } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import { countAtMost, denseRanks, type Groups, sequence } from '@surv/core/risk-sets';
import { oncePerBatch, requireConverged } from '../replicates';
import { countsOfUnits, type Drawn, drawUnits, isNested, type Pools, rowsOfUnits } from '../units';

export interface BootstrapShared {
  estimator: string;
  options: Readonly<Record<string, unknown>>;
  design: Design;
  units: Groups;
  pools: Pools;
  /** Whether the weights count subjects, who are then the ones drawn. */
  byFrequency: boolean;
  /** The coefficients and parameters that have an estimate. */
  terms: readonly string[];
}

/** A draw; or, for the jackknife, all but the `omitted` units. */
export type BootstrapInput = { omitted: Int32Array } | null;

/** Numbers the groups that are present. With `draws`, the copies of a group become groups of their own. */
function renumber({ codes, count, labels }: Grouping, draws?: Int32Array): Grouping {
  const { distinct, ranks } = denseRanks(
    Float64Array.from(codes).map((code, row) => code + (draws ? count * draws[row] : 0)),
  );
  const label = (key: number) =>
    draws ? `${labels[key % count]}#${Math.floor(key / count)}` : labels[key];
  return { codes: ranks, count: distinct.length, labels: Array.from(distinct, label) };
}

/** The design of the drawn rows, with the levels and knots of the whole. A cluster drawn twice becomes two. */
function resampled({ design, units }: BootstrapShared, { rows, draws }: Drawn): Design {
  const taken = takeDesignRows(design, rows);
  const split = (whole: Grouping, part: Grouping) =>
    renumber(part, isNested(whole, units) ? draws : undefined);
  return {
    ...taken,
    strata: taken.strata && renumber(taken.strata),
    groups: taken.groups && renumber(taken.groups),
    cluster: design.cluster && taken.cluster && split(design.cluster, taken.cluster),
    random: taken.random.map((term, index) => {
      const groups = split(design.random[index].groups, term.groups);
      return { ...term, groups, ownGroups: groups };
    }),
  };
}

/** Draws as many subjects as the weights of each stratum add up to, and gives the new weights. */
function drawFrequencies(
  weights: Float64Array,
  { units: { order, starts } }: Pools,
  random: Random,
): Float64Array {
  const counts = new Float64Array(weights.length);
  for (let stratum = 0; stratum < starts.length - 1; stratum++) {
    const rows = order.subarray(starts[stratum], starts[stratum + 1]);
    let total = 0;
    const running = take(weights, rows).map((weight) => (total += weight));
    for (let subject = 0; subject < total; subject++)
      counts[rows[countAtMost(running, random.integer(total))]]++;
  }
  return counts;
}

const countedRefits = oncePerBatch((estimator, { design, options }: BootstrapShared) =>
  estimator.refitCounts?.(design, options),
);

function unitsLeft(count: number, omitted: Int32Array): Int32Array {
  const gone = new Set(omitted);
  return sequence(count).filter((unit) => !gone.has(unit));
}

function refit(
  estimator: Estimator,
  shared: BootstrapShared,
  input: BootstrapInput,
  random: Random,
) {
  const { design, pools, units, byFrequency, options } = shared;
  const ofUnits = (chosen: Int32Array, whole = design) =>
    estimator.refit(resampled({ ...shared, design: whole }, rowsOfUnits(pools, chosen)), {
      ...options,
      seed: random.integer(2 ** 31),
    });
  if (byFrequency && design.weights) {
    const weights = input ? design.weights.slice() : drawFrequencies(design.weights, pools, random);
    for (const row of input?.omitted ?? []) weights[row]--;
    return ofUnits(
      sequence(design.n).filter((row) => weights[row] > 0),
      { ...design, weights },
    );
  }
  const chosen = input ? unitsLeft(units.count, input.omitted) : drawUnits(pools, random);
  return countedRefits(estimator, shared)?.(countsOfUnits(units, chosen)) ?? ofUnits(chosen);
}

export function bootstrapReplicate(
  estimator: Estimator,
  shared: BootstrapShared,
  input: BootstrapInput,
  { random }: TaskContext,
): Attempt<number[]> {
  return attempt(() => {
    const fit = refit(estimator, shared, input, random);
    requireConverged(fit);
    const estimates = new Map(
      [...fit.coefficients, ...fit.parameters].map(({ term, estimate }) => [term, estimate]),
    );
    return shared.terms.map((term) => {
      const estimate = estimates.get(term) ?? NaN;
      if (Number.isFinite(estimate)) return estimate;
      throw new SurvError('aliased', `In these rows there is no estimate for ${term}.`);
    });
  });
}
