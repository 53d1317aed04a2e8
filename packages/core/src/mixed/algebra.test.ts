import { expect, it } from 'vitest';
import { gammaLogDensity } from '../distributions';
import { integrate } from '../quadrature';
import {
  covarianceOfFactor,
  gammaLogMarginal,
  gammaMarginalHazard,
  gammaPosteriorMean,
  packLower,
  unpackLower,
} from '.';

it('the gamma frailty agrees with integration over its density', () => {
  const moment = (D: number, M: number) =>
    integrate((u) => 4 * u ** D * Math.exp(gammaLogDensity(4 * u, 4) - u * M), 1e-9, 20);
  expect(gammaMarginalHazard(1.5, 0.25)).toBeCloseTo(-Math.log(moment(0, 1.5)), 7);
  expect(gammaPosteriorMean(3, 1.5, 0.25)).toBeCloseTo(moment(4, 1.5) / moment(3, 1.5), 7);
  expect(gammaLogMarginal(3, 1.5, 0.25)).toBeCloseTo(Math.log(moment(3, 1.5) / moment(3, 0)), 7);
  expect(gammaLogMarginal(3, 1.5, 0)).toBe(-1.5);
});

it('an unstructured factor is packed by columns', () => {
  expect(packLower(covarianceOfFactor(unpackLower([2, 1, 3], 2)))).toEqual([4, 2, 10]);
});
