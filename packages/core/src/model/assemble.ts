import type { Encoding } from '../design/encoding';
import type { Findings } from '../estimator/declaration';
import type { Prepared } from '../estimator/prepare';
import type { Matrix } from '../linalg';
import { type Coefficient, isRatio, type Layout, type Report } from './result';
import { finiteOrNull, gridColumns, lazyTables, type TableSource } from './table';

/** Joins what an estimator found with what `core` knows of the data. */
export function assembleReport(
  id: string,
  call: Prepared,
  findings: Findings & { covariance?: Matrix },
): Report {
  const { design, encoding, counts, options, warnings, chosen } = call;
  const { dropped, ...input } = counts;
  const { converged = true, removed = 0, ratio, interceptIsRatio, covariance } = findings;
  const lost: string[] = [];
  const coefficients = restoreAliased(
    (findings.coefficients ?? []).map((row) => withNulls(row, row.term, lost)),
    encoding,
  );
  const parameters = (findings.parameters ?? []).map((row) => withNulls(row, row.term, lost));
  const statistics = withNulls(findings.statistics ?? {}, '', lost) as Record<
    string,
    number | null
  >;
  if (lost.length > 0)
    call.context.warn(
      'not-computed',
      `These could not be computed and are null: ${lost.slice(0, 12).join(', ')}.`,
    );
  if (!converged && warnings.length === 0)
    call.context.warn('not-converged', 'The fit did not converge.');

  const sources: Record<string, TableSource | undefined> = {
    ratios: ratio ? () => ratiosOf(coefficients, findings) : undefined,
    covariance:
      covariance && options.covariance === true
        ? () =>
            covarianceTable(
              (findings.coefficients ?? []).map(({ term }) => term),
              covariance,
            )
        : undefined,
    ...findings.tables,
    ...findings.rowTables,
  };
  const choices = chosen.flatMap((choice) => Object.entries(choice.options));
  const reasons = new Set(chosen.flatMap(({ reason }) => reason ?? []));
  const events = findings.events ?? call.events;
  return {
    fields: {
      estimator: id,
      formula: call.formula,
      n: design.n - removed,
      ...(events === undefined ? {} : { events }),
      dropped,
      input: { ...input, removed: input.removed + removed },
      converged,
      coefficients,
      parameters,
      statistics,
      ...(choices.length > 0 && { choices: Object.fromEntries(choices) }),
      notes: [...call.notes, ...(findings.notes ?? []), ...reasons],
      warnings,
    },
    layout: {
      level: options.level,
      ratio,
      ...(interceptIsRatio && { interceptIsRatio }),
      factors: encoding.terms.flatMap(({ name, levels }) => (levels ? [{ name, levels }] : [])),
    },
    tables: lazyTables(sources),
    rowTables: Object.keys(findings.rowTables ?? {}),
    source: call.source,
  };
}

/** Turns NaN and infinity into null, and notes each in `lost`: no estimator may let one out unremarked. */
function withNulls<Row extends object>(row: Row, label: string, lost: string[]): Row {
  const cells: Partial<Row> = {};
  for (const name in row) {
    const value = row[name];
    if (value === undefined) continue;
    cells[name] = finiteOrNull(value) as typeof value;
    if (cells[name] !== value) lost.push(`${label} ${name}`.trim());
  }
  return cells as Row;
}

/** Puts a row of nulls for each aliased column in its place, in every equation (`2/age`). */
function restoreAliased(coefficients: Coefficient[], { names, aliased }: Encoding): Coefficient[] {
  if (aliased.length === 0) return coefficients;
  const blank = Object.fromEntries(
    Object.keys(coefficients.at(0) ?? { se: 0, lower: 0, upper: 0, p: 0 }).map((field) => [
      field,
      null,
    ]),
  );
  const nulls = (term: string): Coefficient => ({ ...blank, term, estimate: null });
  const anchor = names.find((name) => !aliased.includes(name));
  if (anchor === undefined) return [...aliased.map(nulls), ...coefficients];

  const rows = [...coefficients];
  const isAnchor = (term: string) =>
    term === anchor || (term.endsWith(`/${anchor}`) && !names.includes(term));
  for (const { term: first } of coefficients.filter(({ term }) => isAnchor(term))) {
    const equation = first.slice(0, -anchor.length);
    let place = rows.findIndex(({ term }) => term === first);
    for (const name of names) {
      if (aliased.includes(name)) rows.splice(place++, 0, nulls(equation + name));
      else place = rows.findIndex(({ term }) => term === equation + name) + 1 || place;
    }
  }
  return rows;
}

/** The table `ratios`: the exponentials of the coefficients and of their intervals. */
export function ratiosOf(
  coefficients: readonly Coefficient[],
  layout: Pick<Layout, 'interceptIsRatio'> = {},
): object[] {
  const exp = (value?: number | null) => (typeof value === 'number' ? Math.exp(value) : null);
  return coefficients
    .filter(({ term }) => isRatio(term, layout))
    .map(({ term, estimate, lower, upper }) => ({
      term,
      estimate: exp(estimate),
      lower: exp(lower),
      upper: exp(upper),
    }));
}

/** The table `covariance`, with a row for each pair of terms. */
export function covarianceTable(terms: readonly string[], covariance: Matrix) {
  return {
    ...gridColumns([
      { name: 'term', values: terms },
      { name: 'with', values: terms },
    ]),
    value: covariance.flatMap((column) => [...column]),
  };
}
