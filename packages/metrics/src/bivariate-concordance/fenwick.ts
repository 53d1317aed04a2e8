/** Fenwick's (1994) tree: adding to a cell and summing the cells before one both cost O(log n). */
export function add(tree: Float64Array, cell: number, value: number): void {
  for (let node = cell + 1; node < tree.length; node += node & -node) tree[node] += value;
}

export function sumBefore(tree: Float64Array, cell: number): number {
  let total = 0;
  for (let node = cell; node > 0; node &= node - 1) total += tree[node];
  return total;
}
