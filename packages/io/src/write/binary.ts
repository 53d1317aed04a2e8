import type { Column } from '@surv/core';
import { cellAt } from '@surv/core/authoring';
import type { Output } from './columns';

const cellsOf = (column: Column, rowCount: number) =>
  Array.from({ length: rowCount }, (_, row) => cellAt(column, row));

export async function toParquet({ names, columns, rowCount }: Output): Promise<Uint8Array> {
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  const types = {
    number: 'DOUBLE',
    logical: 'BOOLEAN',
    date: 'TIMESTAMP',
    text: 'STRING',
  } as const;
  const columnData = columns.map((column, j) => ({
    name: names[j],
    data: cellsOf(column, rowCount),
    type: types[column.type],
  }));
  return new Uint8Array(parquetWriteBuffer({ columnData }));
}

export async function toArrow({ names, columns, rowCount }: Output): Promise<Uint8Array> {
  const arrow = await import('@uwdata/flechette');
  const types = {
    number: arrow.float64(),
    logical: arrow.bool(),
    date: arrow.timestamp(),
    text: arrow.utf8(),
  };
  const table = arrow.tableFromColumns(
    columns.map(
      (column, j) =>
        [names[j], arrow.columnFromArray(cellsOf(column, rowCount), types[column.type])] as const,
    ),
  );
  return arrow.tableToIPC(table, { format: 'file' }) ?? new Uint8Array();
}
