import { logOneMinusExp } from '@surv/core/distributions';
import { Between, Derivatives, intoTail, type Law } from './laws';
import { EXACT, INTERVAL, LEFT, RIGHT } from './observations';

/** Under this width the midpoint rule is nearer the truth than a difference of two tails. */
const NARROW = 1e-5;

/**
 * The log of a row's probability or density under the law of the error, and its derivatives in z.
 * An interval is (z, z + width]: by its width, since derivatives in its two ends would cancel.
 */
export class Contribution extends Derivatives {
  widthSlope = 0;
  widthCurvature = 0;
  /** The derivative in both z and the width. */
  mixed = 0;
  private readonly scratch = new Derivatives();
  private readonly between = new Between();

  constructor(private readonly law: Law) {
    super();
  }

  /** The derivatives in the width are set for an interval only. */
  compute(kind: number, z: number, width: number): this {
    const { law } = this;
    if (kind === EXACT) law.density(z, this);
    else if (kind === RIGHT) law.upper(z, this);
    else if (kind === LEFT) intoTail(law.density(z, this), law.logLower(z), 1);
    else if (kind !== INTERVAL) this.set(0, 0, 0);
    else if (width < NARROW) this.narrowInterval(z, width);
    else this.interval(z, width);
    return this;
  }

  private narrowInterval(z: number, width: number): void {
    this.law.density(z + width / 2, this);
    this.value += Math.log(width);
    this.widthSlope = this.slope / 2 + 1 / width;
    this.widthCurvature = this.curvature / 4 - 1 / width ** 2;
    this.mixed = this.curvature / 2;
  }

  /** The difference is taken in the tail where it is small. */
  private logProbability(from: number, to: number): number {
    const { law, scratch } = this;
    const above = law.upper(from, scratch).value;
    if (above < -Math.LN2) return above + logOneMinusExp(law.upper(to, scratch).value - above);
    const below = law.logLower(to);
    return below + logOneMinusExp(law.logLower(from) - below);
  }

  private betweenTails(from: number, to: number): void {
    const { law, scratch, between } = this;
    between.value = this.logProbability(from, to);
    between.left = Math.exp(law.density(from, scratch).value - between.value);
    between.right = Math.exp(law.density(to, scratch).value - between.value);
  }

  private interval(z: number, width: number): void {
    const { law, scratch, between } = this;
    if (law.between) law.between(z, z + width, between);
    else this.betweenTails(z, z + width);
    const { value, left, right } = between;
    const leftBend = left === 0 ? 0 : left * law.density(z, scratch).slope;
    const rightBend = right === 0 ? 0 : right * law.density(z + width, scratch).slope;
    const slope = right - left;
    this.set(value, slope, rightBend - leftBend - slope * slope);
    this.widthSlope = right;
    this.widthCurvature = rightBend - right * right;
    this.mixed = rightBend - right * slope;
  }
}
