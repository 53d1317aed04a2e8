/** A seeded source of random numbers. */
export interface Random {
  /** Uniform on (0, 1), never either end. */
  uniform(): number;
  /** A whole number from 0 to `count` - 1. */
  integer(count: number): number;
  normal(): number;
  /** With rate 1. */
  exponential(): number;
  /** With scale 1. */
  gamma(shape: number): number;
  /** Shuffles in place, and returns its argument. */
  shuffle<Values extends { length: number; [index: number]: unknown }>(values: Values): Values;
  /** An independent generator that depends only on this one's seed and on `index`. */
  stream(index: number): Random;
}

const rotate = (word: number, bits: number) => (word << bits) | (word >>> (32 - bits));

/** A bijection of 32-bit words in which every input bit affects every output bit. */
function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

/** Hashes a path of whole numbers into 128 bits, one differently keyed lane for each word. */
function stateOf(path: readonly number[]): Int32Array {
  const state = new Int32Array(4);
  for (let lane = 0; lane < 4; lane++) {
    const key = Math.imul(lane + 1, 0x9e3779b9);
    let hash = key;
    for (const part of path)
      hash = scramble(scramble(hash ^ part) + key + Math.floor(part / 2 ** 32));
    state[lane] = hash;
  }
  return state;
}

/** xoshiro128** (Blackman and Vigna 2021). */
class Xoshiro implements Random {
  private readonly state: Int32Array;
  private spareNormal = NaN;

  constructor(private readonly path: readonly number[]) {
    this.state = stateOf(path);
  }

  private word(): number {
    const { state } = this;
    const result = Math.imul(rotate(Math.imul(state[1], 5), 7), 9);
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 11);
    return result;
  }

  uniform(): number {
    return ((this.word() >>> 6) * 2 ** 26 + (this.word() >>> 6) + 0.5) / 2 ** 52;
  }

  integer(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** Marsaglia's polar method, which gives two at a time. */
  normal(): number {
    const spare = this.spareNormal;
    this.spareNormal = NaN;
    if (!Number.isNaN(spare)) return spare;
    for (;;) {
      const x = 2 * this.uniform() - 1;
      const y = 2 * this.uniform() - 1;
      const radius = x * x + y * y;
      if (radius >= 1) continue;
      const factor = Math.sqrt((-2 * Math.log(radius)) / radius);
      this.spareNormal = y * factor;
      return x * factor;
    }
  }

  exponential(): number {
    return -Math.log(this.uniform());
  }

  /** Marsaglia and Tsang (2000). */
  gamma(shape: number): number {
    if (!(shape > 0 && shape < Infinity)) return NaN;
    if (shape < 1) return this.gamma(shape + 1) * Math.exp(-this.exponential() / shape);
    const d = shape - 1 / 3;
    const c = 1 / Math.sqrt(9 * d);
    for (;;) {
      const z = this.normal();
      const root = 1 + c * z;
      if (root <= 0) continue;
      const v = root * root * root;
      const u = this.uniform();
      if (u < 1 - 0.0331 * z * z * z * z) return d * v;
      if (Math.log(u) < 0.5 * z * z + d * (1 - v + Math.log(v))) return d * v;
    }
  }

  shuffle<Values extends { length: number; [index: number]: unknown }>(values: Values): Values {
    for (let last = values.length - 1; last > 0; last--) {
      const chosen = this.integer(last + 1);
      const held = values[last];
      values[last] = values[chosen];
      values[chosen] = held;
    }
    return values;
  }

  stream(index: number): Random {
    return new Xoshiro([...this.path, index]);
  }
}

/** A generator whose draws depend only on the whole number `seed`. */
export function createRandom(seed: number): Random {
  return new Xoshiro([seed]);
}
