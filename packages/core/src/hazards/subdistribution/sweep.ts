import {
  countAtMost,
  createSweep,
  type Groups,
  riskSets,
  type RiskSets,
  type SetSums,
  type Sweep,
} from '../../risk-sets';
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
 * The risk sets of Fine and Gray (1999): a row that failed of another cause at T stays in the set
 * of each later time t with the weight G(t-)/G(T-). That weight factorises, so these tails are
 * running sums over the cells, at a cost that does not grow with the number of groups.
 */
export class SubdistributionSweep implements Sweep {
  readonly sets: RiskSets;
  readonly censoring: Censoring;
  /** The rows that failed of another cause, and the cell of each. */
  private readonly tailRows: Int32Array;
  private readonly tailCells: Int32Array;
  private readonly atRisk: Sweep;
  private readonly byCell: Float64Array;
  private readonly bySet: Float64Array;

  constructor(followUp: CompetingFollowUp) {
    const sets = riskSets(followUp);
    this.atRisk = createSweep(sets);
    this.censoring = censoringCurves(followUp, sets.times);
    const cells = this.censoring.cells.sets;
    const exit = sets.exit.slice();
    const [rows, rowCells] = [new Int32Array(exit.length), new Int32Array(exit.length)];
    let count = 0;
    for (let row = 0; row < exit.length; row++) {
      if (!followUp.competing?.[row]) continue;
      exit[row] = sets.count;
      rows[count] = row;
      rowCells[count++] = cells.exit[row] - 1;
    }
    this.sets = { ...sets, exit };
    this.tailRows = rows.slice(0, count);
    this.tailCells = rowCells.slice(0, count);
    this.byCell = new Float64Array(cells.count);
    this.bySet = new Float64Array(sets.count + 1);
  }

  /** For each cell, the sum of weight times value over G(T-), over its group's tails up to it. */
  tailsSoFar(weights: Float64Array, values?: Float64Array, out = this.byCell): Float64Array {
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
  stillToCome(values: Float64Array, out = this.byCell): Float64Array {
    const { bySet: later } = this;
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

  gather(weights: Float64Array, values?: Float64Array, out?: SetSums): SetSums {
    const sums = this.atRisk.gather(weights, values, out);
    const { after, nextSet, cells } = this.censoring;
    const starts = cells.sets.stratumStarts;
    const tails = this.tailsSoFar(weights, values);
    const changes = this.bySet.fill(0);
    for (let group = 0; group < starts.length - 1; group++) {
      for (let cell = starts[group], held = 0; cell < starts[group + 1]; cell++) {
        changes[nextSet[cell]] += after[cell] * tails[cell] - held;
        held = after[cell] * tails[cell];
      }
    }
    for (let k = 0, total = 0; k < this.sets.count; k++) sums.survivors[k] += total += changes[k];
    return sums;
  }

  spread(survived: Float64Array, failed?: Float64Array, out?: Float64Array): Float64Array {
    const sums = this.atRisk.spread(survived, failed, out);
    const { tailRows, tailCells } = this;
    const { before } = this.censoring;
    const later = this.stillToCome(survived);
    for (let index = 0; index < tailRows.length; index++)
      sums[tailRows[index]] += later[tailCells[index]] / before[tailCells[index]];
    return sums;
  }
}
