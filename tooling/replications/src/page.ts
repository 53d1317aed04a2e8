import { fromRoot } from './data';
import { loadRun, type Run } from './record';
import { COVERAGE, type Replication } from './replication';
import { compare, coverageRows, markdownTable } from './tables';
import { VERDICTS } from './verdicts';

const PAGE = 'apps/docs/guide/evidence.md';
const SOURCE_PAGES = 'tooling/replications/pages';

const OPENING = `# Evidence

How often do the intervals hold the truth, and do the methods behave as their authors report? This page is
written by \`npm run replicate\`, from the study files in \`tooling/replications\`. The figure after ± is a
Monte Carlo standard error.`;

const ABOUT_COVERAGE = `## Coverage

The percentage of default 95% intervals that hold the true value, in data drawn from the estimator's own
model. A figure in bold is outside 92 to 98 by over two errors. Where some replicates were refused or did
not converge, the others are counted. \`log-rank\` and \`gray\` give tests and no intervals.`;

const ABOUT_SOURCES = `## The sources, repeated

We repeated the studies of each source with its published method. Two figures agree if they are within three
errors of their difference, so a run with few replicates agrees more easily. Each source has a page beside the
study files, with every figure and the reason for each gap.`;

const ABOUT_TABLES = `This page is written by \`npm run replicate\`. Each cell is ours / the source's, and the figure after ± is a Monte
Carlo standard error. \`sd\` is the spread of the estimates, and \`se\` the root mean square of their standard errors.
Figures that differ by over three errors are in bold. A cell with one figure has no published counterpart.`;

interface Done {
  name: string;
  study: Replication;
  run: Run;
}

const page = (blocks: (string | undefined)[]) => `${blocks.filter(Boolean).join('\n\n')}\n`;

function renderSource(source: string, studies: readonly Done[]) {
  const [name, verdict] = VERDICTS[source];
  const path = `${SOURCE_PAGES}/${name}.md`;
  const comparisons = studies.map(({ name, study, run }) => compare(name, study, run));
  const [agreeing, compared] = (['agreeing', 'compared'] as const).map((count) =>
    comparisons.reduce((total, own) => total + own[count], 0),
  );
  const sections = studies.flatMap(({ name, study }, k) => [
    `## ${name}`,
    study.design,
    comparisons[k].text,
    study.differences,
  ]);
  return {
    path,
    text: page([`# ${source}`, verdict, ABOUT_TABLES, ...sections]),
    row: [
      `[${source}](../../../${path})`,
      compared > 0 ? `${agreeing} of ${compared}` : '',
      verdict,
    ],
  };
}

/** The manual's page and that of each source, by path, from the studies by name and their kept runs. */
export function renderPages(studies: ReadonlyMap<string, Replication>): Map<string, string> {
  const done = [...studies].flatMap(([name, study]) => {
    const run = loadRun(name);
    return run ? [{ name, study, run }] : [];
  });
  const of = (source: string) => done.filter(({ study }) => study.source === source);
  const coverage = of(COVERAGE).flatMap(({ study, run }) => coverageRows(study, run));
  const sources = [...new Set(done.map(({ study }) => study.source))]
    .filter((source) => source !== COVERAGE)
    .map((source) => renderSource(source, of(source)));
  const evidence = page([
    OPENING,
    ABOUT_COVERAGE,
    markdownTable(
      ['estimator', 'design', 'replicates', 'coverage'],
      coverage.sort(([a], [b]) => a.localeCompare(b, 'en')),
    ),
    ...of(COVERAGE).map(({ study }) => study.differences),
    ABOUT_SOURCES,
    markdownTable(
      ['source', 'figures that agree', 'verdict'],
      sources.map(({ row }) => row),
    ),
  ]);
  const pages = [{ path: PAGE, text: evidence }, ...sources];
  return new Map(pages.map(({ path, text }) => [fromRoot(path), text]));
}
