import { badOption } from '../estimator/resolve-options';
import type { Random } from '../random';
import { type Groups, sequence } from '../risk-sets';

export interface FoldSettings {
  folds: number;
  /** Shuffles the units. Without it they are dealt out in order of first appearance. */
  random?: Random;
  /** Positive in the rows that have an event. */
  status?: ArrayLike<number>;
  /** Rows that stay together. By default each row is a unit. */
  cluster?: Groups;
}

/**
 * The fold of each row, from 0. Shuffled units with an event are dealt out first and the others
 * after them, so that the folds have like numbers of events.
 */
export function assignFolds(rowCount: number, settings: FoldSettings): Int32Array {
  const { folds, random, status, cluster } = settings;
  const codes = cluster?.codes ?? sequence(rowCount);
  let units = cluster ? [...new Set(codes)] : [...codes];
  if (folds > units.length) {
    throw badOption(
      'folds',
      `is ${folds}, and there are only ${units.length} ${cluster ? 'clusters' : 'rows'}`,
    );
  }
  const unitCount = cluster?.count ?? rowCount;
  if (random) {
    const hasEvent = new Uint8Array(unitCount);
    for (let row = 0; row < rowCount; row++)
      if (status && status[row] > 0) hasEvent[codes[row]] = 1;
    units = [1, 0].flatMap((kind) =>
      random.shuffle(units.filter((unit) => hasEvent[unit] === kind)),
    );
  }
  const foldOfUnit = new Int32Array(unitCount);
  units.forEach((unit, place) => (foldOfUnit[unit] = place % folds));
  return codes.map((unit) => foldOfUnit[unit]);
}

/** The positions of the rows outside a fold, and of those in it. A row of the fold -1 is in neither. */
export function rowsOfFold(
  assigned: Int32Array,
  fold: number,
): { training: Int32Array; heldOut: Int32Array } {
  const [training, heldOut] = [new Int32Array(assigned.length), new Int32Array(assigned.length)];
  let trained = 0,
    held = 0;
  for (let row = 0; row < assigned.length; row++) {
    if (assigned[row] === fold) heldOut[held++] = row;
    else if (assigned[row] >= 0) training[trained++] = row;
  }
  return { training: training.slice(0, trained), heldOut: heldOut.slice(0, held) };
}
