import { fromLabels, toFactor } from '../frame/factor';
import type { Value } from './scope';

/** The value's labels in one case, which merges those that differ by nothing else. */
export function inCase(value: Value, change: 'toLowerCase' | 'toUpperCase'): Value {
  const { codes, levels } = toFactor(value);
  const labels = levels.map((level) => level[change]());
  const text = fromLabels(codes.length, (row) => labels[codes[row]]);
  return { ...text, undefinedAt: value.undefinedAt };
}
