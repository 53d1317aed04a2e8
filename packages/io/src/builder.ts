import {
  type Column,
  createFrame,
  type Frame,
  type Origin,
  SurvError,
  type Warning,
} from '@surv/core';
import {
  areEpochMilliseconds,
  type CellRules,
  CellStore,
  clean,
  quote,
  rulesByColumn,
  settleConventions,
  typeColumn,
  wantedColumns,
} from '@surv/core/authoring';
import type { Settings } from './options';
import { MAX_CELL_BYTES, MAX_COLUMNS, pastLimit } from './refusals';

/** What pandas calls the row names that it writes, and those that it once read without a name. */
const ROW_NAMES = /^(__index_level_\d+__|Unnamed: 0)$/;

/** pandas writes a date in JSON as milliseconds since 1970. */
function withJsonDates(column: Column): Column {
  return column.type === 'number' && areEpochMilliseconds(column.values)
    ? { ...column, dateCoding: 'milliseconds' }
    : column;
}

/** Gathers the cells of any format, and makes the frame once they have all been seen. */
export class TableBuilder {
  readonly stores: CellStore[] = [];
  readonly warnings: Warning[] = [];
  private readonly names = new Set<string>();
  private readonly isNamed: (name: string) => boolean;
  private readonly rulesOf: (name: string) => CellRules;

  constructor(readonly settings: Settings) {
    this.isNamed = wantedColumns(settings.columns);
    this.rulesOf = rulesByColumn(settings);
  }

  addColumn(heading: string): CellStore {
    const name = ROW_NAMES.test(heading) ? '' : clean(heading);
    if (this.stores.length === MAX_COLUMNS) throw pastLimit(`over ${MAX_COLUMNS} columns`);
    if (name !== '' && this.names.has(name)) {
      throw new SurvError(
        'duplicate-column',
        `The file has more than one column named ${quote(name)}. Rename one.`,
        { column: name },
      );
    }
    this.names.add(name);
    const store = new CellStore(name, name !== '' && this.isNamed(name), this.rulesOf(name));
    this.stores.push(store);
    return store;
  }

  finish(rowCount: number, origin: Origin): Frame {
    const { stores, settings, warnings } = this;
    if (rowCount === 0) throw new SurvError('no-rows', 'The file has no rows of data.');
    const tallies = stores.map((store) => store.tally());
    const conventions = settleConventions(tallies, settings, origin.separator);
    const columns = stores.flatMap((store, index): [string, Column][] => {
      if (!store.kept) return [];
      if (store.readings.some(({ text }) => text.length > MAX_CELL_BYTES))
        throw pastLimit(
          `over ${MAX_CELL_BYTES} bytes in a cell of the column ${quote(store.name)}`,
        );
      const column = typeColumn(store, tallies[index], conventions);
      return [[store.name, origin.format.startsWith('json') ? withJsonDates(column) : column]];
    });
    const nameless = stores.findIndex(
      ({ name }, index) => index > 0 && name === '' && tallies[index].filled > 0,
    );
    if (nameless > 0 && origin.headerLine !== undefined) {
      warnings.push({
        code: 'unnamed-column',
        message: `Column ${nameless + 1} has cells but no name, and was left out.`,
      });
    }
    const { decimal, dateOrder } = conventions;
    return createFrame(columns, {
      rowCount,
      warnings,
      unread: stores.filter(({ name, kept }) => name !== '' && !kept).map(({ name }) => name),
      origin: { ...origin, decimal, dateOrder },
    });
  }
}
