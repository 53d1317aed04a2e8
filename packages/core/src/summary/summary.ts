import { describeMissing } from '../design/complete-rows';
import { counted } from '../errors';
import type { Report, Result, SummaryStyle } from '../model/result';
import { type Table, tableLength, tableOfRows } from '../model/table';
import { formatCoefficients } from './coefficients';
import { formatStatistics } from './statistics';
import { capitalized, formatTable, inWords, paragraphs, printable, wrap } from './text';

const SHORT_TABLE = 40;
/** Printed elsewhere, or of no use to read. */
const NEVER_PRINTED = ['ratios', 'covariance', 'baseline', 'curve'];

const TITLES = new Map([
  ['anova', 'Tests of terms'],
  ['phTest', 'Tests of proportional hazards'],
]);

function describeRows({ n, events, dropped, input }: Result): string {
  const used = counted(n, 'row') + (events === undefined ? '' : `, ${counted(events, 'event')}`);
  const removed =
    input.removed > 0 ? `; ${input.removed} removed by subset, startTime or a weight of 0` : '';
  const reasons = input.missing.length > 0 ? ` (missing: ${describeMissing(input.missing)})` : '';
  return `${used}${removed}${dropped > 0 ? `; ${dropped} dropped${reasons}` : ''}.`;
}

function tablesToPrint(result: Result, report: Report, style: SummaryStyle): [string, Table][] {
  if (style.summaryTables) {
    return Object.entries(style.summaryTables(result)).flatMap(([title, rows]) =>
      rows ? [[title, tableOfRows(rows)]] : [],
    );
  }
  return [...report.tables]
    .filter(([name]) => !NEVER_PRINTED.includes(name) && !report.rowTables.includes(name))
    .map(([name, table]): [string, Table] => [
      TITLES.get(name) ?? capitalized(inWords(name)),
      table(),
    ])
    .filter(([, table]) => tableLength(table) <= SHORT_TABLE);
}

export function summarize(result: Result, report: Report, style: SummaryStyle): string {
  const { formula, notes, converged, coefficients, parameters, statistics } = result;
  const { layout } = report;
  return paragraphs([
    `${style.summary}\n${printable(formula.replace(/\s+/g, ' '))}`,
    [
      describeRows(result),
      ...(report.source ? [report.source] : []),
      ...notes,
      ...(converged ? [] : ['The fit did not converge: see the warnings.']),
    ]
      .map((line) => wrap(line))
      .join('\n'),
    coefficients.length > 0 && formatCoefficients(coefficients, layout),
    parameters.length > 0 && formatCoefficients(parameters, { level: layout.level, factors: [] }),
    formatStatistics(statistics),
    ...tablesToPrint(result, report, style).map(
      ([title, table]) =>
        tableLength(table) > 0 && `${title}\n${formatTable(table, 5 * SHORT_TABLE)}`,
    ),
  ]);
}
