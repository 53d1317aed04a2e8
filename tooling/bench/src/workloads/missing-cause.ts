import { fitMultinomial } from '@surv/core/authoring';
import { take } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { missingCause } from '@surv/regression';
import { cox } from '@surv/ties';
import { covariateNames, survivalData } from '../data';
import { inLibrary } from '../sides';
import type { Columns, Workload } from '../workload';

const names = covariateNames(5);
const terms = names.join(' + ');
const UNKNOWN = 9;

/** The standard workload with two causes. `cause` hides three in ten of the causes in `status`. */
function maskedData(rows: number): Columns {
  const data = survivalData(rows, { covariates: names.length });
  const random = createRandom(31);
  const status = data.status.map((event) => event * (random.uniform() < 0.4 ? 2 : 1));
  const cause = status.map((code) => (code > 0 && random.uniform() < 0.3 ? UNKNOWN : code));
  return { ...data, status, cause };
}

function fitLogistic(data: Columns, rows: Int32Array, columns: string[], marked: number): void {
  const x = [
    new Float64Array(rows.length).fill(1),
    ...columns.map((name) => take(data[name], rows)),
  ];
  fitMultinomial(
    x,
    rows.map((row) => Number(data.cause[row] === marked)),
    2,
  );
}

export const workloads: Workload[] = [
  {
    name: 'missing-cause',
    description: 'Doubly robust fit of 2 causes and 5 columns, against the plain fits within it',
    rows: 1_000_000,
    generate: maskedData,
    ours: inLibrary((data) =>
      missingCause
        .fit(data, `Surv(time, cause) ~ ${terms}`, {
          unknownCause: UNKNOWN,
          missingModel: `~ ${terms}`,
        })
        .result.coefficients.map(({ estimate }) => Number(estimate)),
    ),
    peer: inLibrary((data, _, rows) => {
      const failures = sequence(rows).filter((row) => data.cause[row] > 0);
      fitLogistic(data, failures, names, UNKNOWN);
      fitLogistic(
        data,
        failures.filter((row) => data.cause[row] !== UNKNOWN),
        ['time', ...names],
        2,
      );
      return [1, 2].flatMap((cause) =>
        cox
          .fit(data, `Surv(time, status) ~ ${terms}`, { cause, ties: 'breslow' })
          .result.coefficients.map(({ estimate }) => Number(estimate)),
      );
    }, '2 Cox and 2 logistic fits'),
    target: 1,
    // The Cox fits know every cause.
    tolerance: 0.02,
  },
];
