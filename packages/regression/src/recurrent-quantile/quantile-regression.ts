import { SurvError } from '@surv/core';
import { scaledColumns, toDataScale } from '@surv/core/authoring';
import {
  addProduct,
  addScaled,
  dot,
  identity,
  largestSize,
  type Matrix,
  multiply,
  sum,
  take,
} from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';

/** Tied responses would let the simplex cycle. It picks its rows on responses shaken by this share. */
const SHAKE = 1e-9;
/** Where a whole interval solves a level, the level just below picks the lower end. */
const JUST_BELOW = 1e-10;
const NEGLIGIBLE = 1e-10;

/** A plane through as many rows as there are columns, moved from vertex to vertex of the loss. */
class Simplex {
  /** The rows that the plane passes through. */
  private readonly basis: Int32Array;
  /** Direction j lifts the plane by 1 at the j-th of those rows, and keeps it on the others. */
  private readonly directions: Float64Array[];
  private readonly residuals: Float64Array;
  /** 1 above the plane, -1 below it, and 0 in the basis. */
  private readonly sides: Int8Array;
  private readonly lifts: Float64Array;
  private readonly scratch: Float64Array;
  private readonly ahead: Int32Array;

  constructor(
    private readonly x: Matrix,
    private readonly y: Float64Array,
    private readonly weights: Float64Array,
  ) {
    const [random, shake] = [createRandom(1), SHAKE * (largestSize(y) || 1)];
    this.residuals = y.map((value) => value + shake * random.uniform());
    this.directions = identity(x.length);
    this.basis = new Int32Array(x.length);
    this.lifts = new Float64Array(y.length);
    this.scratch = new Float64Array(y.length);
    this.ahead = new Int32Array(y.length);
    for (let j = 0; j < x.length; j++) {
      const largest = largestSize(this.liftsAlong(j));
      if (!(largest > 1e-8))
        throw new SurvError('aliased', 'The columns are linearly dependent in the rows used.');
      this.pivot(
        j,
        this.lifts.findIndex((lift) => Math.abs(lift) === largest),
      );
    }
    this.sides = Int8Array.from(this.residuals, (residual) => (residual > 0 ? 1 : -1));
    for (const row of this.basis) this.sides[row] = 0;
  }

  /** The coefficients at `level`, starting from those of the level before. */
  solve(level: number): Float64Array {
    for (let steps = 0; this.descend(level - JUST_BELOW); steps++)
      if (steps > 1000 + 10 * this.y.length)
        throw new SurvError('not-converged', `The quantile regression at ${level} did not settle.`);
    return addProduct(new Float64Array(this.x.length), this.directions, take(this.y, this.basis));
  }

  private liftsAlong(j: number): Float64Array {
    return addProduct(this.lifts.fill(0), this.x, this.directions[j]);
  }

  /** Moves along direction j, whose `lifts` are at hand, until the plane meets `row`. */
  private pivot(j: number, row: number): void {
    const { directions, lifts, residuals } = this;
    addScaled(residuals, -residuals[row] / lifts[row], lifts);
    const values = this.x.map((column) => column[row]);
    directions[j] = directions[j].map((value) => value / lifts[row]);
    directions.forEach((direction, other) => {
      if (other !== j) addScaled(direction, -dot(values, direction), directions[j]);
    });
    this.basis[j] = row;
  }

  /** Takes the steepest edge as far as the loss falls (Barrodale and Roberts 1973), if any falls. */
  private descend(level: number): boolean {
    const { sides, weights, scratch: pulls, basis } = this;
    for (let row = 0; row < pulls.length; row++)
      pulls[row] = sides[row] === 0 ? 0 : weights[row] * (sides[row] > 0 ? level : level - 1);
    const pull = this.x.map((column) => dot(column, pulls));
    let best = { j: -1, sign: 0, slope: -1e-14 * sum(weights) };
    this.directions.forEach((direction, j) => {
      const [gain, weight] = [dot(pull, direction), weights[basis[j]]];
      const [up, down] = [(1 - level) * weight - gain, level * weight + gain];
      if (up < best.slope) best = { j, sign: 1, slope: up };
      if (down < best.slope) best = { j, sign: -1, slope: down };
    });
    if (best.j < 0) return false;
    const row = this.passRows(this.rowsAhead(best.j, best.sign), -best.slope);
    sides[basis[best.j]] = -best.sign;
    sides[row] = 0;
    this.pivot(best.j, row);
    return true;
  }

  /** Lists the rows that the plane moves towards, with their distances in `scratch`, and counts them. */
  private rowsAhead(j: number, sign: number): number {
    const { sides, residuals, ahead, scratch: distances } = this;
    const lifts = this.liftsAlong(j);
    let count = 0;
    for (let row = 0; row < lifts.length; row++) {
      if (sign * sides[row] * lifts[row] <= NEGLIGIBLE) continue;
      distances[row] = (sign * residuals[row]) / lifts[row];
      ahead[count++] = row;
    }
    return count;
  }

  /**
   * Each row passed makes the loss fall less steeply. Finds the one at which `fall` is used up, by
   * selection rather than sorting, and changes the side of those before it.
   */
  private passRows(count: number, fall: number): number {
    const { ahead, scratch: distances, lifts, weights, sides } = this;
    const swap = (a: number, b: number) => {
      const row = ahead[a];
      ahead[a] = ahead[b];
      ahead[b] = row;
    };
    for (let from = 0, last = count - 1; ;) {
      swap((from + last) >> 1, last);
      const row = ahead[last];
      let [nearer, lost] = [from, 0];
      for (let place = from; place < last; place++) {
        const other = ahead[place];
        if (distances[other] >= distances[row]) continue;
        lost += weights[other] * Math.abs(lifts[other]);
        swap(place, nearer++);
      }
      swap(nearer, last);
      if (lost >= fall) {
        last = nearer - 1;
        continue;
      }
      for (let place = from; place <= nearer; place++) sides[ahead[place]] *= -1;
      fall -= lost + weights[row] * Math.abs(lifts[row]);
      if (fall <= 0 || nearer === last) return row;
      from = nearer + 1;
    }
  }
}

function checkInputs(x: Matrix, y: Float64Array, probs: number[], weights: Float64Array): void {
  const refuse = (needs: string) => new SurvError('bad-data', `quantileRegression needs ${needs}.`);
  if ([...x, y, weights].some((cells) => cells.length !== y.length || !Number.isFinite(sum(cells))))
    throw refuse('finite columns of equal length');
  if (!probs.every((prob) => prob > 0 && prob < 1)) throw refuse('probs between 0 and 1');
  if (!weights.every((weight) => weight > 0)) throw refuse('positive weights');
}

/**
 * Exact linear quantile regression (Koenker and Bassett 1978): the coefficients of the columns `x`
 * at each of `probs`, which is quickest when they rise. No intercept is added.
 */
export function quantileRegression(
  x: Matrix,
  y: Float64Array,
  probs: ArrayLike<number>,
  weights: Float64Array = new Float64Array(y.length).fill(1),
): Float64Array[] {
  const levels = Array.from(probs);
  checkInputs(x, y, levels, weights);
  const columns = scaledColumns(x);
  const simplex = new Simplex(columns.x, y, weights);
  return multiply(
    toDataScale(columns),
    levels.map((level) => simplex.solve(level)),
  );
}
