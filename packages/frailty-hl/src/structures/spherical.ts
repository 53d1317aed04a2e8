import { LOG_TWO_PI } from '@surv/core/distributions';
import { dot } from '@surv/core/linalg';
import type { Density } from './structure';

/** Independent standard normal effects, less the score of whatever scales them. */
export function sphericalDensity(
  effects: Float64Array,
  linkCount: number,
): Omit<Density, 'dispersionScore'> {
  const score = new Float64Array(effects.length);
  for (let effect = 0; effect < score.length; effect++) score[effect] = -effects[effect];
  return {
    value: -0.5 * (dot(effects, effects) + effects.length * LOG_TWO_PI),
    score,
    diagonal: new Float64Array(effects.length).fill(1),
    links: new Float64Array(linkCount),
  };
}

/** For `count` effects v = `scale` b. Effects at a scale of 0 are left out of the density. */
export function scaleJacobian(scale: number, count: number): number {
  return count * (scale === 0 ? 0.5 * LOG_TWO_PI : -Math.log(Math.abs(scale)));
}
