import { defineEstimator, type FitContext, type Warn } from '@surv/core';
import { counted, listFailures, successes, workingColumns } from '@surv/core/authoring';
import { type Matrix, mean, multiply, transpose } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import { fitQuantiles, fitReplicate, type Problem } from './fit';
import { readLevels, readTolerance, recurrentQuantileOptions } from './options';
import { quantilePredictor, recurrentQuantileState } from './predict';
import { averageEffects, constancyTable, quantilesTable } from './report';
import { readSubjects } from './subjects';

const FEWEST_MEAN_EVENTS = 3;
const tasks = { fitReplicate };

function warnOfDoubts({ events }: Problem, fit: ReturnType<typeof fitQuantiles>, warn: Warn): void {
  const unexposed = fit.exposures.filter((exposure) => exposure === 0).length;
  if (unexposed > 0)
    warn(
      'no-exposure',
      `The fit leaves out ${counted(unexposed, 'subject')} whose follow-up ends while the baseline is still 0.`,
    );
  if (mean(events.counts) < FEWEST_MEAN_EVENTS)
    warn(
      'few-events',
      `Subjects have ${mean(events.counts).toPrecision(2)} events on average, which says little of how their risks are spread. The estimates, above all in the tails, depend on the start and on tolerance.`,
    );
  if (!fit.converged)
    warn(
      'not-converged',
      `The quantiles were still moving after ${counted(fit.iterations, 'iteration')}. Raise maxIterations.`,
    );
}

/** A replicate that ran out of iterations is kept: leaving out the far ones would shrink the errors. */
function* bootstrap(problem: Problem, count: number, { map, warn }: FitContext<typeof tasks>) {
  const attempts = yield* map('fitReplicate', problem, [...sequence(count)]);
  const failures = listFailures(attempts, warn);
  const fits = successes(attempts);
  const unsettled = fits.filter(({ converged }) => !converged).length;
  if (unsettled > 0)
    warn(
      'not-converged',
      `${unsettled} of ${count} replicates were still moving at maxIterations, and count as they stood.`,
    );
  return { fits, failures };
}

/** Quantile regression of each subject's own rate of recurrent events (Ma, Peng, Huang and Fu 2021). */
export const recurrentQuantile = defineEstimator({
  id: 'recurrent-quantile',
  summary: 'Quantile regression of individual recurrent-event risk',
  outcomes: ['right', 'counting'],
  specials: ['cluster'],
  intercept: true,
  options: recurrentQuantileOptions,
  dataRules: () => ({ wholeClusters: true }),
  state: recurrentQuantileState,
  tasks,
  *fit(design, options, context) {
    const { baseline, method, maxIterations, range, classical } = options;
    const { names } = design;
    const levels = readLevels(options);
    const { labels, x, followUp, horizon, events } = readSubjects(
      design,
      options.horizon,
      context.warn,
    );
    const columns = workingColumns({ x, names });
    const problem = {
      x: columns.x,
      events,
      levels,
      baseline,
      method,
      tolerance: readTolerance(options, labels.length),
      maxIterations,
      classical,
    };
    const fit = fitQuantiles(problem, new Float64Array(labels.length).fill(1), context.progress);
    warnOfDoubts(problem, fit, context.warn);
    const count = context.estimatesOnly ? 0 : options.replicates;
    const { fits, failures } = yield* bootstrap(problem, count, context);

    const { toData } = columns;
    const pathsOf = (coefficients: Matrix) => transpose(multiply(toData, coefficients));
    const paths = {
      names,
      levels,
      estimate: pathsOf(fit.coefficients),
      subjects: labels.length,
      naive: pathsOf(fit.naive),
      replicates: fits.map(({ coefficients }) => pathsOf(coefficients)),
    };
    return {
      state: { levels, paths: paths.estimate },
      converged: fit.converged,
      events: events.ranks.length,
      coefficients: averageEffects(paths, options),
      statistics: {
        subjects: labels.length,
        horizon,
        iterations: fit.iterations,
        replicates: fits.length,
        failed: failures.length,
      },
      tables: {
        quantiles: () => quantilesTable(paths, options),
        constancy: () => constancyTable(paths, options),
        baseline: () => ({ time: events.times, mean: fit.means.subarray(1) }),
        failures: failures.length > 0 ? () => failures : undefined,
      },
      rowTables: {
        subjects: () => ({ id: labels, events: events.counts, followUp, exposure: fit.exposures }),
      },
      notes: [
        `Coefficients are effects on the log expected count, averaged over its quantiles from ${range[0]} to ${range[1]}.`,
      ],
    };
  },
  summaryTables: ({ tables }) => ({ 'Upper half of the range less the lower': tables.constancy }),
  predict: { quantile: quantilePredictor },
  share: true,
});
