import { pair, setPair } from './cells';
import { exponential } from './elementary';

/** e^-x, or 0 where that is under the least normal number. */
function decay(x: v128): v128 {
  const value = exponential(f64x2.neg(x), f64x2.splat(0));
  return v128.andnot(value, f64x2.gt(x, f64x2.splat(708)));
}

/**
 * Turns cumulative hazards H into survival S = e^-H. Unless `errors` is 0, it turns their variances s^2 there
 * into the errors S s of survival, which an infinite hazard has none of, and writes the limits S e^(-+zs).
 */
export function survivals(
  values: usize,
  errors: usize,
  lower: usize,
  upper: usize,
  count: i32,
  z: f64,
): void {
  const zero = f64x2.splat(0);
  for (let i = 0; i < count; i += 2) {
    const hazard = pair(values, i);
    const survival = decay(hazard);
    setPair(values, i, survival);
    if (!errors) continue;
    const error = f64x2.mul(survival, f64x2.sqrt(f64x2.pmax(pair(errors, i), zero)));
    const margin = f64x2.div(f64x2.mul(f64x2.splat(z), error), survival);
    const factor = decay(v128.andnot(margin, f64x2.eq(error, zero)));
    setPair(errors, i, f64x2.add(error, f64x2.sub(hazard, hazard)));
    setPair(lower, i, f64x2.mul(survival, factor));
    const most = f64x2.pmax(survival, f64x2.splat(1));
    setPair(upper, i, f64x2.pmin(f64x2.div(survival, factor), most));
  }
}
