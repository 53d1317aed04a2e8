import { type CompetingFollowUp, SubdistributionSweep } from '@surv/core/hazards';
import { countAtMost, riskSets } from '@surv/core/risk-sets';
import { RiskRows } from './risk-rows';

/** The risk sets of Fine and Gray (1999), with one pooled censoring curve G. */
export function subdistributionRows(
  followUp: Omit<CompetingFollowUp, 'censoringGroups'>,
): RiskRows {
  const sweep = new SubdistributionSweep(followUp);
  const { before, cells } = sweep.censoring;
  const sets = riskSets(followUp);
  const rows = new Float64Array(followUp.time.length);
  for (let row = 0; row < rows.length; row++)
    if (followUp.competing?.[row]) rows[row] = 1 / before[cells.sets.exit[row] - 1];
  const weights = sets.times.map((time) => before[countAtMost(cells.sets.times, time) - 1]);
  return new RiskRows(sweep, new Int32Array(rows.length), { rows, sets: weights }, sets);
}
