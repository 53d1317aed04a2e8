import { NO_LINKS, NORMAL_SCALE, sphericalDensity, type Structure } from './structure';

/** The standard deviation of normal errors, which is the last dispersion. It is never quite 0. */
export function residualSd(theta?: Float64Array): number {
  return Math.max(theta?.at(-1) ?? 1, NORMAL_SCALE.floor);
}

/** The variance of normal errors, as a term without effects. The response is in multiples of `unit`. */
export function residualVariance(start: number, unit: number): Structure {
  return {
    size: 0,
    effects: [],
    links: NO_LINKS,
    parameters: [{ ...NORMAL_SCALE, start }],
    at: () => ({
      loadings: [],
      root: [],
      logJacobian: 0,
      at: (effects) => ({
        ...sphericalDensity(effects, 0),
        dispersionScore: ({ rows }) => Float64Array.of(rows().residualSd()),
      }),
    }),
    natural: ([sd]) => [sd * sd],
    report: ([sd]) => [{ term: 'residual/variance', estimate: (sd * unit) ** 2, scale: 'log' }],
  };
}
