// What a report leaves out, since it is made to be passed on: the names of small clusters, strata
// and groups, and all that has a row for each subject.
import {
  type Column,
  type Design,
  type Grouping,
  type Result,
  type Table,
  tableLength,
  type TableCell,
} from '@surv/core';
import {
  countLevels,
  createResult,
  FEWEST_NAMED_ROWS,
  lazyTables,
  takeTableRows,
  toFactor,
} from '@surv/core/authoring';
import { groupSizes, sequence } from '@surv/core/risk-sets';

/** A covariate with more small levels than this is taken to name subjects or clusters. */
const MOST_SMALL_LEVELS = 5;
const UNNAMED = '(not named)';

/** Tables of single rows that the figures only smooth or add up. */
const SUMMED_UP = ['residuals', 'schoenfeld', 'draws', 'entries'];

const isSmall = (rows: number) => rows > 0 && rows < FEWEST_NAMED_ROWS;

export const namesSubjects = (sizes: Iterable<number>) =>
  [...sizes].filter(isSmall).length > MOST_SMALL_LEVELS;

export const isIdentifying = (column: Column) => namesSubjects(countLevels(toFactor(column)));

function smallLabels(grouping?: Grouping): string[] {
  if (!grouping) return [];
  const sizes = groupSizes(grouping);
  return grouping.labels.filter((_, code) => sizes[code] < FEWEST_NAMED_ROWS);
}

/** The terms, such as `nameSmith`, of the small levels of each factor that names subjects. */
function identifyingTerms({ terms, names, x, n }: Design): string[] {
  return terms.flatMap(({ name, levels = [], columns }) => {
    if (levels.length <= MOST_SMALL_LEVELS) return [];
    const own = new Map(columns.map((j) => [names[j], x[j].filter(Boolean).length]));
    // The reference and any aliased levels have no column, and share the rows that are left.
    const left = [...own.values()].reduce((rest, size) => rest - size, n);
    const each = levels.length - own.size > 1 ? 1 : left;
    const sizes = levels.map((level) => own.get(name + level) ?? each);
    const small = levels.filter((_, index) => isSmall(sizes[index]));
    return namesSubjects(sizes) ? small.map((level) => name + level) : [];
  });
}

const escaped = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Hides what would point to a few patients, in the results that come from one design. */
export class Disclosure {
  /** Of strata, groups and levels, as in `site=3`. These mean the same wherever they stand. */
  private readonly labels: Set<string>;
  /** Of clusters, as in `3`. */
  private readonly clusters: Set<string>;
  /** For each random term, the levels that may be named. */
  private readonly named: Map<string, Set<string>>;

  constructor(design: Design) {
    const { strata, groups, cluster, random } = design;
    this.labels = new Set([strata, groups].flatMap(smallLabels).concat(identifyingTerms(design)));
    this.clusters = new Set([cluster, ...random.map((term) => term.groups)].flatMap(smallLabels));
    this.named = new Map(
      random.map(({ name, kind, groups: own }) => {
        // Each effect of ar1() belongs to one row, however many the subject has.
        const small = new Set(kind === 'ar1' ? own.labels : smallLabels(own));
        return [name, new Set(own.labels.filter((label) => !small.has(label)))];
      }),
    );
  }

  get hidesAny(): boolean {
    return this.labels.size + this.clusters.size > 0;
  }

  private withoutLabels(text: string, labels: Iterable<string>): string {
    let result = text;
    for (const label of labels) {
      if (!result.includes(label)) continue;
      const whole = `(?<![\\p{L}\\p{N}])${escaped(label)}(?![\\p{L}\\p{N}]|\\.\\d)`;
      result = result.replace(new RegExp(whole, 'gu'), UNNAMED);
    }
    return result;
  }

  /** A message without the rows and the names that it points to. */
  text(message: string): string {
    // A cluster called 3 or A is told from a number or a word only by its quotes.
    const clusters = [...this.clusters].map((label) =>
      label.length < 3 || Number.isFinite(Number(label)) ? `"${label}"` : label,
    );
    return this.withoutLabels(message, [...this.labels, ...clusters])
      .replace(/, first .*?(?=\.(\s|$))/g, '')
      .replace(/\b(row|line) \d+( \([^)]*\))?/gi, 'one $1');
  }

  private showsTerm(term: TableCell): boolean {
    return this.withoutLabels(String(term), this.labels) === String(term);
  }

  private table(table: Table): Table {
    const cell = (column: string, row: number) => String(table[column][row]);
    const groupColumns = ['stratum', 'group', 'versus', 'area'].filter((name) => name in table);
    const everyNamed = new Set([...this.named.values()].flatMap((labels) => [...labels]));
    const isShown = (row: number) => {
      if (groupColumns.some((column) => this.labels.has(cell(column, row)))) return false;
      if ('group' in table && 'level' in table)
        return this.named.get(cell('group', row))?.has(cell('level', row));
      if ('area' in table) return everyNamed.has(cell('area', row));
      if ('group' in table && 'n' in table) return !isSmall(Number(table.n[row]));
      return !('term' in table) || this.showsTerm(table.term[row]);
    };
    const rows = sequence(tableLength(table)).filter(isShown);
    return rows.length === tableLength(table) ? table : takeTableRows(table, rows);
  }

  /** The result as it may be summarised and drawn. */
  result(whole: Result): Result {
    const { tables, layout, source, style = { summary: whole.estimator }, rowTables = [] } = whole;
    const shown = (name: string) => () => {
      const table = whole.table(name);
      const isOfSubjects = rowTables.includes(name) || 'row' in table || 'id' in table;
      return isOfSubjects && !SUMMED_UP.includes(name) ? {} : this.table(table);
    };
    // The steps of a baseline give the risk score of each patient who leaves the risk set.
    const names = Object.keys(tables).filter((name) => name !== 'baseline');
    const factors = layout.factors.map(({ name, levels }) => ({
      name,
      levels: levels.map((level) => (this.labels.has(name + level) ? UNNAMED : level)),
    }));
    const fields = {
      ...whole,
      coefficients: whole.coefficients.filter(({ term }) => this.showsTerm(term)),
      parameters: whole.parameters.filter(({ term }) => this.showsTerm(term)),
      notes: whole.notes.map((note) => this.text(note)),
      warnings: whole.warnings.map(({ code, message }) => ({ code, message: this.text(message) })),
    };
    const kept = lazyTables(Object.fromEntries(names.map((name) => [name, shown(name)])));
    return createResult(
      { fields, layout: { ...layout, factors }, tables: kept, rowTables: SUMMED_UP, source },
      style,
    );
  }
}
