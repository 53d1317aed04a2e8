import { expect, it } from 'vitest';
import { Contribution } from './contribution';
import { normal } from './laws';
import { INTERVAL } from './observations';

it.each([-60, -8, -0.7, -0.1, 0, 1.5, 45])(
  'a normal interval from %d is the difference of its tails',
  (z) => {
    for (const width of [1e-3, 0.5, 3, 200]) {
      const [direct, byTails] = [normal, { ...normal, between: undefined }].map((law) =>
        new Contribution(law).compute(INTERVAL, z, width),
      );
      for (const name of ['value', 'slope', 'widthSlope', 'widthCurvature'] as const)
        expect(Math.abs(direct[name] - byTails[name])).toBeLessThan(
          1e-9 * (1 + Math.abs(byTails[name])),
        );
    }
  },
);
