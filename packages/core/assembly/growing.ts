import { plus, real, setReal, whole } from './cells';
import { Rows } from './likelihood';
import { addPanel, clear, GROUP, LINES, putLine, putMean, Sum, sumOf } from './panel';

/**
 * The information where no row leaves and all columns are dense. A row of risk w that joins rows of risk S and mean
 * m adds curvature S/(S + w) (x - m)(x - m)': the running update of a variance, summed over its sets, in which
 * nothing cancels. Efron's steps add one line, for how far the tied rows moved the mean.
 */
export function addGrowingInformation(rows: Rows, from: i32, to: i32, line: usize): void {
  const walk = rows.walk,
    dense = rows.dense,
    slots = walk.slots,
    panel = rows.rowPanel,
    sum = rows.sums,
    risks = rows.risks,
    curvatures = rows.curvatures,
    counts = rows.stepCounts,
    last = walk.sets - 1;
  // From one call to the next: S; and S and the sum when the tied rows began to join.
  const totals = sumOf(rows, Sum.AtRisk + 1),
    before = sumOf(rows, Sum.Failing);
  let total = real(totals, 0),
    inverse = total > 0 ? 1 / total : 0,
    lines: usize = 0;
  for (let i = from; i < to; i++, line += dense) {
    const slot = whole(slots, i),
      k = last - (slot >> 1),
      risk = real(risks, i),
      curvature = real(curvatures, i);
    const isTied = slot & (<i32>(real(counts, k) > 1)),
      closes = slot & (<i32>(whole(slots, i + 1) !== slot));
    if (isTied && (i === 0 || whole(slots, i - 1) !== slot)) {
      setReal(totals, 1, total);
      for (let j: usize = 0; j < dense; j += 16) v128.store(before + j, v128.load(sum + j));
    }
    const toMean = f64x2.splat(inverse),
      scale = f64x2.splat(risk),
      earlier = total;
    total += risk;
    inverse = total > 0 ? 1 / total : 0;
    const weight = f64x2.splat(curvature * (earlier * inverse));
    for (let j: usize = 0, at = panel + lines; j < dense; j += 32, at += GROUP) {
      const u = v128.load(line + j),
        v = v128.load(line + j, 16),
        p = v128.load(sum + j),
        q = v128.load(sum + j, 16);
      v128.store(sum + j, plus(p, scale, u));
      v128.store(sum + j, plus(q, scale, v), 16);
      inline.always(
        putLine(at, f64x2.sub(u, f64x2.mul(toMean, p)), f64x2.sub(v, f64x2.mul(toMean, q)), weight),
      );
    }
    lines += 64 * <usize>(curvature !== 0);
    if (isTied & closes && real(totals, 1) > 0) {
      const spread = real(rows.secondTied, k) - real(rows.secondTiedTwice, k);
      putMean(
        rows,
        panel + lines,
        inverse,
        before,
        -1 / real(totals, 1),
        spread * real(totals, 1) * inverse,
      );
      lines += 64;
    }
    if (closes & load<u8>(walk.opens + k)) {
      clear(sum, dense);
      total = inverse = 0;
    }
    if (lines < 64 * (LINES - 1)) continue;
    addPanel(rows, panel, dense, lines);
    lines = 0;
  }
  setReal(totals, 0, total);
  addPanel(rows, panel, dense, lines);
}
