import { bracketedNewton } from '@surv/core/optimize';
import type { LogOdds, Totals } from './log-odds';
import { MOST_NODES, Nodes } from './nodes';
import type { RiskSetWalk } from './walk';

/**
 * One set's conditional likelihood, prod_D w / e_d(w), by passes over its rows, at a cost that does
 * not grow with d. Multiplying all odds w by e^s changes nothing, so they are tilted until d events
 * are expected. The chance of exactly d is then never tiny, and a few Fourier nodes give it in full.
 */
export class DirectTerm {
  private readonly nodes = new Nodes();
  /** Each member's tilted chance of failing, and of not failing. */
  private readonly p: Float64Array;
  private readonly q: Float64Array;
  /** The tilt of each set at the last evaluation. */
  private readonly tilts: Float64Array;
  private readonly vectors: Float64Array;
  private readonly shares = new Float64Array(2 * MOST_NODES);
  private variance = 0;

  constructor(
    private readonly walk: RiskSetWalk,
    private readonly odds: LogOdds,
  ) {
    const { copies, sizes, width } = walk.rows;
    this.p = new Float64Array(copies.length);
    this.q = new Float64Array(copies.length);
    this.tilts = new Float64Array(sizes.length).fill(NaN);
    this.vectors = new Float64Array(2 * MOST_NODES * width);
  }

  /** `odds` must hold the members. */
  add(set: number, totals: Totals): void {
    const { events, sizes, width } = this.walk.rows;
    if (events[set] === 1) return this.addSingle(set, totals);
    const tilt = (this.tilts[set] = this.findTilt(set));
    if (Number.isNaN(tilt)) return void (totals.value = NaN);
    this.nodes.place(sizes[set], this.variance, this.variance);
    this.characterize();
    totals.value += this.logChanceOfOutcome(set, tilt) - Math.log(this.nodes.invert(events[set]));
    this.vectors.fill(0, 0, 2 * this.nodes.count * width);
    for (let place = 0; place < this.walk.size; place++) this.addRow(set, place, totals);
    this.nodes.addSquares(this.vectors, width, totals.triangle);
  }

  /** Fills `p`, `q` and `variance`, and returns the expected count. */
  private applyTilt(tilt: number): number {
    const { p, q } = this;
    const { members, size, rows } = this.walk;
    const { theta } = this.odds;
    let expected = 0;
    let variance = 0;
    for (let place = 0; place < size; place++) {
      const logit = theta[place] + tilt;
      const small = Math.exp(-Math.abs(logit));
      const large = 1 / (1 + small);
      p[place] = logit > 0 ? large : small * large;
      q[place] = logit > 0 ? small * large : large;
      expected += rows.copies[members[place]] * p[place];
      variance += rows.copies[members[place]] * p[place] * q[place];
    }
    this.variance = variance;
    return expected;
  }

  /** Bracketed Newton, to within 0.01 events. NaN if the odds are out of range. */
  private findTilt(set: number): number {
    const { size, rows } = this.walk;
    const { theta } = this.odds;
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
      const gap = events - this.applyTilt(tilt);
      return Math.abs(gap) <= 0.01 ? 0 : gap / this.variance;
    };
    const last = this.tilts[set];
    return bracketedNewton(
      stepAt,
      last >= low && last <= high ? last : (low + high) / 2,
      low,
      high,
    );
  }

  /** The product over the rows of q + p e^(if), at each node. */
  private characterize(): void {
    const { members, size, rows } = this.walk;
    const { real, imaginary, drop, sin, count } = this.nodes;
    real.fill(1);
    imaginary.fill(0);
    for (let place = 0; place < size; place++) {
      const p = this.p[place];
      const copies = rows.copies[members[place]];
      for (let k = 1; k < count; k++) {
        let re = 1 - p * drop[k];
        let im = p * sin[k];
        if (copies !== 1) {
          const modulus = Math.exp(0.5 * copies * Math.log1p(-2 * p * this.q[place] * drop[k]));
          const angle = copies * Math.atan2(im, re);
          re = modulus * Math.cos(angle);
          im = modulus * Math.sin(angle);
        }
        const product = real[k] * re - imaginary[k] * im;
        imaginary[k] = real[k] * im + imaginary[k] * re;
        real[k] = product;
      }
    }
  }

  /** sum_D log p + sum_(R - D) log q. */
  private logChanceOfOutcome(set: number, tilt: number): number {
    const { members, size, rows } = this.walk;
    const { failsAt } = rows.sweep.sets;
    let total = 0;
    for (let place = 0; place < size; place++) {
      const row = members[place];
      const logit = (failsAt[row] === set ? 1 : -1) * (this.odds.theta[place] + tilt);
      const lesser = Math.min(this.p[place], this.q[place]);
      total += rows.copies[row] * (Math.log1p(-lesser) + Math.min(logit, 0));
    }
    return total;
  }

  /** With c = p e^(if) / (q + p e^(if)), the row's chance of being among the d is Re sum W c. */
  private addRow(set: number, place: number, totals: Totals): void {
    const { shares, vectors } = this;
    const { real, imaginary, drop, sin, count } = this.nodes;
    const { cells, width, copies } = this.walk.rows;
    const row = this.walk.members[place];
    const p = this.p[place];
    const pq = p * this.q[place];
    let chance = 0;
    let square = 0;
    for (let k = 0; k < count; k++) {
      const inverse = 1 / (1 - 2 * pq * drop[k]);
      const re = (shares[2 * k] = (p - pq * drop[k]) * inverse);
      const im = (shares[2 * k + 1] = pq * sin[k] * inverse);
      chance += real[k] * re - imaginary[k] * im;
      square += real[k] * (re * re - im * im) - 2 * imaginary[k] * re * im;
    }
    this.addOwn(set, place, chance, chance - square, totals);
    const factor = copies[row] * this.odds.slope[place];
    const first = row * width;
    for (let k = 0; k < count; k++) {
      const re = factor * (shares[2 * k] - chance);
      const im = factor * shares[2 * k + 1];
      for (let j = 0, at = 2 * k * width; j < width; j++, at++) {
        vectors[at] += re * cells[first + j];
        vectors[at + width] += im * cells[first + j];
      }
    }
  }

  private addOwn(set: number, place: number, chance: number, spread: number, totals: Totals): void {
    const { copies, sweep } = this.walk.rows;
    const row = this.walk.members[place];
    const slope = this.odds.slope[place];
    const residual = (sweep.sets.failsAt[row] === set ? 1 : 0) - chance;
    totals.rowScores[row] += copies[row] * residual * slope;
    totals.rowWeights[row] +=
      copies[row] * (spread * slope * slope - residual * this.odds.bend[place]);
  }

  /** With one event the likelihood is w / sum w. */
  private addSingle(set: number, totals: Totals): void {
    const { p, vectors: mean } = this;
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
      this.addOwn(set, place, chance, chance, totals);
      const factor = copies[row] * chance * slope[place];
      for (let j = 0; j < width; j++) mean[j] += factor * cells[row * width + j];
    }
    for (let j = 0, at = 0; j < width; j++)
      for (let i = 0; i <= j; i++) totals.triangle[at++] -= mean[j] * mean[i];
  }
}
