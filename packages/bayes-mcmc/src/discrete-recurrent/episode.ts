import { addScaled, cholesky, dot, type Matrix, zeros } from '@surv/core/linalg';
import type { Random } from '@surv/core/random';
import type { RecurrentState } from './posterior';
import type { TermReader } from './terms';

/** A normal draw, from a flattened covariance matrix. */
export function drawNormal(covariance: readonly number[], random: Random): number[] {
  const size = Math.sqrt(covariance.length);
  const matrix = Array.from({ length: size }, (_, j) =>
    Float64Array.from(covariance.slice(j * size, (j + 1) * size)),
  );
  const standard = matrix.map(() => random.normal());
  return cholesky(matrix).factor.map((column) => dot(column, standard));
}

/** Turns linear predictors into hazards in place, and writes minus the log of the chance of no event. */
export function toHazards(linear: Matrix, totals: Float64Array): void {
  for (let draw = 0; draw < totals.length; draw++) {
    let odds = 0;
    for (const own of linear) odds += own[draw] = Math.exp(Math.min(own[draw], 700));
    for (const own of linear) own[draw] /= 1 + odds;
    totals[draw] = Math.log1p(odds);
  }
}

/** No episode is followed beyond this period. */
export const HORIZON = 2 ** 40;

/** One row's episode under every draw. It walks through the runs of periods in which the hazards are constant. */
export class Episode {
  /** Of each cause, in the period last sought. */
  readonly hazards: Float64Array[];
  private readonly totals: Float64Array;
  /** At the end of the period `before`, which the current run follows. */
  private survival: Float64Array;
  private incidences: Float64Array[];
  private before = 0;
  private last = 0;

  /** `extra` stands in for the random terms; without it they have their fitted values, and a new level has its term's `fresh` ones. */
  constructor(
    private readonly state: RecurrentState,
    private readonly reader: TermReader,
    readonly row: number,
    private readonly extra?: Matrix,
    private readonly fresh?: (term: number) => Matrix | undefined,
  ) {
    const { values } = state.terms[0];
    const { length } = values[0][0];
    [this.hazards, this.incidences] = [zeros(length, values.length), zeros(length, values.length)];
    this.totals = new Float64Array(length).fill(1);
    this.survival = new Float64Array(length).fill(1);
  }

  /** Moves on to the run that holds the period, which is not before the current one. */
  seek(period: number): this {
    while (this.last < period) {
      this.incidences = this.hazards.map((_, cause) => this.incidenceAt(this.last, cause));
      this.survival = this.survivalAt(this.last);
      this.before = this.last;
      this.last = this.reader.runEnd(this.row, this.before + 1, HORIZON);
      this.hazards.forEach((linear, cause) => this.setLinear(linear, cause));
      toHazards(this.hazards, this.totals);
    }
    return this;
  }

  hasPassed(period: number): boolean {
    return period <= this.before && this.before > 0;
  }

  private setLinear(linear: Float64Array, cause: number): void {
    const { reader, row, extra } = this;
    if (extra) linear.set(extra[cause]);
    else linear.fill(0);
    this.state.terms.forEach(({ source, values }, term) => {
      const level = reader.level(term, row, this.before + 1);
      if (level >= 0 && !(extra && source === 'group'))
        addScaled(linear, reader.weight(term, row), values[cause][level]);
      const drawn = level < 0 ? this.fresh?.(term) : undefined;
      if (drawn) addScaled(linear, 1, drawn[cause]);
    });
  }

  survivalAt(period: number): Float64Array {
    const result = this.survival.slice();
    for (let draw = 0; draw < result.length; draw++)
      result[draw] *= Math.exp((this.before - period) * this.totals[draw]);
    return result;
  }

  incidenceAt(period: number, cause: number): Float64Array {
    const { totals, survival, hazards } = this;
    const result = this.incidences[cause].slice();
    const length = period - this.before;
    for (let draw = 0; draw < result.length; draw++) {
      const periodsAtRisk =
        length === 1 || totals[draw] === 0
          ? length
          : Math.expm1(-length * totals[draw]) / Math.expm1(-totals[draw]);
      result[draw] += survival[draw] * hazards[cause][draw] * periodsAtRisk;
    }
    return result;
  }
}
