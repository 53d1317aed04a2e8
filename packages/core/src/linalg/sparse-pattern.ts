import { joinIntegers } from './matrix';

/** The off-diagonal cells of a symmetric matrix that may be non-zero. A cell may be listed often. */
export interface Cells {
  readonly first: Int32Array;
  readonly second: Int32Array;
}

/** Lists laid end to end: the k-th is `items[starts[k]]` up to `items[starts[k + 1]]`. */
interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

/**
 * Where the Cholesky factor L of a sparse matrix is non-zero. Columns are numbered by their place
 * in the elimination, which is a postorder of the elimination tree; an index is the caller's own.
 */
export interface SparsePattern {
  /** The index eliminated at each place, and the place of each index. */
  readonly order: Int32Array;
  readonly places: Int32Array;
  /** Each column's parent in the elimination tree, or -1. */
  readonly parents: Int32Array;
  /** The subtree of column j is the places from `subtreeStarts[j]` to j. */
  readonly subtreeStarts: Int32Array;
  /** Column j has the slots from `starts[j]`, its diagonal, up to `starts[j + 1]`. */
  readonly starts: Int32Array;
  /** The index of each slot's row. Within a column their places rise. */
  readonly indices: Int32Array;
  /** For each row, the earlier columns in which it has a slot. */
  readonly rows: Lists;
}

function invertPermutation(order: Int32Array): Int32Array {
  const places = new Int32Array(order.length);
  for (let place = 0; place < order.length; place++) places[order[place]] = place;
  return places;
}

/** Builds lists from a walk that is made twice: once to count, once to fill. */
function collect(count: number, walk: (add: (list: number, item: number) => void) => void): Lists {
  const starts = new Int32Array(count + 1);
  walk((list) => starts[list + 1]++);
  for (let list = 0; list < count; list++) starts[list + 1] += starts[list];
  const next = starts.slice();
  const items = new Int32Array(starts[count]);
  walk((list, item) => (items[next[list]++] = item));
  return { starts, items };
}

function earlierNeighbors({ first, second }: Cells, places: Int32Array): Lists {
  return collect(places.length, (add) => {
    for (let cell = 0; cell < first.length; cell++) {
      const i = places[first[cell]];
      const j = places[second[cell]];
      add(Math.max(i, j), Math.min(i, j));
    }
  });
}

/** Liu's (1986) algorithm, with path compression. */
function eliminationTree({ starts, items }: Lists): Int32Array {
  const parents = new Int32Array(starts.length - 1).fill(-1);
  const ancestors = parents.slice();
  for (let row = 0; row < parents.length; row++) {
    for (let item = starts[row]; item < starts[row + 1]; item++) {
      for (let node = items[item]; node >= 0 && node < row;) {
        const next = ancestors[node];
        ancestors[node] = row;
        if (next < 0) parents[node] = row;
        node = next;
      }
    }
  }
  return parents;
}

function subtreeSizes(parents: Int32Array): Int32Array {
  const sizes = new Int32Array(parents.length).fill(1);
  for (let node = 0; node < parents.length; node++)
    if (parents[node] >= 0) sizes[parents[node]] += sizes[node];
  return sizes;
}

/** An order with the same fill in which every subtree is one run of places. */
function postorder(order: Int32Array, parents: Int32Array): Int32Array {
  const size = order.length;
  const sizes = subtreeSizes(parents);
  const free = new Int32Array(size + 1);
  free[size] = size - 1;
  const result = new Int32Array(size);
  for (let node = size - 1; node >= 0; node--) {
    const parent = parents[node] < 0 ? size : parents[node];
    result[free[parent]] = order[node];
    free[node] = free[parent] - 1;
    free[parent] -= sizes[node];
  }
  return result;
}

/** A row of L is non-zero on the paths of the tree from its neighbours up to itself. */
function rowPatterns({ starts, items }: Lists, parents: Int32Array): Lists {
  return collect(parents.length, (add) => {
    const seenBy = new Int32Array(parents.length).fill(-1);
    for (let row = 0; row < parents.length; row++) {
      seenBy[row] = row;
      for (let item = starts[row]; item < starts[row + 1]; item++) {
        for (let node = items[item]; seenBy[node] !== row; node = parents[node]) {
          seenBy[node] = row;
          add(row, node);
        }
      }
    }
  });
}

/**
 * Finds the pattern of the factor when the indices are eliminated in the `preferred` order, which
 * decides the fill: put the indices with the fewest neighbours first.
 */
export function sparsePattern(cells: Cells, preferred: Int32Array): SparsePattern {
  const size = preferred.length;
  const firstTree = eliminationTree(earlierNeighbors(cells, invertPermutation(preferred)));
  const order = postorder(preferred, firstTree);
  const places = invertPermutation(order);
  const neighbors = earlierNeighbors(cells, places);
  const parents = eliminationTree(neighbors);
  const rows = rowPatterns(neighbors, parents);
  const { starts, items: indices } = collect(size, (add) => {
    for (let row = 0; row < size; row++) {
      add(row, order[row]);
      for (let item = rows.starts[row]; item < rows.starts[row + 1]; item++)
        add(rows.items[item], order[row]);
    }
  });
  const subtreeStarts = subtreeSizes(parents);
  for (let j = 0; j < size; j++) subtreeStarts[j] = j + 1 - subtreeStarts[j];
  return { order, places, parents, subtreeStarts, starts, indices, rows };
}

/** The slot of a cell of the pattern, which may be on the diagonal. */
export function slotOf(
  { places, starts, indices }: SparsePattern,
  first: number,
  second: number,
): number {
  const column = Math.min(places[first], places[second]);
  const row = Math.max(places[first], places[second]);
  let low = starts[column];
  if (row === column) return low;
  for (let high = starts[column + 1] - 1; low < high;) {
    const middle = (low + high) >>> 1;
    if (places[indices[middle]] < row) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where a sparse pattern stores each of these cells. */
export function slotsOf(pattern: SparsePattern, { first, second }: Cells): Int32Array {
  const slots = new Int32Array(first.length);
  for (let cell = 0; cell < slots.length; cell++)
    slots[cell] = slotOf(pattern, first[cell], second[cell]);
  return slots;
}

/** Lists of a sparse matrix's cells, one after another. */
export function joinCells(parts: readonly Cells[]): Cells {
  return {
    first: joinIntegers(parts.map(({ first }) => first)),
    second: joinIntegers(parts.map(({ second }) => second)),
  };
}
