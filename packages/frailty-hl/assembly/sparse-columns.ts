// Adds A^-1 = RR' to the moments and the leverage, a column of R = L'^-1 at a time. R is never stored.
import { real, setReal, whole } from '../../core/assembly/cells';
import { Leverage } from './curvature';
import { Design, rowTimes } from './design';
import { ChannelPair, Steps } from './risk-rows';
import { add, column } from './vectors';

/** A `SparseCholesky`, of which the first `count` columns are sparse. */
@unmanaged
export class Factor {
  count: i32;
  values: usize;
  order: usize;
  starts: usize;
  indices: usize;
  subtreeStarts: usize;
}

@unmanaged
export class Moments {
  linksFrom: usize;
  linked: usize;
  variances: usize;
  covariances: usize;
}

@unmanaged
export class Supports {
  rows: usize;
  rowStarts: usize;
  owners: usize;
  steps: usize;
  stepStarts: usize;
}

/** For each pair of channels, the jumps of square_k that it gives. */
@unmanaged
export class Walks {
  count: i32;
  steps: Steps;
  risks: usize;
  pairs: usize;
  jumps: usize;
}

/** Writes column j of R, which is 0 outside its subtree, into a vector of zeros. */
function solveColumn(factor: Factor, j: i32, out: usize): void {
  setReal(out, whole(factor.order, j), 1);
  for (let place = j; place >= whole(factor.subtreeStarts, j); place--) {
    const a = whole(factor.order, place),
      first = whole(factor.starts, place);
    let rest = real(out, a);
    for (let slot = first + 1; slot < whole(factor.starts, place + 1); slot++)
      rest -= real(factor.values, slot) * real(out, whole(factor.indices, slot));
    setReal(out, a, rest / real(factor.values, first));
  }
}

/** Adds the products of effect a in uu'. */
function addMoments(moments: Moments, a: i32, u: usize): void {
  add(moments.variances, a, real(u, a) * real(u, a));
  for (let link = whole(moments.linksFrom, a); link < whole(moments.linksFrom, a + 1); link++)
    add(moments.covariances, link, real(u, a) * real(u, whole(moments.linked, link)));
}

/** The risk-set sums of a sparse u change only at its own steps, so no other time is visited. */
export function walkColumn(
  walks: Walks,
  index: i32,
  u: usize,
  list: usize,
  from: i32,
  to: i32,
  crosses: usize,
): void {
  const steps = walks.steps,
    pair = changetype<ChannelPair>(column(walks.pairs, index)),
    jumps = column(walks.jumps, index);
  for (let item = from, stratum = -1, later = 0.0; item < to; item++) {
    const step = whole(list, item),
      row = whole(steps.rows, step),
      set = whole(steps.sets, step);
    if (whole(steps.strata, step) !== stratum) later = 0;
    stratum = whole(steps.strata, step);
    const own = real(pair.target, step) * real(u, row),
      joining = real(pair.source, step) * real(walks.risks, row) * real(u, row);
    add(jumps, set, own * real(walks.risks, row) * (2 * later + joining));
    later += joining;
    add(crosses, row, own * real(pair.cumulative, set) * later);
  }
  for (let item = to - 1, stratum = -1, earlier = 0.0; item >= from; item--) {
    const step = whole(list, item),
      row = whole(steps.rows, step);
    if (whole(steps.strata, step) !== stratum) earlier = 0;
    stratum = whole(steps.strata, step);
    add(crosses, row, real(pair.target, step) * real(u, row) * earlier);
    const joining = real(pair.source, step) * real(walks.risks, row) * real(u, row);
    earlier += real(pair.cumulative, whole(steps.sets, step)) * joining;
  }
}

/** `own` and `u` are zeros, over the effects and over the rows. `sums` may be absent. */
export function scanSparseColumns(
  factor: Factor,
  z: Design,
  supports: Supports,
  walks: Walks,
  own: usize,
  u: usize,
  moments: Moments,
  sums: Leverage,
): void {
  for (let j = 0; j < factor.count; j++) {
    const first = whole(factor.subtreeStarts, j);
    solveColumn(factor, j, own);
    for (let place = first; place <= j; place++)
      addMoments(moments, whole(factor.order, place), own);
    if (changetype<usize>(sums)) {
      const from = whole(supports.rowStarts, first),
        to = whole(supports.rowStarts, j + 1),
        owner = whole(supports.owners, j);
      for (let item = from; item < to; item++) {
        const row = whole(supports.rows, item),
          value = rowTimes(z, row, own);
        setReal(u, row, value);
        add(sums.diagonal, row, value * value);
      }
      const start = whole(supports.stepStarts, owner),
        end = whole(supports.stepStarts, owner + 1);
      for (let index = 0; index < walks.count; index++)
        walkColumn(walks, index, u, supports.steps, start, end, sums.crosses);
      for (let item = from; item < to; item++) setReal(u, whole(supports.rows, item), 0);
    }
    for (let place = first; place <= j; place++) setReal(own, whole(factor.order, place), 0);
  }
}
