// The tables of the page, in Markdown.
import { labelOfSetting } from '@surv/core/authoring';
import type { Figure, Row, Run } from './record';
import { type Published, type Replication, type Statistic, STATISTICS } from './replication';

const DECIMALS = 3;
const MOST_ERRORS = 3;
const FAIR_COVERAGE = [0.92, 0.98];

const bold = (text: string, isBold: boolean) => (isBold ? `**${text}**` : text);
const show = ([value, error]: Figure) => `${value.toFixed(DECIMALS)} ±${error.toFixed(DECIMALS)}`;

export function markdownTable(headings: string[], rows: string[][]): string {
  // A label that repeats the one above it is left blank.
  const thinned = rows.map(([first, ...rest], index) => [
    first === rows[index - 1]?.[0] ? '' : first,
    ...rest,
  ]);
  return [headings, headings.map(() => '---'), ...thinned]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}

/** A share's error is taken at the mean of the two, as ours alone is 0 when every interval holds or none does. */
function errorOf({ count, figures }: Row, statistic: Statistic, published: number): number {
  const [value, error] = figures[statistic] ?? [NaN, NaN];
  const share = (value + published) / 2;
  return statistic === 'coverage' ? Math.sqrt((share * (1 - share)) / count) : error;
}

/** The source's own Monte Carlo error is taken as ours would be at its size, plus that of its rounding. */
function differs([value, error]: Figure, published: number, sizeRatio: number): boolean {
  const rounding = 0.5 * 10 ** -Math.max(2, String(published).split('.')[1]?.length ?? 0);
  return Math.abs(value - published) > MOST_ERRORS * error * Math.sqrt(1 + sizeRatio) + rounding;
}

interface Entry {
  text: string;
  /** Absent where there are not two figures to compare. */
  agrees?: boolean;
}

function entryOf(row: Row, statistic: Statistic, published: Published, sizeRatio: number): Entry {
  const [ours, theirs] = [row.figures[statistic], published[statistic]];
  if (!ours || theirs === undefined) return { text: ours ? show(ours) : '' };
  const agrees = !differs([ours[0], errorOf(row, statistic, theirs)], theirs, sizeRatio);
  return { text: bold(`${show(ours)} / ${theirs.toFixed(DECIMALS)}`, !agrees), agrees };
}

function failureNote({ replicates, rows }: Run): string {
  const fewest = Math.min(...rows.filter(({ count }) => count > 0).map(({ count }) => count));
  return fewest < replicates
    ? ` Up to ${replicates - fewest} gave no estimate, and are left out.`
    : '';
}

/** Our figures beside the source's, with how many can be compared and how many of those agree. */
export function compare(
  name: string,
  { cells, replicates }: Replication,
  run: Run,
): { text: string; compared: number; agreeing: number } {
  const lines = cells.flatMap(([setting, fits], cell) =>
    Object.entries(fits).flatMap(([fit, terms]) =>
      Object.entries(terms).map(([term, published]) => {
        const row = run.rows.find(
          (own) => own.cell === cell && own.fit === fit && own.term === term,
        );
        if (!row)
          throw new Error(
            `${name} has no result for ${term} by ${fit} at ${labelOfSetting(setting)}. Run it again.`,
          );
        return { setting, row, published };
      }),
    ),
  );
  const printed = STATISTICS.filter((statistic) =>
    lines.some(({ published }) => statistic in published),
  );
  const shown = printed.length > 0 ? printed : (['mean'] as const);
  const entries = lines.map(({ row, published }) =>
    shown.map((statistic) => entryOf(row, statistic, published, run.replicates / replicates)),
  );
  const rows = lines.map(({ setting, row }, line) => [
    labelOfSetting(setting),
    row.fit,
    `\`${row.term}\``,
    ...entries[line].map(({ text }) => text),
  ]);
  const table = markdownTable(['setting', 'fit', 'quantity', ...shown], rows);
  const size = `Replicates: ${run.replicates}${run.replicates < replicates ? `, for the source's ${replicates}` : ''}.${failureNote(run)}`;
  const compared = entries.flat().filter(({ agrees }) => agrees !== undefined).length;
  const agreeing = entries.flat().filter(({ agrees }) => agrees).length;
  const count = compared > 0 ? ` ${agreeing} of ${compared} figures agree.` : '';
  return { text: `${table}\n\n${size}${count}`, compared, agreeing };
}

function showCoverage({ term, figures: { mean } }: Row): string {
  if (!mean) throw new Error(`No replicate has limits for ${term}.`);
  const [value, error] = mean;
  const isClearlyOff = value + 2 * error < FAIR_COVERAGE[0] || value - 2 * error > FAIR_COVERAGE[1];
  return `\`${term}\` ${bold(`${(100 * value).toFixed(1)} ±${(100 * error).toFixed(1)}`, isClearlyOff)}`;
}

export function coverageRows({ settings }: Replication, run: Run): string[][] {
  return settings.map((setting, cell) => {
    const rows = run.rows.filter((row) => row.cell === cell);
    const [{ fit }, count] = [rows[0], Math.max(...rows.map((row) => row.count))];
    return [
      `[${fit}](../estimators/${fit}.md)`,
      (setting as { design: string }).design,
      count < run.replicates ? `${count} of ${run.replicates}` : String(count),
      rows.map(showCoverage).join('; '),
    ];
  });
}
