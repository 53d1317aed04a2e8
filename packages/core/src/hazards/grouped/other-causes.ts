// A row that fails of another cause was at risk for only a part of that visit's interval. Counting all of it
// biases the grouped likelihood by half the other hazard, and counting half leaves only terms in its square.
import { RiskSweep, type Sweep } from '../../risk-sets/sweep';

/** The sweep in which row i counts `shares[i]` more among the survivors of the last set that it is in. */
function withLastShares({ sets }: Sweep, shares: Float64Array): RiskSweep {
  return new RiskSweep(sets, (moves) =>
    shares.forEach((share, row) => {
      if (share === 0) return;
      moves.add(sets.exit[row] - 1, row, share);
      moves.leaveBefore(sets.exit[row] - 1, row, share);
    }),
  );
}

/** For rows that are marked `competing`, and were taken as censored at their `time`. */
export function halvingCompeting(
  sweep: Sweep,
  time: Float64Array,
  competing: Uint8Array,
): RiskSweep {
  const { entry, exit, times } = sweep.sets;
  const isTied = (row: number) => entry[row] < exit[row] && times[exit[row] - 1] === time[row];
  return withLastShares(
    sweep,
    time.map((_, row) => (competing[row] && isTied(row) ? -0.5 : 0)),
  );
}

/** For failures of which only the part `eventWeights` / `weights` is of this cause. */
export function halvingRest(
  sweep: Sweep,
  eventWeights: Float64Array,
  weights?: Float64Array,
): RiskSweep {
  const { failsAt } = sweep.sets;
  const rest = (own: number, row: number) => {
    const weight = weights ? weights[row] : 1;
    return failsAt[row] >= 0 && weight > 0 ? (1 - own / weight) / 2 : 0;
  };
  return withLastShares(sweep, eventWeights.map(rest));
}
