import type { Rows } from '@surv/core';
import type { Matrix } from '@surv/core/linalg';
import { countAtMost } from '@surv/core/risk-sets';
import { exponentiate } from '../engine/exponential';
import { linearColumns } from '../shared/columns';
import { PointNetwork } from './network';
import type { Posterior } from './posterior';
import { DrawnSigmoids, ModeSigmoids, type Sigmoids } from './sigmoids';

const PANELS = 64;
/** In scaled time: even steps up to 1, and then growing ones up to about 100. */
const KNOTS = new Float64Array(PANELS + 97).map((_, k) =>
  k <= PANELS ? k / PANELS : 1.05 ** (k - PANELS),
);

/**
 * One row's curves at a time: a mean-field posterior's draws, or as the only draw the mode of Laplace's. Each sigmoid is
 * taken as straight between fixed knots, and integrated exactly. So every curve falls, and no answer depends on the
 * other times that are asked for. The hazards are linear in the sigmoids, so they carry the mode's slopes along too.
 */
export class DrawnCurves {
  private readonly x: Matrix;
  private readonly knots: Float64Array;
  private readonly network: PointNetwork;
  private readonly sigmoids: Sigmoids;
  /** At each knot. */
  private readonly cumulative: Float64Array[];
  private readonly answer: Float64Array;

  /** No time after `horizon` will be asked for. */
  constructor(
    private readonly posterior: Posterior,
    rows: Rows,
    horizon: number,
    withSlopes = false,
  ) {
    const knots = (this.knots = KNOTS.subarray(
      0,
      countAtMost(KNOTS, horizon / posterior.maxTime) + 1,
    ));
    this.x = linearColumns(rows, true).x;
    this.network = new PointNetwork(
      [knots, ...this.x.map(() => knots)],
      posterior.scaling,
      posterior,
    );
    this.sigmoids =
      'phi' in posterior
        ? new ModeSigmoids(posterior, knots.length, withSlopes)
        : new DrawnSigmoids(posterior, knots.length);
    const { phi } = this.sigmoids;
    this.cumulative = Array.from(knots, () => new Float64Array(phi.length));
    this.answer = new Float64Array(phi.length);
  }

  goTo(row: number): this {
    const { network, knots, cumulative } = this;
    this.x.forEach((column, j) =>
      network.input.setCells(j + 1, network.rows, new Float64Array(knots.length).fill(column[row])),
    );
    this.sigmoids.take(network);
    for (let k = 1; k < knots.length; k++) this.integrate(k - 1, knots[k], cumulative[k]);
    return this;
  }

  /** Adds to `target` 2 phi times a mixture of the sigmoids at a knot and at the next. Past the last, they are level. */
  private add(k: number, whole: number, next: number, target: Float64Array): Float64Array {
    const { sigmoids } = this;
    const { phi } = sigmoids;
    const before = sigmoids.at(k);
    const after = sigmoids.at(Math.min(k + 1, this.knots.length - 1));
    for (let draw = 0; draw < phi.length; draw++)
      target[draw] += 2 * phi[draw] * ((whole - next) * before[draw] + next * after[draw]);
    return target;
  }

  private widthAfter(k: number): number {
    return (this.knots.at(k + 1) ?? Infinity) - this.knots[k];
  }

  /** The cumulative hazards at a scaled time, from those at the knot k before it. */
  private integrate(k: number, to: number, target: Float64Array): Float64Array {
    const { rho } = this.posterior;
    const from = this.knots[k];
    const whole = (to ** rho - from ** rho) / rho;
    const moment = (to ** (rho + 1) - from ** (rho + 1)) / (rho + 1) - from * whole;
    target.set(this.cumulative[k]);
    return this.add(k, whole, moment / this.widthAfter(k) || 0, target);
  }

  /** This and `hazards` overwrite the last answer. */
  cumulativeHazards(time: number): Float64Array {
    const scaled = time / this.posterior.maxTime;
    return this.integrate(countAtMost(this.knots, scaled) - 1, scaled, this.answer);
  }

  survivals(time: number): Float64Array {
    const values = this.cumulativeHazards(time);
    for (let draw = 0; draw < values.length; draw++) values[draw] = -values[draw];
    exponentiate(values);
    return values;
  }

  /** For a unit of the data's time. */
  hazards(time: number): Float64Array {
    const { maxTime, rho } = this.posterior;
    const scaled = time / maxTime;
    const k = countAtMost(this.knots, scaled) - 1;
    const whole = scaled ** (rho - 1) / maxTime;
    if (whole === Infinity) return this.answer.fill(Infinity);
    return this.add(
      k,
      whole,
      (whole * (scaled - this.knots[k])) / this.widthAfter(k),
      this.answer.fill(0),
    );
  }
}
