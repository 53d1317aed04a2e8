// The likelihood of Prentice and Gloeckler (1978) given the effects, with its jumps L_k profiled out. In
// the symbols of breslow.ts, and with m = L_k e_j, a row adds -m for each interval that it survives, and
// log(1 - exp(-m)) for that of its event. In eta an event has
//
//   the slope g = m / (exp(m) - 1)     the curvature h = g (g + m - 1)     h' = m g - h (2 g + m - 1)
//
// Each row stays in all its risk sets, and a copy of it that is in one set alone makes up the difference:
// an event's copy has the risk (h - m) / L_k. W is then Breslow's, with L_k S_k in the place of d_k, so
// the routes serve both. Only its derivative differs, by h' - h in each event.
import {
  addScaled,
  joinFloats,
  joinIntegers,
  multiplyInPlace,
  take,
  zeros,
} from '@surv/core/linalg';
import { bucketRows, type Buckets, sequence } from '@surv/core/risk-sets';
import type { Linkage } from '../model/frame';
import { Breslow } from '../risks/breslow';
import { type Conditional, type Likelihood, type Profile, withCopies } from '../risks/likelihood';
import { RiskRows } from '../risks/risk-rows';
import { groupedExposure, type Rival, withFiniteJumps } from './exposure';
import { type Exposures, settleRivals } from './rivals';

const MAX_STEPS = 200;
/** Beyond this m, an event's chance is 1 to the last digit. */
const CERTAIN = 400;

/** The risk sets with copy c of the row `copies[c]` in the set `places[c]` alone. */
function rowsWithCopies(rows: RiskRows, copies: Int32Array, places: Int32Array): RiskRows {
  const { sets: own, strata, tail } = rows;
  const n = strata.length;
  const sets = {
    ...own,
    entry: joinIntegers([own.entry, places]),
    exit: joinIntegers([own.exit, places.map((set) => set + 1)]),
    failsAt: joinIntegers([own.failsAt, places.map(() => -1)]),
    delayed: true,
  };
  const adjustments = {
    rows: places.map((_, c) => n + c),
    sets: places,
    shares: new Float64Array(places.length).fill(1),
  };
  const none = new Float64Array(copies.length);
  const longer = tail && { ...tail, rows: joinFloats([tail.rows, none]) };
  return new RiskRows(rows.sweep, withCopies(strata, copies), longer, sets, adjustments);
}

export class GroupedTimes implements Likelihood {
  readonly riskRows: RiskRows;
  readonly copies: Int32Array;
  private readonly breslow: Breslow;
  /** Each copy's set, and by set those that are events. */
  private readonly places: Int32Array;
  private readonly events: Buckets;
  private readonly exposures: Exposures;
  private readonly rivals: readonly Rival[];
  /** Positive in a set that some row survives. No other tells anything. */
  private readonly exposed: Float64Array;

  /** Without `exposures` from an earlier fit, a cause that another forestalls has half of that interval. */
  constructor(
    private readonly rows: RiskRows,
    private readonly linkage?: Linkage,
    exposures?: Exposures,
  ) {
    const { adjustments, eventOffsets, rivals } = groupedExposure(rows, linkage, 0.5);
    const { failsAt, count } = rows.sets;
    const copies = (this.copies = Int32Array.from(adjustments, ({ row }) => row));
    const places = (this.places = Int32Array.from(adjustments, ({ set }) => set));
    const shares = Float64Array.from(adjustments, ({ share }) => share);
    const parts = Float64Array.from(copies, (row) => Math.exp(eventOffsets[row]));
    this.exposures = exposures ?? { shares, parts, constant: 0 };
    this.rivals = rivals;
    const failing = sequence(copies.length).filter((c) => failsAt[copies[c]] === places[c]);
    this.events = bucketRows(places, count, failing);
    this.breslow = new Breslow(rows);
    this.riskRows = rowsWithCopies(rows, copies, places);
    const ones = new Float64Array(failsAt.length).fill(1);
    this.exposed = this.riskRows.gather(joinFloats([ones, shares])).map((size) => size - 1e-8);
  }

  at(linear: Float64Array): Conditional {
    const { riskRows: rows, copies, exposed } = this;
    const { shares, parts, constant } = this.exposures;
    const { order, starts } = this.events;
    const n = linear.length - copies.length;
    const { risks: own, shifts, totals: all } = this.breslow.at(linear.subarray(0, n)).profile;
    const risks = withCopies(own, copies);
    multiplyInPlace(risks.subarray(n), shares);
    const totals = rows.gather(risks);
    const [jumps, curvatures] = zeros(totals.length, 2);
    const [slopes, bends, skews] = zeros(copies.length, 3);
    let value = constant;
    for (let k = 0; k < totals.length; k++) {
      const survivors = Math.max(totals[k], 1e-15 * all[k]);
      totals[k] = all[k];
      if (exposed[k] < 0) continue;
      // The score is convex and falling in L, so Newton's steps from 0 never overshoot. This is the first.
      let jump = (2 * (starts[k + 1] - starts[k])) / (survivors + all[k]);
      for (let steps = 0; steps < MAX_STEPS; steps++) {
        let [score, information] = [-jump * survivors, jump * survivors];
        for (let item = starts[k]; item < starts[k + 1]; item++) {
          const c = order[item];
          const m = Math.min(jump * parts[c] * own[copies[c]], CERTAIN);
          const g = (slopes[c] = m > 0 ? m / Math.expm1(m) : 1);
          const h = (bends[c] = g * (g + m - 1));
          skews[c] = m * g - h * (2 * g + m);
          score += g;
          information += h;
        }
        totals[k] = information / jump;
        if (!(Math.abs(score) > 1e-13 * information)) break;
        jump *= 1 + score / information;
      }
      jumps[k] = jump;
      curvatures[k] = jump / totals[k];
      value -= jump * survivors;
      for (let item = starts[k]; item < starts[k + 1]; item++) {
        const c = order[item];
        value += Math.log(-Math.expm1(-jump * parts[c] * own[copies[c]]));
        risks[n + c] += bends[c] / jump;
      }
    }
    const weights = multiplyInPlace(rows.spread(jumps), risks);
    const residuals = new Float64Array(weights.length);
    for (let row = 0; row < weights.length; row++) residuals[row] = -weights[row];
    for (let c = 0; c < copies.length; c++) residuals[n + c] += slopes[c] + bends[c];
    const profile = { rows, shifts, risks, totals, jumps, curvatures };
    const grouped = {
      baseline: () => ({
        rows: this.rows,
        shifts,
        risks: own,
        jumps: withFiniteJumps(this.rows, own, jumps),
      }),
      addSlopes: this.slopesOfEvents(profile, skews),
      settled: () => this.settledAt(own, jumps),
    };
    return { value, residuals, weights, expected: weights, profile, grouped };
  }

  private settledAt(risks: Float64Array, jumps: Float64Array): Likelihood | undefined {
    const { copies, places, rivals } = this;
    if (rivals.length === 0) return undefined;
    const copyOf = new Map(Array.from(this.events.order, (c) => [copies[c], c]));
    const expected = multiplyInPlace(take(risks, copies), take(jumps, places));
    const exposures = settleRivals(this.exposures, rivals, copyOf, expected);
    return new GroupedTimes(this.rows, this.linkage, exposures);
  }

  /**
   * In the symbols of leverage.ts, an event's curvature counts in tr(PW) by P_jj - 2 cross_j / L_k +
   * square_k / S_k^2. It moves with its own eta, and through L_k with that of every row in the set.
   */
  private slopesOfEvents(
    { rows, risks, totals, jumps }: Profile,
    skews: Float64Array,
  ): NonNullable<Conditional['grouped']>['addSlopes'] {
    const n = risks.length - skews.length;
    return ({ diagonal, squares, crosses }, out) => {
      const throughJumps = new Float64Array(totals.length);
      this.places.forEach((k, c) => {
        if (skews[c] === 0) return;
        const slope =
          skews[c] *
          (diagonal[n + c] - (2 * crosses[n + c]) / jumps[k] + squares[k] / totals[k] ** 2);
        out[n + c] += slope;
        throughJumps[k] -= slope / totals[k];
      });
      addScaled(out, 1, multiplyInPlace(rows.spread(throughJumps), risks));
    };
  }
}
