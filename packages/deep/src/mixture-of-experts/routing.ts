import { badOption, type Frame, gridColumns, type Rows, SurvError } from '@surv/core';
import { cellAt, getColumn, isMissing } from '@surv/core/authoring';
import { sum } from '@surv/core/linalg';
import type { BinnedNetwork } from '../mtlr/network';
import type { MixtureHead } from './mixture';

type Mixture = BinnedNetwork<MixtureHead>;

export const expertAxis = (length: number) => ({
  name: 'expert' as const,
  values: Array.from({ length }, (_, e) => e + 1),
});

/** Each row's top expert, from 1, and the router's weights, row after row. */
export function route(network: Mixture, rows: number) {
  const { head } = network;
  const count = head.experts.length;
  const [top, weights] = [new Float64Array(rows), new Float64Array(rows * count)];
  network.eachRow((k, row) => {
    top[row] = head.top(k) + 1;
    for (let e = 0; e < count; e++) weights[row * count + e] = head.weights[k * count + e];
  });
  return { top, weights };
}

/** How the training rows are shared out, and each expert's curve averaged over them with the router's weights. */
export function describeExperts(network: Mixture, rows: Int32Array, cuts: Float64Array) {
  const { head } = network;
  const count = head.experts.length;
  const [chosen, totals] = [new Float64Array(count), new Float64Array(count)];
  const curves = new Float64Array(count * cuts.length);
  network.eachRow((k) => {
    chosen[head.top(k)]++;
    for (let e = 0; e < count; e++) {
      // An expert that is never used still has a curve.
      const weight = Math.max(head.weights[k * count + e], 1e-200);
      totals[e] += weight;
      head.experts[e].at(k).addSurvival(curves, e * cuts.length, weight);
    }
  }, rows);
  const share = chosen.map((times) => times / rows.length);
  return {
    expertsUsed: share.filter((value) => value >= 0.01).length,
    experts: {
      expert: expertAxis(count).values,
      share,
      weight: totals.map((total) => total / rows.length),
    },
    expertCurves: {
      ...gridColumns([expertAxis(count), { name: 'time', values: cuts }]),
      survival: curves.map((total, cell) =>
        Math.min(total / totals[Math.floor(cell / cuts.length)], 1),
      ),
    },
  };
}

/** The label of each test row's known group. */
export function readKnownGroups(
  { test, knownGroups: name }: { test?: Frame; knownGroups?: string },
  rows?: Rows,
): string[] | undefined {
  if (name === undefined) return undefined;
  if (!test) throw badOption('knownGroups', 'needs the option test, whose column it names');
  if (!rows) return undefined;
  const column = getColumn(test, name);
  return Array.from(rows.rowNumbers, (row) => {
    if (!isMissing(column, row - 1)) return String(cellAt(column, row - 1));
    throw new SurvError(
      'bad-option',
      `The column ${name} of test, which knownGroups names, is missing in row ${row}.`,
      { option: 'knownGroups', column: name, row },
    );
  });
}

/** Purity gives each expert its commonest group, and is the share of rows that then match. */
export function scoreRouting(top: Float64Array, groups: readonly string[]) {
  const labels = [...new Set(groups)].sort(new Intl.Collator('en', { numeric: true }).compare);
  const places = new Map(labels.map((label, place) => [label, place]));
  const counts = new Map(
    [...new Set(top.toSorted())].map((expert) => [expert, new Float64Array(labels.length)]),
  );
  groups.forEach((group, row) => {
    const tally = counts.get(top[row]);
    if (tally) tally[places.get(group) ?? 0]++;
  });
  const matches = [...counts.values()].map((tally) => tally.reduce((a, b) => Math.max(a, b)));
  return {
    purity: sum(matches) / groups.length,
    table: () =>
      [...counts].flatMap(([expert, tally]) => {
        const total = sum(tally);
        return labels.map((group, place) => ({
          expert,
          group,
          n: tally[place],
          share: tally[place] / total,
        }));
      }),
  };
}
