// What is kept of a run: enough to write the page again without running anything.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import type { Result, TableRow } from '@surv/core';
import { labelOfSetting } from '@surv/core/authoring';
import { fromRoot } from './data';
import type { Replication, Statistic } from './replication';

export type Figure = readonly [value: number, error: number];

export interface Row {
  /** The position of its setting. */
  cell: number;
  fit: string;
  term: string;
  /** The replicates that gave a figure. */
  count: number;
  figures: Partial<Record<Statistic, Figure>>;
}

export interface Run {
  replicates: number;
  rows: Row[];
}

/** Each statistic's column in the table `performance`. */
const COLUMNS = {
  bias: 'bias',
  sd: 'empiricalSe',
  se: 'modelSe',
  rmse: 'rmse',
  coverage: 'coverage',
};

const round = (value: unknown) => Number(Number(value).toPrecision(4));

function measureFigures({ estimate, se, replicates }: TableRow): Row['figures'] {
  const sd = Number(se) * Math.sqrt(Number(replicates));
  return {
    mean: [round(estimate), round(se)],
    sd: [round(sd), round(sd / Math.sqrt(2 * (Number(replicates) - 1)))],
  };
}

function figuresOf(row: TableRow): Row['figures'] {
  if ('measure' in row) return row.estimate === null ? {} : measureFigures(row);
  const known = Object.entries(COLUMNS).filter(([, column]) => row[column] !== null);
  const figures = known.map(
    ([name, column]) => [name, [round(row[column]), round(row[`${column}Error`])]] as const,
  );
  const mean = [round(Number(row.truth) + Number(row.bias)), round(row.biasError)] as const;
  return row.bias === null ? {} : { mean, ...Object.fromEntries(figures) };
}

const pathOf = (name: string) =>
  fromRoot(`tooling/replications/results/${name.replace('/', '-')}.jsonl`);

export function saveRun(
  name: string,
  { settings }: Replication,
  { statistics, tables }: Pick<Result, 'statistics' | 'tables'>,
): void {
  const labels = settings.map(labelOfSetting);
  const rows = [...tables.performance, ...tables.measures].map((row): Row => ({
    cell: labels.indexOf(String(row.setting)),
    fit: String(row.fit),
    term: String(row.term ?? row.measure),
    count: Number(row.replicates),
    figures: figuresOf(row),
  }));
  const lines = [{ replicates: statistics.replicates }, ...rows].map(
    (line) => `${JSON.stringify(line)}\n`,
  );
  writeFileSync(pathOf(name), lines.join(''));
}

export function loadRun(name: string): Run | undefined {
  if (!existsSync(pathOf(name))) return undefined;
  const [head, ...rows] = readFileSync(pathOf(name), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line) as unknown);
  return { ...(head as Pick<Run, 'replicates'>), rows: rows as Row[] };
}
