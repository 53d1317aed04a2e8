import { badOption, type Design, type FitContext } from '@surv/core';
import { stepArea, stepQuantile } from '@surv/core/hazards';
import { joinFloats, sum, take } from '@surv/core/linalg';
import { bucketRows, countAtMost } from '@surv/core/risk-sets';
import { warnBeyondData } from '../curves/counts';
import { gridOf } from '../curves/state';
import { groupsOf } from '../curves/sample';
import { stackTables } from '../curves/tables';
import { innermostIntervals } from './innermost';
import type { KaplanMeierOptions } from './options';
import { turnbull } from './turnbull';

function checkOptions({ startTime, reverse, robust }: KaplanMeierOptions): void {
  const stray = Object.entries({ startTime: startTime > 0, reverse, robust }).find(
    ([, isSet]) => isSet,
  );
  if (stray)
    throw badOption(
      stray[0],
      "does not apply to interval-censored times, whose curve is Turnbull's",
    );
}

function groupCurve(
  { outcome, weights }: Design<'interval'>,
  rows: Int32Array,
  { progress }: FitContext,
) {
  const right = take(outcome.right, rows);
  const left = take(outcome.left, rows).map((time, row) =>
    time === -Infinity ? Math.min(0, right[row]) : time,
  );
  const support = innermostIntervals(
    left,
    right,
    weights ? take(weights, rows) : new Float64Array(rows.length).fill(1),
  );
  const { cumulative, logLik, converged } = turnbull(support.runs, (done) =>
    progress('iterations', done),
  );
  const times = support.right.filter(Number.isFinite);
  return {
    logLik,
    converged,
    sizes: { n: rows.length, events: right.filter(Number.isFinite).length },
    intervals: {
      left: support.left,
      right: support.right,
      mass: support.left.map((_, k) => cumulative[k + 1] - cumulative[k]),
    },
    times,
    survival: times.map((_, k) => 1 - cumulative[k + 1]),
    lastTime: Math.max(times.at(-1) ?? 0, support.left[support.left.length - 1]),
  };
}

/** Turnbull's curves. Each is drawn as falling at the right end of an interval that has mass. */
export function fitIntervals(
  design: Design<'interval'>,
  options: KaplanMeierOptions,
  context: FitContext,
) {
  checkOptions(options);
  const { times, probs, tau } = options;
  const { tolerance } = design.outcome;
  const groups = groupsOf(design);
  const { order, starts } = bucketRows(groups.codes, groups.count);
  const curves = groups.labels.map((stratum, group) => ({
    stratum,
    ...groupCurve(design, order.subarray(starts[group], starts[group + 1]), context),
  }));
  const converged = curves.every((curve) => curve.converged);
  if (!converged)
    context.warn(
      'not-converged',
      "Turnbull's estimate did not reach its maximum. Round the times to fewer distinct values.",
    );
  warnBeyondData(
    {
      sample: { groups, tolerance },
      sets: gridOf(curves.map(({ lastTime }) => Float64Array.of(lastTime))),
    },
    [...(times ?? []), tau ?? -Infinity],
    (group) => curves[group].survival.at(-1) === 0,
    context.warn,
  );
  const eachGroup = (rows: (curve: (typeof curves)[number]) => object[]) => () =>
    curves.flatMap((curve) => rows(curve).map((row) => ({ stratum: curve.stratum, ...row })));
  return {
    state: {
      ...gridOf(curves.map((curve) => curve.times)),
      survival: joinFloats(curves.map(({ survival }) => survival)),
    },
    converged,
    statistics: { logLik: sum(curves.map(({ logLik }) => logLik)) },
    tables: {
      groups: eachGroup(({ sizes }) => [sizes]),
      intervals: () =>
        stackTables(curves.map(({ stratum, intervals }) => ({ stratum, ...intervals }))),
      curve: () =>
        stackTables(
          curves.map(({ stratum, times, survival }) => ({ stratum, time: times, survival })),
        ),
      quantiles: eachGroup((curve) =>
        probs.map((prob) => ({
          prob,
          estimate: stepQuantile(curve.times, (k) => curve.survival[k], prob, curve.lastTime),
        })),
      ),
      at:
        times &&
        eachGroup((curve) =>
          times.map((time) => ({
            time,
            survival: curve.survival[countAtMost(curve.times, time + tolerance) - 1] ?? 1,
          })),
        ),
      restrictedMean:
        tau === undefined
          ? undefined
          : eachGroup((curve) => [
              { tau, estimate: stepArea(curve.times, (k) => curve.survival[k], 0, tau) },
            ]),
    },
    notes: [
      "Turnbull's estimate for interval-censored times, with each mass at the right end of its interval. It has no standard errors.",
    ],
  };
}
