import { cox } from '@surv/ties';
import { covariateNames, survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Columns, Workload } from '../workload';

const terms = covariateNames(5).join(' + ');
const formula = `Surv(time, status) ~ ${terms}`;
/** The predictions that are compared: every so many. */
const APART = 997;

const sample = (...columns: Float64Array[]) =>
  columns.flatMap((column) =>
    Array.from({ length: Math.ceil(column.length / APART) }, (_, k) => column[k * APART] || 0),
  );

function firstRows(data: Columns, count: number): Columns {
  return Object.fromEntries(
    Object.entries(data).map(([name, cells]) => [name, cells.subarray(0, count)]),
  );
}

/** Both sides fit the model, and predict for a share of its rows. `curves` are R's, with errors if `se`. */
function predicting(
  share: number,
  options: (data: Columns) => Record<string, unknown>,
  columns: readonly ('estimate' | 'se' | 'lower' | 'upper')[],
  peer: { se: boolean; timed: string },
): Pick<Workload, 'rows' | 'generate' | 'ours' | 'peer'> {
  return {
    rows: 5000,
    generate: (rows) => survivalData(rows, { covariates: 5 }),
    ours: inLibrary((data, _, rows) => {
      const model = cox.fit(data, formula);
      const table = model
        .predict(firstRows(data, share * rows), options(data))
        .table('predictions');
      return sample(...columns.map((name) => table[name]));
    }),
    peer: inR('coxph and survfit', {
      setup: 'library(survival)',
      timed: `curves <- survfit(coxph(${formula}, data), head(data, ${share} * nrow(data)), se.fit = ${peer.se ? 'TRUE' : 'FALSE'}); ${peer.timed}`,
      answer: `unlist(lapply(fit, function(cells) { some <- cells[seq(1, length(cells), ${APART})]; ifelse(is.na(some), 0, some) }))`,
    }),
  };
}

/** R gives a curve at every time of the data. */
const everyTime = ({ time }: Columns) => [...new Set(time)].sort((a, b) => a - b);

function twoCauses(rows: number): Columns {
  const data = survivalData(rows, { covariates: 5, grid: 0 });
  return {
    ...data,
    status: data.status.map((status, row) => status * (1 + Number(data.x2[row] + (row % 3) > 1))),
  };
}

export const workloads: Workload[] = [
  {
    name: 'cox-means',
    description: "Fit of 5 columns, and each row's restricted mean",
    ...predicting(1, () => ({ type: 'mean', tau: 2 }), ['estimate'], {
      se: false,
      timed: 'list(curves$time[1] + crossprod(curves$surv, diff(pmin(c(curves$time, 2), 2))))',
    }),
    target: 5,
  },
  {
    name: 'cox-quantiles',
    description: "The same with each row's median and its limits",
    ...predicting(1, () => ({ type: 'quantile', probs: [0.5] }), ['estimate', 'lower', 'upper'], {
      se: true,
      timed: 'quantile(curves, 0.5)',
    }),
    target: 30,
  },
  {
    name: 'cox-curves',
    description: 'The same with curves, errors and limits at every time, for two rows in five',
    ...predicting(
      0.4,
      (data) => ({ times: everyTime(data) }),
      ['estimate', 'se', 'lower', 'upper'],
      {
        se: true,
        timed: 'list(curves$surv, curves$surv * curves$std.err, curves$lower, curves$upper)',
      },
    ),
    target: 6,
  },
  {
    name: 'cox-average',
    description: 'The same with the mean of all curves and its error; the peer gives no error',
    ...predicting(1, (data) => ({ times: everyTime(data), average: true }), ['estimate'], {
      se: false,
      timed: 'list(rowMeans(curves$surv))',
    }),
    target: 1.5,
  },
  {
    name: 'cox-incidences',
    description: "Fit of two causes to untied times, and each row's incidences at three times",
    rows: 80_000,
    generate: twoCauses,
    ours: inLibrary((data) => {
      const model = cox.fit(data, formula, { cause: 'all' });
      const prediction = model.predict(data, { type: 'cumulativeIncidence', times: [0.5, 1, 2] });
      return sample(prediction.table('predictions').estimate);
    }),
  },
];
