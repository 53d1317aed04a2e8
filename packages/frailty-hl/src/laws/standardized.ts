// The law of z = v / s, where s is the root of the law's variance: g(z) = l_2(s z) + log s.
import { type Derivatives, STANDARD_NORMAL, type StandardLaw } from '@surv/core/mixed';
import { type Distribution, lawOf } from './catalog';
import { emptyTerms, type Law } from './law';

function densityAt(law: Law, sd: number): StandardLaw['at'] {
  const [evaluate, terms, logSd] = [law.at(law.dispersion.of(sd)), emptyTerms(), Math.log(sd)];
  return (z, out) => {
    evaluate(sd * z, terms);
    out.value = terms.logDensity + logSd;
    out.slope = sd * terms.score;
    out.curvature = sd * sd * terms.curvature;
  };
}

/** dg/ds. */
function scoreAt(law: Law, sd: number): (z: number) => number {
  const [evaluate, terms] = [law.at(law.dispersion.of(sd)), emptyTerms()];
  return (z) => {
    evaluate(sd * z, terms);
    return z * terms.score + terms.dispersionScore * law.dispersion.slope(sd) + 1 / sd;
  };
}

export function standardLaw(distribution: Distribution, shape: number, sd: number): StandardLaw {
  if (distribution === 'lognormal' || sd === 0) return STANDARD_NORMAL;
  const law = lawOf(distribution, shape);
  // The logistic density has poles near the real line, and the skew-normal a steep side.
  if (distribution === 'loglogistic') return { step: 0.7, at: densityAt(law, 1) };
  if (distribution === 'skew-normal') return { step: 1 / Math.abs(shape), at: densityAt(law, 1) };
  const gap = 1e-4 * sd;
  const [below, above] = [sd - gap, sd + gap].map((near) => scoreAt(law, near));
  const inScale = (z: number, out: Derivatives) => {
    const [low, high] = [below(z), above(z)];
    out.slope = (low + high) / 2;
    out.curvature = (low - high) / (2 * gap);
  };
  return { step: Infinity, at: densityAt(law, sd), inScale };
}
