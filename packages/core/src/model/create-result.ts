import { summarize } from '../summary/summary';
import { type Report, type Result, type SummaryStyle, withTables } from './result';

/** The result that users see, with its lazy tables and its summary. */
export function createResult(report: Report, style: SummaryStyle): Result {
  const plain = withTables(report.fields, report.tables, () => summarize(result, report, style));
  const result = Object.defineProperties(plain, {
    layout: { value: report.layout },
    style: { value: style },
    rowTables: { value: report.rowTables },
    source: { value: report.source },
  }) as Result;
  return result;
}
