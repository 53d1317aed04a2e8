// The walk is cut into stretches, each of which is one call of a kernel. A page is the stretches whose
// lines fit in the memory together. Most designs are one page, and are loaded once.
import { countAtMost } from '../../risk-sets';

export const STRETCH = 2048;

/** Rows in the order of the walk, and the moves that come among them. */
export interface Stretch {
  from: number;
  to: number;
  firstMove: number;
  lastMove: number;
}

export interface Page extends Stretch {
  stretches: Stretch[];
}

interface Arranged {
  starts: Int32Array;
  moveSets: Int32Array;
  moveRows: Int32Array;
  places: Int32Array;
}

/** Pages of at most `lines` rows and moves. A set's moves come just before its failing rows. */
export function pagesOf(
  { starts, moveSets, places }: Arranged,
  sets: number,
  lines: number,
): Page[] {
  const turns = moveSets.map((set, move) => move + starts[2 * (sets - set) - 1]);
  const between = (first: number, end: number): Stretch => {
    const [firstMove, lastMove] = [countAtMost(turns, first - 1), countAtMost(turns, end - 1)];
    return { from: first - firstMove, to: end - lastMove, firstMove, lastMove };
  };
  const total = places.length + turns.length;
  const pages: Page[] = [];
  for (let first = 0; first < total; first += lines) {
    const end = Math.min(first + lines, total);
    const stretches: Stretch[] = [];
    for (let turn = first; turn < end; turn += STRETCH)
      stretches.push(between(turn, Math.min(turn + STRETCH, end)));
    pages.push({ ...between(first, end), stretches });
  }
  return pages;
}

/** Each row's line in a page, or -1. A row that only moves there has a line after the page's own. */
export function linesOf(page: Page, { moveRows, places }: Arranged, moveLines: Int32Array) {
  const { from, to, firstMove, lastMove } = page;
  if (to - from === places.length) {
    moveLines.set(moveRows);
    return places;
  }
  const lines = new Int32Array(places.length).fill(-1);
  for (let place = from; place < to; place++) lines[place] = place - from;
  for (let move = firstMove, next = to - from; move < lastMove; move++) {
    const place = moveRows[move];
    if (place >= 0) moveLines[move] = lines[place] < 0 ? (lines[place] = next++) : lines[place];
  }
  return places.map((place) => lines[place]);
}
