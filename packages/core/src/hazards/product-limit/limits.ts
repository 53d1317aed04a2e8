export const CONF_TYPES = ['log', 'log-log', 'plain', 'logit', 'arcsin'] as const;
export type ConfType = (typeof CONF_TYPES)[number];

const clip = (value: number, high: number) => Math.min(Math.max(value, 0), high);

/**
 * A limit of a probability, formed on the scale `confType`: the upper one for a positive z, and
 * the lower for a negative. `se` is that of the probability itself.
 */
export function curveLimit(estimate: number, se: number, z: number, confType: ConfType): number {
  if (se === 0) return estimate;
  const margin = z * se;
  switch (confType) {
    case 'plain':
      return clip(estimate + margin, 1);
    case 'log':
      return clip(estimate * Math.exp(margin / estimate), 1);
    case 'log-log':
      return estimate === 1 ? 1 : estimate ** Math.exp(margin / (estimate * Math.log(estimate)));
    case 'logit':
      return estimate === 1
        ? 1
        : 1 / (1 + ((1 - estimate) / estimate) * Math.exp(-margin / (estimate * (1 - estimate))));
    case 'arcsin': {
      const angle =
        Math.asin(Math.sqrt(estimate)) + margin / (2 * Math.sqrt(estimate * (1 - estimate)));
      return Math.sin(clip(angle, Math.PI / 2)) ** 2;
    }
  }
}
