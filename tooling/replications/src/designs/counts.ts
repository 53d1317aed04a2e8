// "Subject-specific deep neural networks for count data with high-cardinality categorical features", section 5.
import type { Model } from '@surv/core';
import { mean } from '@surv/core/linalg';
import { drawPoisson, type Random } from '@surv/core/random';
import { deepPoissonGamma } from '@surv/deep';
import { clustered, serialCovariates } from '../draw';

export const COUNTS_SOURCE = '“Subject-specific deep neural networks for count data”';

/** Clusters of `size` training rows, 2 that validate and 2 that test. */
export function countData(
  clusters: number,
  size: number,
  drawEffect: () => number,
  random: Random,
) {
  const rows = clustered(clusters, size + 4, () => {
    const effect = drawEffect();
    return (member) => {
      const x = serialCovariates(random);
      const waves = Math.cos(x.x1) + Math.cos(x.x2) + Math.cos(x.x3);
      const f = 0.2 * (1 + waves + 1 / (x.x4 ** 2 + 1) + 1 / (x.x5 ** 2 + 1));
      const y = drawPoisson(effect * Math.exp(f), random);
      return { ...x, member, valid: Number(member >= size), effect, f, y };
    };
  });
  return {
    data: rows.filter(({ member }) => member < size + 2),
    test: rows.filter(({ member }) => member >= size + 2),
  };
}

/** The paper's five models, for the given inputs and clusters. */
export function countFits(inputs: string, cluster: string, network: object, linear = {}) {
  const fit = (random: string, options: object) => ({
    estimator: deepPoissonGamma,
    formula: `y ~ net(${inputs})${random}`,
    options,
  });
  const effects = ` + (1 | ${cluster})`;
  return {
    'P-GLM': fit('', { ...linear, hidden: [] }),
    'P-NN': fit('', network),
    'PG-GLM': fit(effects, { ...linear, hidden: [] }),
    'PF-NN': fit(effects, { ...network, effects: 'fixed' }),
    'PG-NN': fit(effects, network),
  };
}

export const simulatedFits = countFits(
  'x1 + x2 + x3 + x4 + x5',
  'id',
  { validation: 'valid', learningRate: 0.005 },
  { validation: 'valid' },
);

/** The root mean squared Pearson residual. */
export function pearsonError(model: Model, test: readonly { y: number }[]): number {
  const means = model.predictMatrix(test);
  return Math.sqrt(mean(means.map((expected, row) => (test[row].y - expected) ** 2 / expected)));
}
