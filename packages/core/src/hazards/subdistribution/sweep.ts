import {
  countAtMost,
  createSweep,
  type Groups,
  riskSets,
  type RiskSets,
  type SetSums,
  stratumOfSets,
} from '../../risk-sets';
import { RiskSweep, type Sweep } from '../../risk-sets/sweep';
import type { Moves } from '../../risk-sets/walk';
import { justBefore, productLimit } from '../product-limit/product-limit';

export interface CompetingFollowUp {
  time: Float64Array;
  /** 1 for the event of interest, else 0. */
  status: Int32Array;
  /** 1 in the rows that failed of another cause. */
  competing?: Uint8Array;
  /** The censoring curve is estimated within each of these. */
  censoringGroups?: Groups;
}

/** The censoring curves. A cell is a distinct time of one group, whatever happened then. */
export interface Censoring {
  cells: Sweep;
  counts: SetSums;
  /** G just before each cell, and just after it. */
  before: Float64Array;
  after: Float64Array;
  /** The first event time after each cell. */
  nextSet: Int32Array;
}

/** The status is simply reversed, so a row with an event at u is at risk of censoring at u. */
function censoringCurves(followUp: CompetingFollowUp, eventTimes: Float64Array): Censoring {
  const { time, status, competing, censoringGroups } = followUp;
  const censored = new Int32Array(time.length);
  for (let row = 0; row < time.length; row++)
    censored[row] = status[row] || competing?.[row] ? 0 : 1;
  const sets = riskSets({ time, status: censored }, { strata: censoringGroups, everyTime: true });
  const cells = createSweep(sets);
  const counts = cells.gather(new Float64Array(time.length).fill(1));
  const after = productLimit(sets, counts);
  const before = justBefore(sets, after);
  // A curve is unknown beyond its group's last time. As in R's cmprsk, it is taken as 0 there.
  for (const end of sets.stratumStarts) if (end > 0) after[end - 1] = 0;
  const nextSet = new Int32Array(sets.count);
  for (let cell = 0; cell < sets.count; cell++)
    nextSet[cell] = countAtMost(eventTimes, sets.times[cell]);
  return { cells, counts, before, after, nextSet };
}

/**
 * Going back in time, a row that failed of another cause is first held in its group's sum, with the weight
 * 1/G(T-), and that sum counts G(t-) times. From its own last set on it counts once, like any other.
 */
function addTails(moves: Moves, plain: RiskSets, censoring: Censoring, tailRows: Int32Array): void {
  const { before, after, nextSet, cells } = censoring;
  const { exit: cellEnds, stratumStarts: starts } = cells.sets;
  const [last, groups] = [plain.count - 1, stratumOfSets(cells.sets)];
  // G(t-) in the set that follows each cell.
  const next = new Float64Array(after.length);
  for (let cell = after.length - 1; cell >= 0; cell--) {
    const isLast = cell + 1 === starts[groups[cell] + 1] || nextSet[cell + 1] > nextSet[cell];
    next[cell] = isLast ? after[cell] : next[cell + 1];
  }
  for (const row of tailRows) {
    const [cell, end] = [cellEnds[row] - 1, plain.exit[row]];
    if (end > last) continue;
    const weight = 1 / before[cell];
    moves.add(last, row, -1, groups[cell], weight);
    if (end > 0) moves.add(end - 1, row, 1 - next[cell] * weight, groups[cell], -weight);
  }
  for (let group = 0; group < starts.length - 1; group++) {
    for (let cell = starts[group + 1] - 1, set = last, level = 0; cell >= starts[group]; cell--) {
      if (nextSet[cell] > set) continue;
      if (after[cell] !== level) moves.addHeld(set, group, after[cell] - level);
      [set, level] = [nextSet[cell] - 1, after[cell]];
    }
  }
}

/**
 * The risk sets of Fine and Gray (1999): a row that failed of another cause at T stays in the set
 * of each later time t with the weight G(t-)/G(T-). That weight factorises, so these tails are
 * running sums, at a cost that does not grow with the number of groups.
 */
export class SubdistributionSweep extends RiskSweep {
  readonly censoring: Censoring;
  /** The rows that failed of another cause, and the cell of each. */
  private readonly tailRows: Int32Array;
  private readonly tailCells: Int32Array;
  private readonly later: Float64Array;

  constructor(followUp: CompetingFollowUp) {
    const plain = riskSets(followUp);
    const censoring = censoringCurves(followUp, plain.times);
    const exit = plain.exit.slice();
    const [rows, rowCells] = [new Int32Array(exit.length), new Int32Array(exit.length)];
    let count = 0;
    for (let row = 0; row < exit.length; row++) {
      if (!followUp.competing?.[row]) continue;
      exit[row] = plain.count;
      rows[count] = row;
      rowCells[count++] = censoring.cells.sets.exit[row] - 1;
    }
    const tailRows = rows.slice(0, count);
    super({ ...plain, exit }, (moves) => addTails(moves, plain, censoring, tailRows));
    this.censoring = censoring;
    this.tailRows = tailRows;
    this.tailCells = rowCells.slice(0, count);
    this.later = new Float64Array(plain.count + 1);
  }

  /** For each cell, the sum of weight times value over G(T-), over its group's tails up to it. */
  tailsSoFar(
    weights: Float64Array,
    values: Float64Array | undefined,
    out: Float64Array,
  ): Float64Array {
    const { tailRows, tailCells } = this;
    const { before, cells } = this.censoring;
    const starts = cells.sets.stratumStarts;
    out.fill(0);
    for (let index = 0; index < tailRows.length; index++) {
      const row = tailRows[index];
      out[tailCells[index]] += values ? weights[row] * values[row] : weights[row];
    }
    for (let group = 0; group < starts.length - 1; group++) {
      for (let cell = starts[group], total = 0; cell < starts[group + 1]; cell++)
        out[cell] = total += out[cell] / before[cell];
    }
    return out;
  }

  /** For each cell, the sum of G(t-) times the value, over the event times t after it. */
  stillToCome(values: Float64Array, out: Float64Array): Float64Array {
    const { later } = this;
    const { after, nextSet, cells } = this.censoring;
    const starts = cells.sets.stratumStarts;
    later[values.length] = 0;
    for (let k = values.length - 1; k >= 0; k--) later[k] = later[k + 1] + values[k];
    for (let group = 0; group < starts.length - 1; group++) {
      for (
        let cell = starts[group + 1] - 1, total = 0, counted = 0;
        cell >= starts[group];
        cell--
      ) {
        out[cell] = total += after[cell] * (later[nextSet[cell]] - counted);
        counted = later[nextSet[cell]];
      }
    }
    return out;
  }
}
