// A step baseline gives rows back. Its jump at a time is d / sum exp(x'beta) over the risk set, and
// two neighbouring sets often differ by one row, whose risk score is then a difference of two known
// sums. So a shareable baseline keeps only the total rise of each block of ten events or more, and
// spreads it over the block's times in proportion to d / n, which says nothing of any covariate.
import * as z from 'zod/mini';
import { counted, quote } from '../../errors';
import type { ShareContext } from '../../estimator/declaration';
import { floats } from '../../estimator/schema';
import { joinFloats, joinIntegers, sum, take } from '../../linalg';
import { cannotShare, lacksCounts } from '../../model/share';
import { type Table, type TableSource, takeTableRows } from '../../model/table';
import { type RiskSets, runningSums, type SetSums, stratumOfSets } from '../../risk-sets';

const FEWEST_EVENTS = { block: 10, stratum: 20 };
const MOST_BLOCKS = 200;

/** What sharing needs to know of the rows behind a step baseline. A shareable one has none. */
export const censusSchema = z.optional(
  z.object({
    /** At each event time, d and n. They count rows, since a weight can tell who a row is. */
    events: floats,
    atRisk: floats,
    /** The least and the greatest number by which a training row multiplies the baseline. */
    risks: floats,
  }),
);

export type Census = NonNullable<z.infer<typeof censusSchema>>;

/** From the unweighted sums over the risk sets. A row in no set has a risk of 0. */
export function takeCensus({ failing, survivors }: SetSums, risks: Float64Array): Census {
  let [least, greatest] = [Infinity, 0];
  for (let row = 0; row < risks.length; row++) {
    if (risks[row] > 0 && risks[row] < least) least = risks[row];
    if (risks[row] > greatest) greatest = risks[row];
  }
  return {
    events: failing,
    atRisk: survivors.map((count, k) => count + failing[k]),
    risks: Float64Array.of(least, greatest),
  };
}

type Grid = Pick<RiskSets, 'times' | 'stratumStarts'>;

/** A step baseline of any estimator. With several equations, their strata stand one after another. */
export interface Steps extends Grid {
  /** The linear predictor, in each stratum, of the row whose hazard is `jumps`. */
  shifts: Float64Array;
  jumps: Float64Array;
  census?: Census;
}

/**
 * The end of each block among the times from `first` up to `end`. Blocks are even in the angle
 * arccos(sqrt S) of the Kaplan-Meier curve, so that they are finest in both tails, where the
 * curves of the most extreme risks fall.
 */
function blockEnds({ events, atRisk }: Census, first: number, end: number): number[] {
  let survival = 1;
  const angles = events
    .subarray(first, end)
    .map((d, k) => Math.acos(Math.sqrt((survival *= d > 0 ? 1 - d / atRisk[first + k] : 1))));
  const total = sum(events.subarray(first, end));
  // Late entry can send the curve to 0 early, and then the angle stands still.
  const isSpent = angles.at(-2) === Math.PI / 2;
  const progress = (k: number, left: number) =>
    isSpent ? 1 - left / total : angles[k - first] / angles[angles.length - 1];
  const ends: number[] = [];
  for (let k = first, left = total, held = 0, reached = 0; k < end; k++) {
    [held, left] = [held + events[k], left - events[k]];
    if (Math.min(held, left) < FEWEST_EVENTS.block) continue;
    if (total > FEWEST_EVENTS.block * MOST_BLOCKS && progress(k, left) - reached <= 1 / MOST_BLOCKS)
      continue;
    ends.push(k + 1);
    [held, reached] = [0, progress(k, left)];
  }
  return [...ends, end];
}

/** The largest |exp(-r a) - exp(-r b)| for r in a range. It peaks at r = log(a / b) / (a - b). */
function largestGap(a: number, b: number, [least, greatest]: Float64Array): number {
  if (a === b) return 0;
  const risk = Math.min(Math.max(Math.log(a / b) / (a - b) || greatest, least), greatest);
  return Math.abs(Math.exp(-risk * a) - Math.exp(-risk * b));
}

/** The times of a step baseline cut into blocks, and its columns pooled over them. */
export class Blocks {
  /** The times that stay, and the shifts rounded: each was the linear predictor of some row. */
  readonly grid: Grid & Pick<Steps, 'shifts'>;
  /** Of a survival probability, over the range of the training risks. */
  readonly largestChange: number;
  /** The positions of the times that stay. */
  readonly kept: Int32Array;
  private readonly ends: number[] = [];
  /** Each time's part in the rise of its block. */
  private readonly shares: Float64Array;
  private readonly strata: Int32Array;

  constructor(
    private readonly steps: Steps,
    context: ShareContext,
  ) {
    const { times, stratumStarts, shifts, jumps, census } = steps;
    if (!census) throw lacksCounts();
    this.strata = stratumOfSets({ count: times.length, stratumStarts });
    this.shares = new Float64Array(times.length);
    const kept = Array.from(shifts, (_, stratum) => this.cut(census, stratum, context));
    const starts = new Int32Array(stratumStarts.length);
    kept.forEach(({ length }, stratum) => (starts[stratum + 1] = starts[stratum] + length));
    this.kept = joinIntegers(kept);
    this.grid = {
      times: take(times, this.kept),
      stratumStarts: starts,
      shifts: shifts.map(Math.round),
    };

    const [exact, pooled] = [jumps, this.spread(jumps)].map((own) => runningSums(steps, own));
    const changes = new Float64Array(shifts.length / context.strata.length);
    this.strata.forEach((stratum, k) => {
      const equation = Math.floor(stratum / context.strata.length);
      changes[equation] = Math.max(
        changes[equation],
        largestGap(exact[k], pooled[k], census.risks),
      );
    });
    this.largestChange = sum(changes);
  }

  /** Sets the blocks and shares of one stratum, and returns the times that it keeps. */
  private cut(census: Census, stratum: number, { strata }: ShareContext): Int32Array {
    const { stratumStarts, shifts, jumps } = this.steps;
    const { events, atRisk } = census;
    const [first, end] = stratumStarts.subarray(stratum);
    const total = sum(events.subarray(first, end));
    if (first === end) return new Int32Array(0);
    if (total < FEWEST_EVENTS.stratum) {
      const place =
        strata.length > 1 ? `the stratum ${quote(strata[stratum % strata.length])}` : 'it';
      const kind = shifts.length > strata.length ? ' of one kind' : '';
      throw cannotShare(
        `${place} has ${counted(total, 'event')}${kind}, and it takes ${FEWEST_EVENTS.stratum} to hide each among the others`,
      );
    }
    // From a time at which every row fails, survival is 0 whatever the covariates.
    const fatal = jumps.subarray(first, end).indexOf(Infinity);
    const last = fatal < 0 ? end : first + fatal;
    const isLarge = total > FEWEST_EVENTS.block * MOST_BLOCKS;
    const kept: number[] = [];
    let from = first;
    for (const to of blockEnds(census, first, last)) {
      const shares = this.shares.subarray(from, to);
      shares.forEach((_, k) => (shares[k] = events[from + k] / atRisk[from + k] || 0));
      const whole = sum(shares);
      let before = 0;
      shares.forEach((rate, k) => {
        // A large fit takes the whole rise at the middle, which halves the gap that the end would leave.
        const isMiddle = before < whole / 2 && (before += rate) >= whole / 2;
        shares[k] = isLarge ? Number(isMiddle) : rate / whole;
        if (shares[k] > 0) kept.push(from + k);
      });
      this.ends.push((from = to));
    }
    if (fatal >= 0) {
      this.shares[last] = Infinity;
      this.ends.push(end);
    }
    return Int32Array.from(fatal < 0 ? kept : [...kept, last]);
  }

  /** Each block's total, shared among all its times. */
  private spread(jumps: Float64Array): Float64Array {
    const out = new Float64Array(jumps.length);
    let from = 0;
    for (const to of this.ends) {
      const total = sum(jumps.subarray(from, to));
      for (; from < to; from++) {
        const share = this.shares[from];
        out[from] = share === 0 || share === Infinity ? share : total * share;
      }
    }
    return out;
  }

  /** A column of jumps at the times that stay. It goes with the hazard to the given `power`. */
  jumps(column: Float64Array, power = 1): Float64Array {
    const { grid, steps, strata, kept } = this;
    const factors = grid.shifts.map((shift, k) => Math.exp(power * (shift - steps.shifts[k])));
    return take(this.spread(column), kept).map((jump, k) => jump * factors[strata[kept[k]]]);
  }

  /** The same for running sums. */
  sums(column: Float64Array, power = 1): Float64Array {
    return runningSums(this.grid, this.jumps(jumpsOfSums(this.steps, column), power));
  }

  get width(): number {
    return this.shares.length;
  }
}

/** The inverse of `runningSums`. */
export function jumpsOfSums({ stratumStarts }: Pick<Grid, 'stratumStarts'>, sums: Float64Array) {
  const jumps = sums.map((value, k) => (k > 0 && value !== sums[k - 1] ? value - sums[k - 1] : 0));
  for (const first of stratumStarts) if (first < sums.length) jumps[first] = sums[first];
  return jumps;
}

/** The table `baseline`, which has a row for each time of each of these baselines in turn. */
export function pooledTable(context: ShareContext, all: readonly Blocks[]): TableSource {
  return (): Table => {
    const table = context.table('baseline');
    let first = 0;
    const parts = all.map((blocks) => {
      const [from, to] = [first, (first += blocks.width)];
      const hazard = blocks.jumps(Float64Array.from(table.hazard, Number).subarray(from, to), 0);
      const rows = blocks.kept.map((k) => from + k);
      return { rows, hazard, sums: runningSums(blocks.grid, hazard) };
    });
    return {
      ...takeTableRows(table, joinIntegers(parts.map(({ rows }) => rows))),
      hazard: joinFloats(parts.map(({ hazard }) => hazard)),
      cumulativeHazard: joinFloats(parts.map(({ sums }) => sums)),
    };
  };
}
