import type { Objective } from '@surv/core/optimize';
import { createRandom } from '@surv/core/random';
import { expectClose, numericGradient } from '@surv/testing';
import type { Batch, Tape } from './tape';

export function normalColumns(rows: number, columns: number, seed = 1): Float64Array[] {
  const random = createRandom(seed);
  return Array.from({ length: columns }, () => new Float64Array(rows).map(() => random.normal()));
}

/** The gradient that an objective gives is that of central differences. */
export function expectGradient(objective: Objective, at: Float64Array, tolerance = 1e-7): void {
  const gradient = new Float64Array(at.length);
  objective(at, gradient);
  const value = (point: Float64Array) => objective(point, new Float64Array(at.length));
  expectClose(gradient, numericGradient(value, at), tolerance);
}

/** A loss as a function of all the parameters of a tape, under one draw of the dropout masks. */
export function tapeObjective(
  tape: Tape,
  rows: Int32Array,
  loss: (batch: Batch) => number,
): Objective {
  return (point, gradient) => {
    tape.load(point);
    tape.forward(rows, 0, rows.length, createRandom(7));
    const value = loss(tape.batch);
    tape.backward();
    tape.save(gradient, 'gradient');
    return value;
  };
}
