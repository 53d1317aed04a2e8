// Two effects in each cluster: an intercept of deviation a, and a column w whose effect has the deviation b
// and is shared by one or several such clusters. With their correlation sin(angle), and y the standard
// effect of that column, a row has y (b w + a sin(angle)) and an inner effect of deviation a cos(angle).
import { dot, identity, type Matrix, take } from '@surv/core/linalg';
import { EffectIntegral, STANDARD_NORMAL } from '@surv/core/mixed';
import type { Nesting } from '../marginal/choice';
import type { HazardSetup } from '../marginal/hazards';
import { type Integrate, Nest, NestedIntegral } from '../marginal/nested-integral';
import type { LogTimes } from './likelihood';
import { type Integrated, MarginalAft, type Part, partsOf, unitsOf } from './marginal';

type NestedPart = Part & { readonly nest: Nest };

export class TwoEffectAft extends MarginalAft<NestedPart, NestedIntegral> {
  readonly hasOwnScales = true;
  /** What takes each scale to the data's units. */
  readonly units: number[];
  /** The position of the angle, where the two effects are of one term. */
  readonly angle?: number;
  protected readonly parts: NestedPart[];

  /** `columns` are those of the two effects, on the data's scale. */
  constructor(
    setup: HazardSetup,
    times: LogTimes,
    private readonly nesting: Nesting,
    columns: Matrix,
  ) {
    const isCorrelated = setup.frame.terms.length === 1;
    super(setup, times, 2, Number(isCorrelated));
    this.angle = isCorrelated ? this.start.length - 1 : undefined;
    const { outer, groups, parents } = nesting;
    const sizes = columns.map((column) => Math.sqrt(dot(column, column) / column.length));
    this.units = [...sizes, 1].map((size) => times.unit / size);
    this.parts = partsOf(setup, times, groups).map((part) => {
      const w = take(columns[outer], part.rows).map((value) => value / sizes[outer]);
      const own = { ...parents, codes: take(parents.codes, part.clusters) };
      const loadings = isCorrelated ? [w, w.map(() => 1)] : [w];
      return { ...part, nest: new Nest(own, part.starts, loadings) };
    });
  }

  private read(parameters: Float64Array) {
    const { scales, nesting } = this;
    const places = [scales[nesting.inner], scales[nesting.outer], scales[2]];
    const [a, b, sigma] = take(parameters, places);
    const angle = this.angle === undefined ? 0 : parameters[this.angle];
    return { places, a, b, sigma, sin: Math.sin(angle), cos: Math.cos(angle) };
  }

  /** A root of the two effects' covariance, on the data's scale. */
  root(parameters: Float64Array): Float64Array<ArrayBuffer>[] {
    const { inner, outer } = this.nesting;
    const { a, b, sin, cos } = this.read(parameters);
    const [shared, own] = [new Float64Array(2), new Float64Array(2)];
    shared[inner] = this.units[inner] * a * sin;
    shared[outer] = this.units[outer] * b;
    own[inner] = this.units[inner] * a * cos;
    return [own, shared];
  }

  protected standardize(parameters: Float64Array) {
    const { angle, scales } = this;
    const { places, a, b, sigma, sin, cos } = this.read(parameters);
    const p = scales[0];
    const over = (fixed: ArrayLike<number>, [slope, shared, inner]: number[]) =>
      Float64Array.from(
        [...Array.from(fixed), slope, ...(angle === undefined ? [] : [shared]), inner],
        (value) => value / sigma,
      );
    const none = new Float64Array(p + 1);
    const own = over([...parameters.subarray(0, p), 1], [b, a * sin, a * cos]);
    const jacobian = identity(p + 1)
      .slice(0, p)
      .map((column) => over(column, [0, 0, 0]));
    jacobian[places[0]] = over(none, [0, sin, cos]);
    jacobian[places[1]] = over(none, [1, 0, 0]);
    jacobian[places[2]] = own.map((value) => -value / sigma);
    if (angle !== undefined) jacobian[angle] = over(none, [0, a * cos, -a * sin]);
    return { own, jacobian };
  }

  protected integrate(part: NestedPart, own: Float64Array): NestedIntegral {
    const outer = own.subarray(part.x.length, -1);
    const [units, sd] = [unitsOf(part, own), own[own.length - 1]];
    const inner: Integrate = (linear, modes) =>
      new EffectIntegral({ ...units, linear }, STANDARD_NORMAL, sd, modes);
    return new NestedIntegral(inner, units.linear, part.nest, outer);
  }

  protected posterior(
    parameters: Float64Array,
    [{ integral }]: readonly Integrated<NestedPart, NestedIntegral>[],
  ) {
    const { inner, outer } = this.nesting;
    const { a, b, sigma, sin } = this.read(parameters);
    const parts = [a * sin, sigma].map((part) => this.units[inner] * part);
    return integral.posterior(inner === 0, parts, this.units[outer] * b);
  }
}
