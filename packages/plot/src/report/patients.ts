import type { Column, Frame, Grouping } from '@surv/core';
import {
  allNodes,
  columnsIn,
  countLevels,
  type Expression,
  FEWEST_NAMED_ROWS,
  formatNumber,
  getColumn,
  isMissing,
  isRandomTerm,
  labelOf,
  namesIn,
  resolveName,
  takeCells,
  toFactor,
} from '@surv/core/authoring';
import { sampleQuantile } from '@surv/core/distributions';
import { namesSubjects } from './disclosure';
import { type Html, markup } from './html';

const MOST_LEVELS = 30;

interface Group {
  name: string;
  rows: Int32Array;
}

function groupsOf(data: Frame, rows: Int32Array, by?: string): Group[] {
  if (by === undefined) return [{ name: 'All', rows }];
  const { codes, levels } = toFactor(takeCells(getColumn(data, by), rows));
  const groups = [...levels, 'missing'].map((level, code) => ({
    name: `${by} = ${level}`,
    rows: rows.filter((_, index) => codes[index] === (code < levels.length ? code : -1)),
  }));
  return [
    { name: 'All', rows },
    ...groups.filter((group) => group.rows.length >= FEWEST_NAMED_ROWS),
  ];
}

type Line = [name: string, cell: (rows: Int32Array) => string];

function numberLines(column: Column & { values: Float64Array }): Line[] {
  const show = (value: number) =>
    column.type === 'date' ? labelOf(Math.round(value), 'date') : formatNumber(value);
  const cell = (rows: Int32Array) => {
    const sorted = Float64Array.from(rows, (row) => column.values[row])
      .filter((value) => !Number.isNaN(value))
      .sort();
    const [median, first, third] = [0.5, 0.25, 0.75].map((share) =>
      show(sampleQuantile(sorted, share)),
    );
    return sorted.length > 0 ? `${median} (${first} to ${third})` : '-';
  };
  return [['median (quartiles)', cell]];
}

function levelLines(column: Column, all: Int32Array, role?: 'identifier' | 'stratum'): Line[] {
  const factor = toFactor(column);
  const countsIn = (rows: Int32Array) =>
    countLevels({ ...factor, codes: rows.map((row) => factor.codes[row]) });
  const overall = countsIn(all);
  const present = [...overall.keys()].filter((code) => overall[code] > 0);
  // Listing identifiers would put single patients into the report.
  if (role === 'identifier' || present.length > MOST_LEVELS)
    return [
      ['distinct values', (rows) => String(countsIn(rows).filter((count) => count > 0).length)],
    ];
  const pools = role === 'stratum' || namesSubjects(overall);
  const small = present.filter((code) => pools && overall[code] < FEWEST_NAMED_ROWS);
  const lineOf = (name: string, codes: readonly number[]): Line => [
    name,
    (rows) => {
      const counts = countsIn(rows);
      const total = counts.reduce((sum, count) => sum + count, 0);
      const own = codes.reduce((sum, code) => sum + counts[code], 0);
      return total > 0 ? `${own} (${((100 * own) / total).toFixed(1)}%)` : '-';
    },
  ];
  return [
    ...present
      .filter((code) => !small.includes(code))
      .map((code) => lineOf(factor.levels[code], [code])),
    ...(small.length > 0 ? [lineOf(`levels of under ${FEWEST_NAMED_ROWS} rows`, small)] : []),
  ];
}

interface RightSide {
  right: Expression;
  /** The strata or the groups that it defines. */
  groupings: readonly (Grouping | undefined)[];
}

/** The columns that a formula treats as levels, as strata or groups, and as names of clusters. */
function rolesIn({ right, groupings }: RightSide) {
  const nodes = allNodes(right);
  const inside = (...calls: string[]) =>
    namesIn(...nodes.filter((node) => node.kind === 'call' && calls.includes(node.name)));
  const bars = nodes.flatMap((node) => (isRandomTerm(node) ? [node.inner.right] : []));
  return {
    factors: inside('factor', 'as.factor', 'strata'),
    strata: groupings.flatMap((grouping) => grouping?.variables ?? []).flatMap(columnsIn),
    identifiers: [...inside('cluster', 'ar1'), ...namesIn(...bars)],
  };
}

/** The table that opens a clinical paper: each covariate, overall and by group. */
export function patientTable(
  data: Frame,
  rows: Int32Array,
  names: readonly string[],
  right: RightSide,
  by?: string,
): Html {
  const groups = groupsOf(data, rows, by);
  const { factors, strata, identifiers } = rolesIn(right);
  const isAmong = (list: readonly string[], name: string) =>
    list.some((own) => resolveName(data, own) === name);
  const row = ([name, cell]: Line, kind = 'level') =>
    markup`<tr><th scope="row" class="${kind}">${name}</th>${groups.map((group) => markup`<td>${cell(group.rows)}</td>`)}</tr>\n`;
  const blocks = names.map((name) => {
    const column = getColumn(data, name);
    const isMeasured =
      column.type !== 'text' &&
      !isAmong([...factors, ...identifiers], name) &&
      toFactor(column).levels.length > 2;
    const lines = isMeasured
      ? numberLines(column)
      : levelLines(
          column,
          rows,
          isAmong(identifiers, name) ? 'identifier' : isAmong(strata, name) ? 'stratum' : undefined,
        );
    const missing = (own: Int32Array) => own.filter((index) => isMissing(column, index)).length;
    if (missing(rows) > 0) lines.push(['missing', (own) => String(missing(own))]);
    return [row([name, () => ''], 'name'), lines.map((line) => row(line))];
  });
  return markup`<div class="wide"><table>
<thead><tr><td></td>${groups.map(({ name }) => markup`<th scope="col">${name}</th>`)}</tr></thead>
<tbody>\n${row(['Rows', (own) => String(own.length)], 'name')}${blocks}</tbody></table></div>\n`;
}
