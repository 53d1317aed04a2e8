import { type Coefficient, isRatio, type Layout } from '../model/result';
import { align, formatLimits, formatNumber, formatP } from './text';

const MOST_ROWS = 200;

type NumberField = Exclude<keyof Coefficient, 'term'>;

interface Field {
  heading: string;
  format(row: Coefficient): string;
}

const isNumber = (value: unknown) => typeof value === 'number';

/** The heading of a column of intervals at this level. */
export const limitsHeading = (level: number) => `${Number((100 * level).toPrecision(6))}% interval`;

function fieldsOf(rows: readonly Coefficient[], layout: Layout): Field[] {
  const { level } = layout;
  const ratio = rows.some(({ term }) => isRatio(term, layout)) ? layout.ratio : undefined;
  const has = (field: NumberField) => rows.some((row) => isNumber(row[field]));
  const plain = (field: NumberField, heading: string = field): Field[] =>
    has(field) ? [{ heading, format: (row) => formatNumber(row[field]) }] : [];
  const scaled = (value?: number | null) => (ratio && isNumber(value) ? Math.exp(value) : value);
  const onRatioScale = (field: Field): Field => ({
    ...field,
    format: (row) => (!ratio || isRatio(row.term, layout) ? field.format(row) : ''),
  });
  const limits = onRatioScale({
    heading: limitsHeading(level),
    format: (row) => formatLimits(scaled(row.lower), scaled(row.upper)),
  });
  const inference = [
    ...(has('lower') || has('upper') ? [limits] : []),
    ...(has('p') ? [{ heading: 'p', format: (row: Coefficient) => formatP(row.p) }] : []),
  ];
  const linear = [
    { heading: 'estimate', format: (row: Coefficient) => formatNumber(row.estimate) },
    ...plain('se'),
    ...plain('robustSe', 'robust se'),
    ...plain('naiveSe', 'naive se'),
    ...plain('modelSe', 'model se'),
    ...plain('df'),
  ];
  if (!ratio) return [...linear, ...inference];
  return [
    onRatioScale({ heading: ratio, format: (row) => formatNumber(scaled(row.estimate)) }),
    ...inference,
    ...linear,
  ];
}

/** The factor and level that a term such as `2/sexMale` stands for. */
function findLevel(term: string, { factors }: Layout) {
  for (const { name, levels } of factors) {
    const level = levels.find(
      (candidate) => term === name + candidate || term.endsWith(`/${name}${candidate}`),
    );
    if (level !== undefined)
      return { heading: term.slice(0, term.length - level.length), level, first: levels[0] };
  }
  return undefined;
}

export interface CoefficientLine {
  kind: 'factor' | 'reference' | 'level' | 'term';
  name: string;
  row?: Coefficient;
}

/** Each factor under its name, with its reference level shown. */
export function coefficientLines(rows: readonly Coefficient[], layout: Layout): CoefficientLine[] {
  const lines: CoefficientLine[] = [];
  let open: string | undefined;
  for (const row of rows) {
    const found = findLevel(row.term, layout);
    if (found && found.heading !== open) {
      lines.push({ kind: 'factor', name: found.heading });
      if (found.level !== found.first) lines.push({ kind: 'reference', name: found.first });
    }
    open = found?.heading;
    lines.push({ kind: found ? 'level' : 'term', name: found?.level ?? row.term, row });
  }
  return lines;
}

/** Ratios first, where there are any. */
export function formatCoefficients(all: readonly Coefficient[], layout: Layout): string {
  const rows =
    all.length > MOST_ROWS ? all.filter(({ estimate }) => estimate !== 0).slice(0, MOST_ROWS) : all;
  const fields = fieldsOf(rows, layout);
  const lines = coefficientLines(rows, layout).map(({ kind, name, row }) => {
    if (!row) return kind === 'factor' ? [name] : [`  ${name}`, 'reference'];
    return [kind === 'level' ? `  ${name}` : name, ...fields.map((field) => field.format(row))];
  });
  const hidden = all.length - rows.length;
  const table = align([['', ...fields.map(({ heading }) => heading)], ...lines]);
  return table + (hidden > 0 ? `\n... and ${hidden} more` : '');
}
