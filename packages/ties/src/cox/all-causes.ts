import {
  type ChiSquareTest,
  chiSquareTest,
  type FitContext,
  SurvError,
  type Table,
  type TableCell,
  type TableSource,
} from '@surv/core';

import { allowForFewClusters, lazyTable, quote, waldTest } from '@surv/core/authoring';
import { gram, joinFloats, type Matrix, sum, zeros } from '@surv/core/linalg';
import { informationCriteria } from './inference';
import type { reportOneCause } from './one-cause';
import type { CoxDesign, CoxOptions } from './options';
import type { reportPenalized } from './penalized/report';

type Cause = number | string;

type Ordinary = ReturnType<typeof reportOneCause>;
type Penalized = ReturnType<typeof reportPenalized>;
type Either<Part extends keyof Ordinary & keyof Penalized> = Partial<
  NonNullable<Ordinary[Part]> &
    Omit<NonNullable<Penalized[Part]>, keyof NonNullable<Ordinary[Part]>>
>;

/** What is reported of the fit to one kind of event, penalised or not. All is on the data's scale. */
export interface Report extends Pick<
  Ordinary,
  'equation' | 'converged' | 'coefficients' | 'tests'
> {
  /** The count in `bic`. */
  events: number;
  covariance?: Matrix;
  /** In a robust fit, how far each cluster moves each estimate. */
  influence?: () => Matrix;
  statistics: Either<'statistics'>;
  tables: Either<'tables'>;
  rowTables?: Either<'rowTables'>;
}

type Sources = Readonly<Record<string, TableSource | undefined>>;
type WithCause<Made> = Made extends readonly (infer Row)[]
  ? (Row & { cause: Cause })[]
  : Made & { cause: Cause[] };
type Stacked<Own> = {
  [Name in keyof Own]: Own[Name] extends (() => infer Made) | undefined
    ? () => WithCause<Made>
    : never;
};

/** The design of the k-th cause, with the others taken as censored. */
export function causeDesign(design: CoxDesign, k: number): CoxDesign {
  const cause = design.outcome.causes[k];
  const status = design.outcome.status.map((code) => Number(code === k + 1));
  if (!status.includes(1)) {
    const message = `There are no events of the cause ${quote(cause)} in the rows used. Recode it in Surv(), or fit one cause.`;
    throw new SurvError('no-events', message, { option: 'cause', value: cause });
  }
  const competing = Uint8Array.from(design.outcome.status, (code) =>
    Number(code > 0 && code !== k + 1),
  );
  const outcome = { ...design.outcome, status, competing, causes: [cause] };
  return { ...design, outcome, outcomes: [outcome] };
}

export function reportEachCause(
  design: CoxDesign,
  options: CoxOptions,
  context: FitContext,
  report: (design: CoxDesign, options: CoxOptions, context: FitContext) => Report,
): Report[] {
  const { causes } = design.outcome;
  const width = (options.init?.length ?? 0) / causes.length;
  return causes.map((cause, k) => {
    return report(
      causeDesign(design, k),
      { ...options, init: options.init?.slice(k * width, (k + 1) * width) },
      {
        ...context,
        warn: (code, message) => context.warn(code, `Cause ${quote(cause)}: ${message}`),
      },
    );
  });
}

/** The model-based variance takes the causes as independent; a cluster's influence links them. */
function jointCovariance(reports: readonly Report[]): Matrix | undefined {
  if (!reports[0].covariance) return undefined;
  if (reports[0].influence) return gram(reports.flatMap(({ influence }) => influence?.() ?? []));
  const width = reports[0].covariance.length;
  const all = zeros(width * reports.length, width * reports.length);
  reports.forEach(({ covariance = [] }, k) =>
    covariance.forEach((column, j) => all[k * width + j].set(column, k * width)),
  );
  return all;
}

/** The causes' tables one under another. Terms take the cause's prefix. */
function stack(sources: (TableSource | undefined)[], causes: readonly Cause[]): Table {
  const tables = sources.map((source) => lazyTable(source ?? (() => []))());
  const cellsOf = (name: string) =>
    tables.every((table) => table[name] instanceof Float64Array)
      ? joinFloats(tables.map((table) => table[name] as Float64Array))
      : tables.flatMap((table, k) =>
          Array.from(table[name] ?? [], (cell): TableCell =>
            name === 'term' ? `${causes[k]}/${cell}` : cell,
          ),
        );
  const names = [...new Set(tables.flatMap((table) => Object.keys(table)))];
  const cause = tables.flatMap((table, k) =>
    Array<Cause>(table[names[0]]?.length ?? 0).fill(causes[k]),
  );
  return { cause, ...Object.fromEntries(names.map((name) => [name, cellsOf(name)])) };
}

function stackAll<Own extends Sources>(tables: Own[], causes: readonly Cause[]): Stacked<Own>;
function stackAll(tables: Sources[], causes: readonly Cause[]): Sources {
  const names = Object.keys(tables[0]).filter((name) => tables[0][name]);
  return Object.fromEntries(
    names.map((name) => [
      name,
      () =>
        stack(
          tables.map((own) => own[name]),
          causes,
        ),
    ]),
  );
}

function sumOfTests(tests: (ChiSquareTest | undefined)[]): ChiSquareTest | undefined {
  const df = sum(tests.map((test) => test?.df ?? 0));
  return df > 0 ? chiSquareTest(sum(tests.map((test) => test?.chisq ?? 0)), df) : undefined;
}

/** The likelihood factorises by cause, so likelihoods and tests add. The rest is in the table `causes`. */
export function combineCauses(reports: Report[], causes: readonly Cause[]) {
  const [first] = reports;
  const total = (name: keyof Report['statistics']) =>
    first.statistics[name] !== undefined
      ? sum(reports.map(({ statistics }) => statistics[name] ?? NaN))
      : undefined;
  const summed = (name: keyof Report['tests']) =>
    sumOfTests(reports.map(({ tests }) => tests[name]));
  const covariance = jointCovariance(reports);
  const events = sum(reports.map((report) => report.events));
  const [logLik = NaN, df = NaN, nestedDf] = (['logLik', 'df', 'nestedDf'] as const).map(total);
  const wald = summed('wald');
  const estimates = reports.flatMap(({ equation }) => [...equation.coefficients]);
  const nested = nestedDf ? chiSquareTest(total('nestedChisq') ?? NaN, nestedDf) : undefined;
  const byCause = reports.map(({ events, statistics }, k) => {
    const { logLik, df, lambda, concordance, concordanceSe } = statistics;
    return { cause: causes[k], events, logLik, df, lambda, concordance, concordanceSe };
  });
  return {
    converged: reports.every(({ converged }) => converged),
    events,
    coefficients: reports.flatMap(({ coefficients }, k) =>
      coefficients.map((row) => ({ ...row, term: `${causes[k]}/${row.term}` })),
    ),
    covariance,
    tests: {
      likelihoodRatio: summed('likelihoodRatio'),
      wald:
        wald &&
        covariance &&
        allowForFewClusters(
          chiSquareTest(waldTest(estimates, covariance).chisq, wald.df),
          [...estimates.keys()],
          {
            df: reports.flatMap(({ coefficients }) =>
              coefficients.map((row) => row.df ?? Infinity),
            ),
          },
        ),
      score: summed('score'),
    },
    statistics: {
      ...(nested && { nestedChisq: nested.chisq, nestedDf, nestedP: nested.p }),
      logLik,
      penalizedLogLik: total('penalizedLogLik'),
      logLikNull: total('logLikNull'),
      ...(covariance ? informationCriteria(logLik, df, events) : { df }),
    },
    tables: {
      ...stackAll(
        reports.map(({ tables }) => tables),
        causes,
      ),
      causes: () => byCause,
    },
    rowTables:
      first.rowTables &&
      stackAll(
        reports.map(({ rowTables = {} }) => rowTables),
        causes,
      ),
  };
}
