import { dot, gram, sum } from '@surv/core/linalg';
import type { Evaluation } from '@surv/core/optimize';
import { DirectTerm } from './direct';
import type { LogOdds, Totals } from './log-odds';
import { type CountedRows, risksAt } from './rows';
import { SeriesTerm } from './series';
import { RiskSetWalk } from './walk';

/** With no more members than this in all the sets, the kernels are done before the series has been compiled. */
const FEW_MEMBERS = 40_000;

/**
 * The chance that just these rows fail at each time, given how many do: prod_D w / e_d(w), where w
 * are the odds of failing and e_d sums their products over all subsets of d rows. The odds are
 * exp(eta), or, given the log of each set's hazard lambda, expm1(lambda exp(eta)).
 */
export class ConditionalLikelihood {
  private readonly walk: RiskSetWalk;
  private readonly odds: LogOdds;
  private readonly direct: DirectTerm;
  private readonly series: SeriesTerm;

  constructor(
    private readonly rows: CountedRows,
    private readonly logHazards?: Float64Array,
    { useSeries = sum(rows.sizes) > FEW_MEMBERS } = {},
  ) {
    this.walk = new RiskSetWalk(rows, useSeries ? 2 : 0);
    this.direct = new DirectTerm(this.walk);
    this.odds = this.direct.odds;
    this.series = new SeriesTerm(rows.width);
  }

  readonly evaluate = (coefficients: Float64Array): Evaluation => {
    const { rows, walk } = this;
    const { columns, width, sizes, events } = rows;
    const totals: Totals = {
      value: 0,
      rowScores: this.direct.byRow.rowScores.fill(0),
      score: new Float64Array(width),
      rowWeights: this.direct.byRow.rowWeights.fill(0),
      triangle: new Float64Array((width * (width + 1)) / 2),
    };
    walk.each(risksAt(rows, coefficients).linear, (set) => {
      if (sizes[set] === events[set] || Number.isNaN(totals.value)) return;
      if (this.addBySeries(set, totals)) return;
      this.odds.fill(walk.members, 0, walk.size, walk.linear, this.logHazards?.[set]);
      this.direct.add(set, totals);
    });
    const information = gram(columns, totals.rowWeights);
    for (let j = 0, at = 0; j < width; j++)
      for (let i = 0; i <= j; i++) information[i][j] = information[j][i] += totals.triangle[at++];
    const score = totals.score.map((value, j) => value + dot(columns[j], totals.rowScores));
    return { value: totals.value, score, information };
  };

  private addBySeries(set: number, totals: Totals): boolean {
    const { failing, copies, events, sizes } = this.rows;
    const { odds, walk } = this;
    const powers = walk.powerSums(set);
    if (!powers) return false;
    const logHazard = this.logHazards?.[set];
    const logTop = powers.top + (logHazard ?? 0);
    const u = logHazard === undefined ? 0 : Math.exp(logTop);
    if (!this.series.subtract(powers, events[set], sizes[set], u, totals)) return false;
    const from = failing.starts[set];
    odds.fill(failing.order, from, failing.starts[set + 1], walk.linear, logHazard);
    for (let place = 0; place < failing.starts[set + 1] - from; place++) {
      const row = failing.order[from + place];
      totals.value += copies[row] * (odds.theta[place] - logTop);
      totals.rowScores[row] += copies[row] * odds.slope[place];
      totals.rowWeights[row] -= copies[row] * odds.bend[place];
    }
    return true;
  }
}
