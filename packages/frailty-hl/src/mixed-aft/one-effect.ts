// One effect in each cluster. Twins of kinship k share an effect of variance k G + C, and have errors of
// variance (1 - k) G + E, so they need only this one integral too.
import { dot, identity, zeros } from '@surv/core/linalg';
import { EffectIntegral, STANDARD_NORMAL } from '@surv/core/mixed';
import type { HazardSetup } from '../marginal/hazards';
import type { LogTimes } from './likelihood';
import { type Integrated, MarginalAft, type Part, partsOf, unitsOf } from './marginal';
import type { Twins } from './twins';

type KinPart = Part & { readonly kinship: number; readonly modes: Float64Array };

export class OneEffectAft extends MarginalAft<KinPart, EffectIntegral> {
  protected readonly parts: KinPart[];

  constructor(
    setup: HazardSetup,
    times: LogTimes,
    private readonly twins?: Twins,
  ) {
    const { terms } = setup.frame;
    super(setup, times, terms.length);
    const isGenetic = terms[0].x.length > 1;
    this.parts = (isGenetic ? [1, 0.5] : [1]).flatMap((kinship) => {
      const keeps = (cluster: number) => !isGenetic || twins?.kinship[cluster] === kinship;
      return partsOf(setup, times, terms[0].groups, keeps).map((part) => ({
        ...part,
        kinship,
        modes: new Float64Array(part.clusters.length),
      }));
    });
  }

  protected integrate(part: KinPart, own: Float64Array): EffectIntegral {
    return new EffectIntegral(unitsOf(part, own), STANDARD_NORMAL, own[part.x.length], part.modes);
  }

  /** (beta, 1, s) / sigma for the clusters of one kinship, and its derivative in each parameter. */
  protected standardize(parameters: Float64Array, { kinship }: KinPart) {
    const p = this.scales[0];
    const sds = parameters.subarray(p);
    const shared = sds.map((_, j) => (j === sds.length - 1 ? 0 : j === 0 ? kinship : 1));
    const [s, sigma] = [shared, shared.map((share) => 1 - share)].map((shares) =>
      Math.sqrt(
        dot(
          shares,
          sds.map((sd) => sd * sd),
        ),
      ),
    );
    const own = Float64Array.from([...parameters.subarray(0, p), 1, s], (value) => value / sigma);
    const inCoefficients = identity(p + 2)
      .slice(0, p)
      .map((column) => column.map((one) => one / sigma));
    const inSds = Array.from(sds, (sd, j) => {
      const column = own.map((value) => (-value * (1 - shared[j]) * sd) / sigma ** 2);
      column[p + 1] += s > 0 ? (shared[j] * sd) / (s * sigma) : 0;
      return column;
    });
    return { own, jacobian: [...inCoefficients, ...inSds] };
  }

  /**
   * A normal effect whose covariances with a cluster's log times are c has the posterior mean c' score, and
   * its variance falls by c' I c, for the score and information I in the rows' predictors (Stein 1981).
   */
  protected posterior(
    parameters: Float64Array,
    integrals: readonly Integrated<KinPart, EffectIntegral>[],
  ) {
    const { frame } = this.setup;
    const { unit } = this.times;
    const effects = frame.terms.flatMap((term, index) =>
      term.x.map((_, twin) => ({
        variance: parameters[this.scales[index]] ** 2,
        twin: term.x.length > 1 ? twin : undefined,
      })),
    );
    const [means, variances] = [0, 1].map(() => zeros(frame.terms[0].groups.count, effects.length));
    for (const { part, integral, precision } of integrals.filter((own) => own.part.sign > 0)) {
      const { rows, starts, clusters, kinship } = part;
      effects.forEach(({ variance, twin }, column) => {
        const isOwn = (row: number) => twin === undefined || this.twins?.isSecond[row] === twin;
        const c = new Float64Array(rows.length + 1);
        rows.forEach((row, j) => (c[j] = variance * precision * (isOwn(row) ? 1 : kinship)));
        const image = integral.times(c);
        clusters.forEach((cluster, i) => {
          const own = c.subarray(starts[i], starts[i + 1]);
          means[column][cluster] = unit * dot(own, integral.score.subarray(starts[i]));
          variances[column][cluster] = unit ** 2 * (variance - dot(own, image.subarray(starts[i])));
        });
      });
    }
    return { means, variances };
  }
}
