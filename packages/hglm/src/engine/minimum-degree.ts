import type { Cells } from '@surv/core/linalg';

interface Ordering {
  readonly order: Int32Array;
  /** How many indices at its end are so tied to one another that their factor is about dense. */
  readonly denseCount: number;
}

const ALWAYS_SPARSE = 16;
/** Beyond this, following the fill costs more than a better order could save. */
const NEVER_SPARSE = 256;

function neighborsOf(size: number, { first, second }: Cells): (Set<number> | undefined)[] {
  const neighbors = new Array<Set<number> | undefined>(size).fill(undefined);
  for (let cell = 0; cell < first.length; cell++) {
    if (first[cell] === second[cell]) continue;
    (neighbors[first[cell]] ??= new Set()).add(second[cell]);
    (neighbors[second[cell]] ??= new Set()).add(first[cell]);
  }
  return neighbors;
}

/**
 * An order of elimination with little fill (Tinney and Walker 1967). `last` has an element for each
 * index, which is 1 for those that must come at the end, in their own order.
 */
export function minimumDegree(cells: Cells, last: Uint8Array): Ordering {
  const size = last.length;
  const neighbors = neighborsOf(size, cells);
  const closed = last.slice();
  const degreeOf = (index: number) => neighbors[index]?.size ?? 0;
  const byDegree: (number[] | undefined)[] = [];
  for (let index = size - 1; index >= 0; index--) (byDegree[degreeOf(index)] ??= []).push(index);
  const order = new Int32Array(size);
  let count = 0;
  for (let degree = 0; degree < Math.min(byDegree.length, NEVER_SPARSE);) {
    const index = byDegree[degree]?.pop();
    if (index === undefined) degree++;
    if (index === undefined || closed[index] || degreeOf(index) !== degree) continue;
    if (degree > ALWAYS_SPARSE && 4 * degree > size - count) break;
    const clique = [...(neighbors[index] ?? [])];
    order[count++] = index;
    closed[index] = 1;
    neighbors[index] = undefined;
    for (const member of clique) {
      const own = neighbors[member];
      if (!own || last[member]) continue;
      own.delete(index);
      for (const other of clique) if (other !== member) own.add(other);
      (byDegree[own.size] ??= []).push(member);
      degree = Math.min(degree, own.size);
    }
  }
  const rest = [...last.keys()].filter((index) => last[index] || !closed[index]);
  rest.sort((a, b) => last[a] - last[b] || (last[a] ? 0 : degreeOf(a) - degreeOf(b)));
  order.set(rest, count);
  return { order, denseCount: rest.length };
}
