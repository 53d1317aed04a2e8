/** More than are ever kept. */
export const MOST_NODES = 32;

/**
 * The points f = 2 pi k / M at which a count's characteristic function is read, to find its
 * probability at its mean. M follows from Bernstein's bound, and a node is dropped where
 * exp(-v (1 - cos f)) bounds the function below e^-40; both errors are under 1e-15. An odd M avoids
 * f = pi, where a factor can be 0.
 */
export class Nodes {
  count = 0;
  /** M. */
  period = 0;

  constructor(
    /** 1 - cos f, and sin f. */
    readonly drop: Float64Array = new Float64Array(MOST_NODES),
    readonly sin: Float64Array = new Float64Array(MOST_NODES),
    /** First the characteristic function; after `invert`, the weight W of each node. */
    readonly real: Float64Array = new Float64Array(MOST_NODES),
    readonly imaginary: Float64Array = new Float64Array(MOST_NODES),
  ) {}

  /** For a count of at most `size`, whose variance lies between the two given. */
  place(size: number, lowVariance: number, highVariance: number): void {
    const least = Math.ceil(Math.min(12 + Math.sqrt(144 + 72 * highVariance), size + 1));
    this.period = least + 1 - (least % 2);
    for (this.count = 0; 2 * this.count < this.period; this.count++) {
      const angle = (2 * Math.PI * this.count) / this.period;
      const drop = 2 * Math.sin(angle / 2) ** 2;
      if (lowVariance * drop >= 40) break;
      this.drop[this.count] = drop;
      this.sin[this.count] = Math.sin(angle);
    }
  }

  /** The probability that the count is `events`. It leaves weights whose real parts sum to 1. */
  invert(events: number): number {
    const { real, imaginary, period, count } = this;
    let total = 0;
    for (let k = 0; k < count; k++) {
      const angle = (-2 * Math.PI * ((k * events) % period)) / period;
      // Every node but the first stands for its conjugate too.
      const cos = (k > 0 ? 2 : 1) * Math.cos(angle);
      const sin = (k > 0 ? 2 : 1) * Math.sin(angle);
      const turned = real[k] * cos - imaginary[k] * sin;
      imaginary[k] = real[k] * sin + imaginary[k] * cos;
      total += real[k] = turned;
    }
    for (let k = 0; k < count; k++) {
      real[k] /= total;
      imaginary[k] /= total;
    }
    return total / period;
  }

  /** Adds Re sum W G G' to a lower triangle. G is not conjugated; node k has it from 2 k `width`. */
  addSquares(vectors: Float64Array, width: number, triangle: Float64Array): void {
    for (let k = 0; k < this.count; k++) {
      const re = 2 * k * width;
      const im = re + width;
      for (let j = 0, at = 0; j < width; j++) {
        const a = this.real[k] * vectors[re + j] - this.imaginary[k] * vectors[im + j];
        const b = this.real[k] * vectors[im + j] + this.imaginary[k] * vectors[re + j];
        for (let i = 0; i <= j; i++) triangle[at++] += a * vectors[re + i] - b * vectors[im + i];
      }
    }
  }
}
