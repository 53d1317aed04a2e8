import { badOption, type Frame, type Origin } from '@surv/core';
import { quote, quoteAll } from '@surv/core/authoring';
import { collect, type Source } from '../bytes/stream';
import { TableBuilder } from '../builder';
import { addLastLines } from '../layout/footer';
import { findHeader, HEAD_LINES, lineWithColumns } from '../layout/header';
import type { Settings } from '../options';
import { badFile } from '../refusals';
import { readSheets, type Sheet } from './sheets';

function chooseSheet(sheets: Sheet[], { sheet: given, columns }: Settings): Sheet {
  const list = (some: Sheet[]) => quoteAll(some.map(({ name }) => name));
  const named = sheets.find(({ name }) => name === given);
  if (named) return named;
  if (given !== undefined)
    throw badOption('sheet', `is ${quote(given)}, and the workbook has ${list(sheets)}`);
  const visible = sheets.filter(({ isHidden }) => !isHidden);
  const complete = visible.filter(({ lines }) => lineWithColumns(lines, columns) >= 0);
  const candidates =
    complete.length > 0 ? complete : visible.filter(({ lines }) => lines.length > 0);
  if (candidates.length === 0) throw badFile('Every visible sheet of the workbook is empty.');
  if (candidates.length === 1) return candidates[0];
  const problem =
    complete.length === 0 && columns?.length
      ? `No sheet has every column of ${quoteAll(columns)}`
      : 'More than one sheet could be meant';
  throw badFile(`${problem}. Choose a sheet (--sheet) from ${list(candidates)}.`);
}

export async function readWorkbook(
  source: Source,
  settings: Settings,
  origin: Origin,
): Promise<Frame> {
  const bytes = await collect(source.chunks);
  const { name, lines } = chooseSheet(await readSheets(bytes, settings.maxBytes), settings);
  const header = findHeader(lines.slice(0, HEAD_LINES + (settings.headerLine ?? 0)), settings);
  const builder = new TableBuilder(settings);
  builder.warnings.push(...header.warnings);
  const stores = header.names.map((heading) => builder.addColumn(heading));
  addLastLines(
    lines.slice(header.dataFrom),
    builder,
    ({ cells }) => stores.forEach((store, column) => store.addValue(cells[column])),
    true,
  );
  return builder.finish(stores[0].length, {
    ...origin,
    sheet: name,
    headerLine: header.line.number,
  });
}
