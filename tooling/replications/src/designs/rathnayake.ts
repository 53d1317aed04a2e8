// Rathnayake (2020), chapter 5.
import { drawPoisson, type Random } from '@surv/core/random';
import { bernoulli, clustered, expit } from '../draw';

export const areaFormula = 'y ~ x1 + x2 + (1 | id)';
export const areaSlopes = { x1: 1.3, x2: 1.5 };

/** Two binary covariates, and what they add to the linear predictor. */
export function respondent(random: Random) {
  const [x1, x2] = [bernoulli(random), bernoulli(random)];
  return { x1, x2, linear: areaSlopes.x1 * x1 + areaSlopes.x2 * x2 };
}

/** An area for each effect. `mean` is the true mean of a row. */
export function areaData(
  family: 'binomial' | 'poisson',
  effects: readonly number[],
  size: number,
  random: Random,
) {
  const isBinary = family === 'binomial';
  return clustered(effects.length, size, (area) => () => {
    const { x1, x2, linear } = respondent(random);
    const mean = (isBinary ? expit : Math.exp)(-1.5 + linear + effects[area]);
    return { x1, x2, mean, y: isBinary ? bernoulli(random, mean) : drawPoisson(mean, random) };
  });
}
