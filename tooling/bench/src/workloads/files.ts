import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { utils, write } from '@e965/xlsx';
import { loadModel } from '@surv/core';
import { sum } from '@surv/core/linalg';
import { readFile, writeFile } from '@surv/io/node';
import { kaplanMeier } from '@surv/tables';
import { covariateNames, survivalData } from '../data';
import { inLibrary, inR } from '../sides';
import type { Columns, Workload } from '../workload';

const names = covariateNames(20);

function withSixDecimals(rows: number): Columns {
  const data = survivalData(rows, { covariates: names.length });
  return Object.fromEntries(
    names.map((name) => [name, data[name].map((x) => Number(x.toFixed(6)))]),
  );
}

const reading = (file: string) =>
  inLibrary(async (_, folder) => {
    const { columns } = await readFile(join(folder, file));
    return [...columns.values()].map((column) =>
      column.type === 'text' ? NaN : sum(column.values),
    );
  });

/** Has R write the file, from the data frame `data`. The file is the data, so that neither side starts with a copy in memory. */
const writtenByR = (code: string) => async (_: Columns, folder: string, rows: number) => {
  await writeFile(join(folder, 'data.csv'), withSixDecimals(rows));
  const script = `data <- data.table::fread("data.csv", data.table = FALSE); ${code}`;
  execFileSync('Rscript', ['-e', script], { cwd: folder });
};

const againstReadCsv: Workload = {
  name: 'csv',
  description: '20 columns of numbers with six decimals, from a file',
  rows: 1_000_000,
  prepare: (_, folder, rows) => writeFile(join(folder, 'data.csv'), withSixDecimals(rows)),
  ours: reading('data.csv'),
  peer: inR('read.csv', { setup: '', timed: 'read.csv("data.csv")', answer: 'colSums(fit)' }),
  remark: () => 'the columns take 160 bytes a row; the limit on memory is twice that',
  target: 5,
};

const writingCsv: Workload = {
  name: 'csv-write',
  description: '20 columns of numbers with six decimals, to a file',
  rows: 200_000,
  generate: withSixDecimals,
  ours: inLibrary(async (data, folder) => {
    await writeFile(join(folder, 'ours.csv'), data);
    return [];
  }),
  peer: inR('fwrite', {
    setup: 'library(data.table)',
    timed: 'fwrite(data, "peer.csv", nThread = 1)',
    answer: 'stopifnot(all.equal(fread("ours.csv"), fread("peer.csv"), tolerance = 1e-13))',
  }),
  target: 0.5,
};

export const workloads: Workload[] = [
  againstReadCsv,
  {
    ...againstReadCsv,
    name: 'csv-fread',
    peer: inR('fread', {
      setup: 'library(data.table)',
      timed: 'fread("data.csv", nThread = 1)',
      answer: 'colSums(fit)',
    }),
    target: 0.5,
  },
  writingCsv,
  {
    ...writingCsv,
    name: 'csv-write-digits',
    description:
      '20 columns of computed numbers: fwrite rounds to 15 digits, and surv keeps every bit',
    generate: (rows) => survivalData(rows, { covariates: 18, grid: 0 }),
  },
  {
    name: 'parquet',
    description: '20 columns of numbers, from a file compressed with Snappy',
    rows: 1_000_000,
    prepare: writtenByR('nanoparquet::write_parquet(data, "data.parquet")'),
    ours: reading('data.parquet'),
    peer: inR('nanoparquet', {
      setup: 'library(nanoparquet)',
      timed: 'read_parquet("data.parquet")',
      answer: 'colSums(fit)',
    }),
    target: 0.3,
  },
  {
    name: 'xlsx',
    description: '20 columns of numbers, from a workbook',
    rows: 50_000,
    prepare(_, folder, rows) {
      const columns = Object.values(withSixDecimals(rows));
      const lines = Array.from({ length: rows }, (_, row) => columns.map((cells) => cells[row]));
      const book = utils.book_new(utils.aoa_to_sheet([names, ...lines], { dense: true }));
      const bytes = write(book, {
        type: 'buffer',
        bookType: 'xlsx',
        compression: true,
      }) as Uint8Array;
      writeFileSync(join(folder, 'data.xlsx'), bytes);
    },
    ours: reading('data.xlsx'),
    peer: inR('readxl', {
      setup: 'library(readxl)',
      timed: 'read_xlsx("data.xlsx")',
      answer: 'colSums(fit)',
    }),
  },
  {
    name: 'save-load',
    description: 'A Kaplan-Meier curve with no ties is fitted, saved to a file and loaded',
    rows: 200_000,
    generate: (rows) => survivalData(rows, { covariates: 0, grid: 0 }),
    ours: inLibrary((data, folder) => {
      const path = join(folder, 'model.json');
      writeFileSync(path, JSON.stringify(kaplanMeier.fit(data, 'Surv(time, status) ~ 1')));
      const { survival } = loadModel(readFileSync(path, 'utf8'), [kaplanMeier]).table('curve');
      return [Number(survival[survival.length - 1])];
    }),
    peer: inR('saveRDS', {
      setup: 'library(survival)',
      timed:
        'saveRDS(survfit(Surv(time, status) ~ 1, data), "model.rds", compress = FALSE); readRDS("model.rds")',
      answer: 'tail(fit$surv, 1)',
    }),
  },
];
