import {
  logGamma,
  logOneMinusExp,
  normalHazard,
  normalLogDensity,
  normalLogUpper,
  normalTail,
  softplus,
  studentLogDensity,
  studentLogUpper,
} from '@surv/core/distributions';
import { findRoot } from '@surv/core/optimize';

/** A function's value and its first two derivatives. Callers reuse one, so that no row allocates. */
export class Derivatives {
  value = NaN;
  slope = NaN;
  curvature = NaN;

  set(value: number, slope: number, curvature: number): this {
    this.value = value;
    this.slope = slope;
    this.curvature = curvature;
    return this;
  }
}

/** The log of an interval's probability, and the density at each of its ends over that probability. */
export class Between {
  value = NaN;
  left = NaN;
  right = NaN;
}

/** The distribution of a standardized error e. */
export interface Law {
  /** log f(z). */
  density(z: number, out: Derivatives): Derivatives;
  /** log P(e > z). Minus its slope is the hazard of e. */
  upper(z: number, out: Derivatives): Derivatives;
  /** log P(e <= z). */
  logLower(z: number): number;
  /** Of (from, to], if the law has a shorter way than a difference of its tails' logs. */
  between?(from: number, to: number, out: Between): void;
  /** log E exp(power e), for a positive power; infinite where that diverges. */
  logMoment(power: number): number;
}

/** Turns the log density in `out` into the log of a tail, the upper one if `sign` is -1. */
export function intoTail(out: Derivatives, logTail: number, sign: number): Derivatives {
  const slope = sign * Math.exp(out.value - logTail);
  return out.set(logTail, slope, slope === 0 ? 0 : slope * (out.slope - slope));
}

/** Of the minimum: the log of a unit exponential. */
export const extremeValue: Law = {
  density(z, out) {
    const hazard = Math.exp(z);
    return out.set(z - hazard, 1 - hazard, -hazard);
  },
  upper(z, out) {
    const hazard = Math.exp(z);
    return out.set(-hazard, -hazard, -hazard);
  },
  logLower: (z) => (z < -40 ? z : logOneMinusExp(-Math.exp(z))),
  logMoment: (power) => logGamma(1 + power),
};

export const logistic: Law = {
  density(z, out) {
    const odds = Math.exp(-Math.abs(z));
    const slope = (-Math.sign(z) * (1 - odds)) / (1 + odds);
    return out.set(-Math.abs(z) - 2 * Math.log1p(odds), slope, (-2 * odds) / (1 + odds) ** 2);
  },
  upper(z, out) {
    const odds = Math.exp(-Math.abs(z));
    const slope = -(z > 0 ? 1 : odds) / (1 + odds);
    return out.set(-Math.max(z, 0) - Math.log1p(odds), slope, -odds / (1 + odds) ** 2);
  },
  logLower: (z) => -softplus(-z),
  logMoment: (power) =>
    power < 1 ? Math.log((Math.PI * power) / Math.sin(Math.PI * power)) : Infinity,
};

export const normal: Law = {
  density: (z, out) => out.set(normalLogDensity(z), -z, -1),
  upper(z, out) {
    const { logUpper, hazard, slope } = normalTail(z);
    return out.set(logUpper, -hazard, -slope);
  },
  logLower: (z) => normalLogUpper(-z),
  // A tail is the density over the hazard. By symmetry, the end that is nearer to 0 is taken as the lower.
  between(from, to, out) {
    const isMirrored = from + to < 0;
    const near = isMirrored ? -to : from;
    const far = isMirrored ? -from : to;
    const ratio = Math.exp(0.5 * (near - far) * (near + far));
    const nearTail = 1 / normalHazard(Math.abs(near));
    const farTail = ratio / normalHazard(far);
    const density = near >= 0 ? 1 : Math.exp(normalLogDensity(near));
    const mass = near >= 0 ? nearTail - farTail : 1 - density * (nearTail + farTail);
    out.value = Math.log(mass) + (near >= 0 ? normalLogDensity(near) : 0);
    out.left = (density / mass) * (isMirrored ? ratio : 1);
    out.right = (density / mass) * (isMirrored ? 1 : ratio);
  },
  logMoment: (power) => (power * power) / 2,
};

export function student(df: number): Law {
  const peak = studentLogDensity(0, df);
  const density: Law['density'] = (z, out) => {
    const spread = df + z * z;
    const value = peak - 0.5 * (df + 1) * Math.log1p((z * z) / df);
    return out.set(value, (-(df + 1) * z) / spread, ((df + 1) * (z * z - df)) / spread ** 2);
  };
  return {
    density,
    upper: (z, out) => intoTail(density(z, out), studentLogUpper(z, df), -1),
    logLower: (z) => studentLogUpper(-z, df),
    logMoment: () => Infinity,
  };
}

/** The root of a rising function on the whole line, searched outward from `guess`; infinite if it has none. */
export function solveRising(f: (x: number) => number, guess = 0): number {
  const direction = f(guess) < 0 ? 1 : -1;
  for (let near = guess, step = direction; Number.isFinite(step); step *= 2) {
    const far = guess + step;
    if (direction * f(far) >= 0) return findRoot(f, near, far, 1e-15 * Math.abs(step));
    near = far;
  }
  return direction * Infinity;
}

/** The z at which the cumulative hazard of e reaches `target`. */
export function errorAtHazard(law: Law, target: number): number {
  const scratch = new Derivatives();
  return solveRising((z) => -law.upper(z, scratch).value - target);
}
