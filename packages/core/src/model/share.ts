import { randomKey } from '../design/factors';
import type { Encoding } from '../design/encoding';
import type { Plan } from '../design/plan';
import { counted, quote, SurvError, type Warning } from '../errors';
import type { AnyEstimatorDeclaration, Shared } from '../estimator/declaration';
import { printTerm } from '../formula/terms';
import { sequence } from '../risk-sets';
import { formatNumber } from '../summary/text';
import type { ModelParts, Sharing } from './parts';
import { type LazyTables, lazyTables, type Table, tableLength, takeTableRows } from './table';

/** What surv passes on names no cluster, stratum or group of fewer rows. */
export const FEWEST_NAMED_ROWS = 10;

/** The warnings whose text speaks of the model alone. Any other may quote a cell or an id. */
const OF_THE_MODEL =
  /^(aliased|boundary-.*|few-.*|monotone-likelihood|not-converged|poor-mixing|diverged)$/;
/** These options can list ids, and the encoding already holds all that they decided. */
const OF_THE_ROWS = ['subset', 'levels', 'reference'];

/** The refusal that a `share` throws for a state whose rows it cannot hide. */
export function cannotShare(reason: string): SurvError {
  return new SurvError('not-shareable', `This model cannot be shared: ${reason}.`);
}

export function lacksCounts(): SurvError {
  return cannotShare('its file lacks the counts of rows that sharing needs. Fit it again');
}

function checkStrata({ sizes }: Encoding, { strata, groups }: Plan): string[] {
  if (strata.length + groups.length === 0) return ['all'];
  if (!sizes) throw lacksCounts();
  const small = [...sizes.strata, ...sizes.groups].find(([, rows]) => rows < FEWEST_NAMED_ROWS);
  if (!small) return sizes.strata.length > 0 ? sizes.strata.map(([label]) => label) : ['all'];
  throw cannotShare(
    `${quote(small[0])} has ${counted(small[1], 'row')}, and a stratum or group needs ${FEWEST_NAMED_ROWS}. Merge it with another`,
  );
}

/** For each random term, its levels and the positions of those that may be named. */
function chooseClusters(encoding: Encoding, { random }: Plan) {
  const levels = new Map(encoding.levels);
  return random.map(({ grouping }, index) => {
    if (!encoding.sizes) throw lacksCounts();
    const [key, sizes] = [randomKey(grouping), encoding.sizes.clusters[index]];
    // Each effect of ar1() belongs to one row, however many the subject has.
    const isSerial = random.some((term) => term.kind === 'ar1' && randomKey(term.grouping) === key);
    const kept = sequence(sizes.length).filter((k) => !isSerial && sizes[k] >= FEWEST_NAMED_ROWS);
    const labels = Array.from(kept, (k) => levels.get(key)?.[k] ?? '');
    return { key, name: printTerm(grouping), kept, labels, dropped: sizes.length - kept.length };
  });
}

type Clusters = ReturnType<typeof chooseClusters>;

/** A table with the columns `group` and `level` has a row for each cluster. */
function withoutSmallClusters(table: Table, clusters: Clusters): Table {
  if (!('group' in table && 'level' in table)) return table;
  const named = new Map(clusters.map(({ name, labels }) => [name, new Set(labels)]));
  const isNamed = (row: number) =>
    named.get(String(table.group[row]))?.has(String(table.level[row]));
  return takeTableRows(table, sequence(tableLength(table)).filter(isNamed));
}

function shareTables(parts: ModelParts, shared: Shared<unknown>, clusters: Clusters): LazyTables {
  const { tables, rowTables } = parts.report;
  const kept = [...tables].filter(([name]) => !rowTables.includes(name));
  return lazyTables({
    ...Object.fromEntries(
      kept.map(([name, table]) => [name, () => withoutSmallClusters(table(), clusters)]),
    ),
    ...shared.tables,
  });
}

function withoutQuotes(warnings: readonly Warning[]): Warning[] {
  const message = 'The fit had this warning. Its text may quote the data, and is left out.';
  const others = new Set(
    warnings.map(({ code }) => code).filter((code) => !OF_THE_MODEL.test(code)),
  );
  return [
    ...warnings.filter(({ code }) => !others.has(code)),
    ...[...others].map((code) => ({ code, message })),
  ];
}

function describeSharing({ largestChange, droppedClusters }: Sharing): string {
  return [
    'This model is shareable.',
    largestChange > 0
      ? `Over the range of the training risks, no survival probability moved by more than ${formatNumber(largestChange)}.`
      : 'Its baseline and coefficients are exact.',
    droppedClusters > 0 &&
      `The names and effects of ${counted(droppedClusters, 'cluster')} of under ${FEWEST_NAMED_ROWS} rows are left out, and their rows are predicted as new clusters.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The parts of a model from which no row can be worked out. */
export function shareParts(
  declaration: AnyEstimatorDeclaration,
  parts: ModelParts,
  plan: Plan,
): ModelParts {
  const { id, share } = declaration;
  const { report, encoding } = parts;
  if (parts.sharing) return parts;
  if (!share) throw cannotShare(`${id} does not declare a form of its state that hides the rows`);
  const strata = checkStrata(encoding, plan);
  const clusters = chooseClusters(encoding, plan);
  const dropped = new Map(clusters.map(({ key, dropped }) => [key, dropped]));
  const droppedClusters = [...dropped.values()].reduce((a, b) => a + b, 0);
  if (share === true && droppedClusters > 0)
    throw cannotShare(`${id} does not declare how to leave out its small clusters`);
  const shared =
    share === true
      ? { state: parts.state }
      : share(parts.state, {
          strata,
          clusters: clusters.map(({ kept }) => kept),
          table: (name) => report.tables.get(name)?.() ?? {},
        });
  const sharing = { largestChange: Math.min(shared.largestChange ?? 0, 1), droppedClusters };
  const { notes, warnings } = report.fields;
  return {
    ...parts,
    sharing,
    state: shared.state,
    options: Object.fromEntries(
      Object.entries(parts.options).filter(([name]) => !OF_THE_ROWS.includes(name)),
    ),
    encoding: {
      ...encoding,
      sizes: undefined,
      levels: encoding.levels.map(([key, levels]) => [
        key,
        clusters.find((term) => term.key === key)?.labels ?? levels,
      ]),
    },
    report: {
      layout: report.layout,
      fields: {
        ...report.fields,
        notes: [...notes, describeSharing(sharing)],
        warnings: withoutQuotes(warnings),
      },
      tables: shareTables(parts, shared, clusters),
      rowTables: [],
    },
  };
}
