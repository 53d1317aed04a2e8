import { fillRecord } from '@surv/core/linalg';
import { bracketedNewton } from '@surv/core/optimize';
import { memory } from '../../kernels';
import { LogOdds, type Totals } from './log-odds';
import { MOST_NODES, Nodes } from './nodes';
import type { CountedRows } from './rows';
import type { RiskSetWalk } from './walk';

/** The arrays of the record that the kernels know as `TiedSet`, in its order. */
function placeRows({ cells, copies, sweep, width }: CountedRows) {
  const [floats, integers] = [
    ['floats', copies.length] as const,
    ['integers', copies.length] as const,
  ];
  const byNode = ['floats', MOST_NODES] as const;
  const region = memory.keep({
    cells: ['floats', cells.length],
    copies: floats,
    failsAt: integers,
    rowScores: floats,
    rowWeights: floats,
    members: integers,
    theta: floats,
    slope: floats,
    bend: floats,
    p: floats,
    q: floats,
    drop: byNode,
    sin: byNode,
    real: byNode,
    imaginary: byNode,
    shares: ['floats', 2 * MOST_NODES],
    sums: ['floats', 2 * MOST_NODES * width],
    moments: ['floats', 2],
    record: ['integers', 19],
  });
  const { arrays } = region;
  fillRecord(arrays, width);
  arrays.cells.set(cells);
  arrays.copies.set(copies);
  arrays.failsAt.set(sweep.sets.failsAt);
  return region;
}

/**
 * One set's conditional likelihood, prod_D w / e_d(w), by passes over its rows, at a cost that does
 * not grow with d. Multiplying all odds w by e^s changes nothing, so they are tilted until d events
 * are expected. The chance of exactly d is then never tiny, and a few Fourier nodes give it in full.
 */
export class DirectTerm {
  readonly odds: LogOdds;
  /** The parts of the totals that the kernels add to. */
  readonly byRow: Pick<Totals, 'rowScores' | 'rowWeights'>;
  private readonly region: ReturnType<typeof placeRows>;
  private readonly record: number;
  private readonly nodes: Nodes;
  /** The tilt of each set at the last evaluation. */
  private readonly tilts: Float64Array;
  private readonly vectors: Float64Array;

  constructor(private readonly walk: RiskSetWalk) {
    const { sizes, width } = walk.rows;
    const { arrays } = (this.region = placeRows(walk.rows));
    this.record = arrays.record.byteOffset;
    this.byRow = arrays;
    this.odds = new LogOdds(arrays.theta, arrays.slope, arrays.bend);
    this.nodes = new Nodes(arrays.drop, arrays.sin, arrays.real, arrays.imaginary);
    this.tilts = new Float64Array(sizes.length).fill(NaN);
    this.vectors = new Float64Array(2 * MOST_NODES * width);
  }

  /** `odds` must hold the members. */
  add(set: number, totals: Totals): void {
    const { nodes, record, vectors } = this;
    const { kernels, arrays } = this.region;
    const { members, size, rows } = this.walk;
    const { events, sizes, width } = rows;
    arrays.members.set(members.subarray(0, size));
    if (events[set] === 1) return this.addSingle(set, totals);
    const tilt = (this.tilts[set] = this.findTilt(set));
    if (Number.isNaN(tilt)) return void (totals.value = NaN);
    nodes.place(sizes[set], arrays.moments[1], arrays.moments[1]);
    kernels.characterize(record, size, nodes.count);
    totals.value +=
      kernels.logChanceOfOutcome(record, size, set, tilt) - Math.log(nodes.invert(events[set]));
    // The partner of an odd last node counts for nothing.
    for (const weights of [nodes.real, nodes.imaginary]) weights.fill(0, nodes.count);
    kernels.addMembers(record, size, set, nodes.count);
    for (let k = 0; k < nodes.count; k++) {
      for (let j = 0, at = 2 * k - (k % 2); j < width; j++, at += 2 * MOST_NODES) {
        vectors[2 * k * width + j] = arrays.sums[at];
        vectors[(2 * k + 1) * width + j] = arrays.sums[at + 2];
      }
    }
    nodes.addSquares(vectors, width, totals.triangle);
  }

  /** Bracketed Newton, to within 0.01 events. NaN if the odds are out of range. */
  private findTilt(set: number): number {
    const { size, rows } = this.walk;
    const { kernels, arrays } = this.region;
    const { theta } = arrays;
    const events = rows.events[set];
    const logit = Math.log(events / (rows.sizes[set] - events));
    let low = Infinity;
    let high = -Infinity;
    for (let place = 0; place < size; place++) {
      low = Math.min(low, logit - theta[place]);
      high = Math.max(high, logit - theta[place]);
    }
    if (!Number.isFinite(high - low)) return NaN;
    const stepAt = (tilt: number) => {
      kernels.applyTilt(this.record, size, tilt);
      const gap = events - arrays.moments[0];
      return Math.abs(gap) <= 0.01 ? 0 : gap / arrays.moments[1];
    };
    const last = this.tilts[set];
    return bracketedNewton(
      stepAt,
      last >= low && last <= high ? last : (low + high) / 2,
      low,
      high,
    );
  }

  /** With one event the likelihood is w / sum w. */
  private addSingle(set: number, totals: Totals): void {
    const { kernels, arrays } = this.region;
    const [{ p }, mean] = [arrays, this.vectors];
    const { members, size, rows } = this.walk;
    const { cells, width, copies } = rows;
    const { theta, slope } = this.odds;
    let top = -Infinity;
    for (let place = 0; place < size; place++) top = Math.max(top, theta[place]);
    let whole = 0;
    for (let place = 0; place < size; place++)
      whole += copies[members[place]] * (p[place] = Math.exp(theta[place] - top));
    mean.fill(0, 0, width);
    for (let place = 0; place < size; place++) {
      const row = members[place];
      const chance = p[place] / whole;
      if (rows.sweep.sets.failsAt[row] === set)
        totals.value += theta[place] - top - Math.log(whole);
      kernels.addOwn(this.record, place, set, chance, chance);
      const factor = copies[row] * chance * slope[place];
      for (let j = 0; j < width; j++) mean[j] += factor * cells[row * width + j];
    }
    for (let j = 0, at = 0; j < width; j++)
      for (let i = 0; i <= j; i++) totals.triangle[at++] -= mean[j] * mean[i];
  }
}
