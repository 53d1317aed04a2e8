// The incidences that follow from cause-specific step hazards r_k H_k. At each step, S (1 - exp(-dH)) is shared
// among the causes by their jumps: unlike a product of 1 - dH, that keeps every curve in [0, 1]. It equals
//
//   F_k = r_k integral of exp(-r'H) dH_k,   along the straight lines that join the points H
//
// So over a block of steps with the centre c, F_k gains r_k exp(-r'c) times the sum over the powers a of
// r^a M_ka, where M_ka is the integral of (c - H)^a / a! dH_k and is the same for all rows. A row takes the
// longest blocks in which r'|H - c| stays small, and their number does not grow with that of the steps.
// The area under the survival curve is the same integral with time in place of r_k H_k.
import { addScaled, dot, type Matrix, zeros } from '../../linalg';
import type { Curves } from '../../prediction/curves';
import { gaussLegendre } from '../../quadrature';
import { countAtMost } from '../../risk-sets';

/** The series leaves a relative error under REACH^(DEGREE + 1) / (DEGREE + 1)!, or 5e-13. */
const [DEGREE, REACH] = [8, 0.18];
/** Survival is lost in rounding beyond this hazard. */
const SPENT = 50;

/**
 * Adds `weight` times what each cause gains from one count of steps to another. `offset` is added to r'H,
 * first to the last cause's part, so that the two can cancel exactly.
 */
export type AddIncidences = (
  risks: Float64Array,
  weight: number,
  from: number,
  to: number,
  out: Float64Array,
  offset?: number,
) => void;

/**
 * `hazards` has each cause's cumulative hazard after 0, 1, 2... steps. The series is used if it is to
 * serve more `curves` than it has terms. With the `widths` of time before each step, `out` gains the area
 * under the curve, after the causes.
 */
export function jumpIncidences(
  hazards: Matrix,
  curves: number,
  widths?: Float64Array,
): AddIncidences {
  const causes = hazards.length;
  // Where a hazard falls, survival that was spent may come back.
  const spent = hazards.some((own) => own[own.length - 1] < 0) ? Infinity : SPENT;
  const size = hazards.reduce((count, _, k) => (count * (DEGREE + k + 1)) / (k + 1), 1);
  const shortest = curves > size ? 2 ** Math.floor(Math.log2(size / 2)) : Infinity;
  // Each power is an earlier one times one more factor.
  const terms = [{ parent: 0, cause: 0, power: 0, degree: 0 }];
  if (curves > size)
    for (const [parent, { cause: last, power, degree }] of terms.entries())
      for (let cause = last; cause < causes && degree < DEGREE; cause++)
        terms.push({ parent, cause, power: cause === last ? power + 1 : 1, degree: degree + 1 });
  const powers = new Float64Array(terms.length).fill(1);
  function raise(values: Float64Array, overFactorial: boolean): Float64Array {
    for (let a = 1; a < terms.length; a++) {
      const { parent, cause, power } = terms[a];
      powers[a] = powers[parent] * (overFactorial ? values[cause] / power : values[cause]);
    }
    return powers;
  }

  const blocks = new Map<
    number,
    { center: Float64Array; radius: Float64Array; moments?: Matrix }
  >();
  function blockAt(from: number, length: number) {
    let block = blocks.get(2 * from + length);
    if (block) return block;
    const center = Float64Array.from(hazards, (own) => (own[from] + own[from + length]) / 2);
    const radius = center.map((middle, k) =>
      hazards[k]
        .subarray(from, from + length + 1)
        .reduce((most, H) => Math.max(most, Math.abs(H - middle)), 0),
    );
    blocks.set(2 * from + length, (block = { center, radius }));
    return block;
  }

  const [jumps, gaps] = zeros(causes, 2);
  function momentsOf(center: Float64Array, from: number, to: number): Matrix {
    const { nodes, weights } = gaussLegendre(DEGREE / 2);
    const moments = zeros(size, causes + Number(!!widths));
    for (let step = from; widths && step < to; step++) {
      for (let k = 0; k < causes; k++) gaps[k] = center[k] - hazards[k][step];
      addScaled(moments[causes], widths[step], raise(gaps, true));
    }
    for (let step = from; step < to; step++)
      for (let node = 0; node < nodes.length; node++) {
        for (let k = 0; k < causes; k++) {
          jumps[k] = (hazards[k][step + 1] - hazards[k][step]) / 2;
          gaps[k] = center[k] - hazards[k][step] - jumps[k] * (1 + nodes[node]);
        }
        raise(gaps, true);
        for (let k = 0; k < causes; k++)
          if (jumps[k] !== 0) addScaled(moments[k], weights[node] * jumps[k], powers);
      }
    return moments;
  }

  /** Adds the longest block that will do, and returns its length, or 0. */
  function addBlock(
    risks: Float64Array,
    weight: number,
    from: number,
    to: number,
    out: Float64Array,
    offset: number,
  ) {
    // A block starts at a multiple of its length.
    for (let length = from & -from || 2 ** 30; length >= shortest; length /= 2) {
      if (from + length > to) continue;
      const block = blockAt(from, length);
      if (!(dot(risks, block.radius) < REACH)) continue;
      if (!block.moments) {
        block.moments = momentsOf(block.center, from, from + length);
        powers[1] = NaN;
      }
      if (powers[1] !== risks[0]) raise(risks, false);
      let exponent = offset;
      for (let k = causes - 1; k >= 0; k--) exponent += risks[k] * block.center[k];
      const surviving = weight * Math.exp(-exponent);
      for (let k = 0; k < causes; k++)
        out[k] += surviving * risks[k] * dot(block.moments[k], powers);
      if (widths) out[causes] += surviving * dot(block.moments[causes], powers);
      return length;
    }
    return 0;
  }

  return (risks, weight, from, to, out, offset = 0) => {
    if (terms.length > 1) powers[1] = NaN;
    for (let step = from, surviving = NaN; step < to;) {
      const length = addBlock(risks, weight, step, to, out, offset);
      let before = offset;
      let jump = 0;
      for (let k = causes - 1; k >= 0; k--) {
        before += risks[k] * hazards[k][step];
        jump += jumps[k] = risks[k] * (hazards[k][step + 1] - hazards[k][step]);
      }
      if (before > spent) return;
      const width = widths?.[step];
      step += length || 1;
      if (length > 0) {
        surviving = NaN;
        continue;
      }
      surviving ||= weight * Math.exp(-before);
      if (width) out[causes] += surviving * width;
      // The mean of survival along the step. A long rise is read from its end, since its start may underflow.
      const mean =
        jump < -1
          ? (weight * Math.exp(-before - jump) * Math.expm1(jump)) / jump
          : surviving * (-Math.expm1(-jump) / jump || Number(jump === 0));
      if (mean > 0) for (let k = 0; k < causes; k++) out[k] += mean * jumps[k];
      // After a long step the difference would keep few digits.
      surviving = Math.abs(jump) < 1 && before < SPENT ? surviving - mean * jump : NaN;
    }
  };
}

/**
 * Reads incidences by carrying each row on from where it was last read, or else from the earliest point at
 * which it was, as under `given`. A difference of two readings then has no error from before the first.
 */
export function incidenceReader(
  rows: number,
  causes: number,
  steps: (row: number) => Float64Array,
  add: (row: number, from: number, to: number, out: Float64Array) => void,
): Required<Pick<Curves, 'steps' | 'incidence'>> {
  const counts = new Int32Array(2 * rows);
  const values = new Float64Array(2 * rows * causes);
  const gains = new Float64Array(causes);
  function incidence(row: number, time: number, cause: number): number {
    const count = countAtMost(steps(row), time);
    if (count === 0) return 0;
    const earliest = 2 * row;
    const target = counts[earliest] > 0 && counts[earliest] < count ? earliest + 1 : earliest;
    if (counts[target] !== count) {
      const source =
        counts[target] > counts[earliest] && counts[target] < count ? target : earliest;
      const from = target === earliest ? 0 : counts[source];
      add(row, from, count, gains.fill(0));
      for (let k = 0; k < causes; k++)
        values[target * causes + k] = gains[k] + (from && values[source * causes + k]);
      counts[target] = count;
    }
    return Math.min(values[target * causes + cause], 1);
  }
  return { steps, incidence };
}
