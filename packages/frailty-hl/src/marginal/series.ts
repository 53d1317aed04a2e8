// The rows and the dispersions of `ar1(id)` in its exact likelihood. The dispersions are an angle, whose
// sine gives the correlation so that a bound is an ordinary peak, and a deviation.
import { bucketRows, type Groups, sequence } from '@surv/core/risk-sets';

/** The grid grows without end as the correlation nears 1. */
export const LARGEST_CORRELATION = 0.999;
/** The angle's units in a radian, so that the search's longest step does not carry it to the other sign. */
const RADIAN = 4;

const angleOf = (rho: number) => RADIAN * Math.asin(rho / LARGEST_CORRELATION);

export class Series {
  /** The rows, subject after subject, each in the order of the file. */
  readonly order: Int32Array;
  readonly starts: Int32Array;
  readonly longest: number;
  readonly start: Float64Array;

  /** The deviation is that of the effects, or that of their innovations. The search starts at `rho`. */
  constructor(
    { codes, count }: Groups,
    private readonly deviation: 'effects' | 'innovations',
    rho = 0,
  ) {
    const { order, starts } = bucketRows(codes, count, sequence(codes.length));
    [this.order, this.starts] = [order, starts];
    this.longest = starts.reduce((most, end, i) => Math.max(most, i && end - starts[i - 1]), 0);
    this.start = Float64Array.of(angleOf(rho), 0.7);
  }

  /** From parameters that end in the dispersions. `slope` is that of rho in the angle. */
  read(parameters: Float64Array) {
    const [angle, scale] = parameters.subarray(-2);
    const rho = LARGEST_CORRELATION * Math.sin(angle / RADIAN);
    const slope = (LARGEST_CORRELATION * Math.cos(angle / RADIAN)) / RADIAN;
    const share = Math.sqrt(1 - rho * rho);
    const sd = this.deviation === 'effects' ? scale : scale / share;
    return { rho, slope, share, sd, innovation: sd * share };
  }

  /** The scores of the dispersions, from those of the effects' deviation and of rho. */
  scores(dispersions: Float64Array, ofSd: number, ofRho: number): Float64Array {
    const { rho, slope, share, sd } = this.read(dispersions);
    if (sd === 0) return new Float64Array(2);
    return this.deviation === 'effects'
      ? Float64Array.of(slope * ofRho, ofSd)
      : Float64Array.of(slope * (ofRho + (ofSd * sd * rho) / share ** 2), ofSd / share);
  }

  /** Moves a start's correlation off its bound, and so that other innovations leave the effects about their size. */
  temper(start: Float64Array, from: Float64Array): void {
    if (this.deviation === 'effects') return;
    const { rho, share, innovation } = this.read(start);
    if (innovation === 0) return;
    const keeping = innovation / this.read(from).sd;
    const wanted = Math.max(Math.min(share, 2 * keeping), Math.min(keeping / 1.2, 0.8), 0.05);
    if (wanted !== share)
      start[start.length - 2] = angleOf(Math.sign(rho) * Math.sqrt(1 - wanted ** 2));
  }
}
