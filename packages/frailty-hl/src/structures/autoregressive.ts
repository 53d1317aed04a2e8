// AR(1) frailties (Yau and McGilchrist 1998): along a subject's rows, v_next = rho v + e, where e is
// normal with variance s^2. They are held as b, of variance 1. Let A(rho) be the precision of such
// series at s = 1, for q rows of m subjects, and C = bb' + V + ab' + ba' as in laplace.ts. Then
//
//   dp/dlog s^2 = (tr(AC) / (1 - rho^2) - q) / 2
//   dp/drho     = -(m rho + tr(C dA/drho) / 2) / (1 - rho^2)
import type { RandomTerm } from '@surv/core';
import { LOG_TWO_PI } from '@surv/core/distributions';
import { type Cells, dot, sum } from '@surv/core/linalg';
import { type Groups, sequence } from '@surv/core/risk-sets';
import {
  type Density,
  type Method,
  NO_LINKS,
  NORMAL_SCALE,
  type PosteriorMoments,
  scaleJacobian,
  type Structure,
} from './structure';

const LIMIT = 0.9999;

/** Each row and the next of the same subject, in the order of the file. */
function successions({ codes, count }: Groups): Cells {
  const following = new Int32Array(codes.length);
  const latest = new Int32Array(count).fill(-1);
  for (let row = codes.length - 1; row >= 0; row--) {
    following[row] = latest[codes[row]];
    latest[codes[row]] = row;
  }
  const first = sequence(codes.length).filter((row) => following[row] >= 0);
  return first.length > 0 ? { first, second: first.map((row) => following[row]) } : NO_LINKS;
}

/** Series of unit variance. Each link adds (b_next - rho b)^2 / (1 - rho^2) - b_next^2 to b'b. */
function seriesDensity(b: Float64Array, { first, second }: Cells, rho: number) {
  const innovation = 1 - rho * rho;
  const [own, shared] = [(rho * rho) / innovation, -rho / innovation];
  const diagonal = new Float64Array(b.length).fill(1);
  const score = new Float64Array(b.length);
  for (let row = 0; row < b.length; row++) score[row] = -b[row];
  for (let link = 0; link < first.length; link++) {
    const i = first[link];
    const j = second[link];
    diagonal[i] += own;
    diagonal[j] += own;
    score[i] -= own * b[i] + shared * b[j];
    score[j] -= own * b[j] + shared * b[i];
  }
  const value = 0.5 * (dot(b, score) - first.length * Math.log(innovation) - b.length * LOG_TWO_PI);
  return { value, score, diagonal, links: new Float64Array(first.length).fill(shared) };
}

/**
 * With C = bb' + V + `follow` (ab' + ba'), the traces of AC and of (dA/drho) C, where A is the
 * precision of series with unit innovations.
 */
function traces(
  b: Float64Array,
  links: Cells,
  posterior: PosteriorMoments,
  rho: number,
  follow: number,
) {
  const { variances, covariances, adjoint: a } = posterior;
  const squares = variances.slice();
  for (let row = 0; row < b.length; row++) squares[row] += b[row] * (b[row] + 2 * follow * a[row]);
  const all = sum(squares);
  let [ends, products] = [0, 0];
  for (let link = 0; link < links.first.length; link++) {
    const i = links.first[link];
    const j = links.second[link];
    ends += squares[i] + squares[j];
    products += b[i] * b[j] + covariances[link] + follow * (a[i] * b[j] + b[i] * a[j]);
  }
  return {
    level: all + rho * rho * (ends - all) - 2 * rho * products,
    slope: 2 * rho * (ends - all) - 2 * products,
  };
}

/** The scores of the log of the innovation variance, and of rho with that held. */
function seriesScores(
  b: Float64Array,
  links: Cells,
  rho: number,
  posterior: PosteriorMoments,
  method: Method,
) {
  const innovation = 1 - rho * rho;
  const subjects = b.length - links.first.length;
  const { level, slope } = traces(b, links, posterior, rho, 1);
  const adjustment = method.positive ? 1 : method.jeffreys ? Math.SQRT1_2 : 0;
  // The equation of Yau and McGilchrist (1998) freezes C and profiles the variance out.
  const frozen = method.compat ? traces(b, links, posterior, rho, 0) : undefined;
  const trace = frozen ? (b.length * frozen.slope) / frozen.level : slope / innovation;
  return {
    logVariance: 0.5 * (level / innovation - b.length) + adjustment,
    rho: (-subjects * rho) / innovation - 0.5 * trace,
  };
}

/**
 * `ar1(id)`: an effect for each row. It is searched for by its stationary standard deviation, which
 * stays finite as rho nears 1, and reported by its innovation variance, which `variance` holds.
 */
export function autoregressive(
  { name, groups }: Pick<RandomTerm, 'name' | 'groups'>,
  variance?: number,
): Structure {
  const size = groups.codes.length;
  const links = successions(groups);
  const scales = variance === undefined ? 1 : 0;
  const correlation = {
    kind: 'correlation',
    start: 0.1,
    lower: -LIMIT,
    upper: LIMIT,
    scales,
  } as const;
  const read = (theta: Float64Array) => {
    const rho = theta.at(-1) ?? 0;
    const sd = variance === undefined ? theta[0] : Math.sqrt(variance / (1 - rho * rho));
    return { rho, sd, innovation: variance ?? sd * sd * (1 - rho * rho) };
  };
  const density = (b: Float64Array, sd: number, rho: number): Density => ({
    ...seriesDensity(b, links, rho),
    dispersionScore(posterior, method) {
      const scores = seriesScores(b, links, rho, posterior, method);
      if (variance !== undefined)
        return variance > 0 ? Float64Array.of(scores.rho) : new Float64Array(0);
      return Float64Array.of(
        (2 * scores.logVariance) / sd,
        scores.rho - (2 * rho * scores.logVariance) / (1 - rho * rho),
      );
    },
  });
  return {
    size,
    effects: [sequence(size)],
    links,
    parameters:
      variance === undefined ? [NORMAL_SCALE, correlation] : variance > 0 ? [correlation] : [],
    at(theta) {
      const { sd, rho } = read(theta);
      return {
        loadings: [new Float64Array(size).fill(sd)],
        root: [Float64Array.of(sd)],
        logJacobian: scaleJacobian(sd, size),
        at: (b) => density(b, sd, sd === 0 ? 0 : rho),
      };
    },
    natural: (theta) => (variance === undefined ? [read(theta).innovation, theta[1]] : [...theta]),
    report(theta) {
      const { sd, rho, innovation } = read(theta);
      return [
        { term: `${name}/ar1/variance`, estimate: innovation, scale: 'log' },
        { term: `${name}/ar1/correlation`, estimate: sd === 0 ? NaN : rho, scale: 'correlation' },
      ];
    },
  };
}
