import { quote } from '../errors';
import { badOption } from '../estimator/resolve-options';
import { joinFloats, sum } from '../linalg';
import { type Axis, once } from '../model/table';
import { denseRanks } from '../risk-sets';
import { curveAreas } from './areas';
import { hazardSe } from './curve-reading';
import type { Curves, HazardPart } from './curves';
import type { Path, PredictRequest } from './predictor';
import { toSurvival } from './survivals';

/** Curves of whatever a prediction has one of: rows, covariate paths or averages. */
export interface View extends Curves {
  count: number;
  units?: Axis;
  lastTime(unit: number): number;
  /** The time that all have outlasted. `proportional` takes no account of it. */
  given?: number;
}

const whole = (row: number, to: number, weight = 1): HazardPart => ({
  row,
  weight,
  from: -Infinity,
  to,
});

/** The two variances of a view whose parts are made of the parts of another. */
function variances(
  base: Curves,
  expand: (part: HazardPart) => HazardPart[],
): Pick<Curves, 'variance' | 'combinedVariance'> {
  const combine = base.combinedVariance?.bind(base);
  if (!combine) return {};
  return {
    variance: (unit, time) => combine(expand(whole(unit, time))),
    combinedVariance: (parts) => combine(parts.flatMap(expand)),
  };
}

function unionOfSteps(base: Curves, rowsOf: (unit: number) => number[]): Curves['steps'] {
  const steps = base.steps?.bind(base);
  if (!steps) return undefined;
  return (unit) => {
    const lists = [...new Set(rowsOf(unit).map((row) => steps(row)))];
    return lists.length === 1 ? lists[0] : denseRanks(joinFloats(lists)).distinct;
  };
}

/** A subject's hazard is that of the stretch that it is in. */
function alongPaths(base: View, paths: readonly Path[], slack: number): View {
  const incidence = base.incidence?.bind(base);
  const expand = ({ row, weight, from, to }: HazardPart) =>
    paths[row].stretches
      .map((stretch) => ({
        row: stretch.row,
        weight,
        from: Math.max(from, stretch.start + slack),
        to: Math.min(to, stretch.stop + slack),
      }))
      .filter((part) => part.from < part.to);
  const rowsOf = (unit: number) => paths[unit].stretches.map(({ row }) => row);
  return {
    count: paths.length,
    units: { name: 'id', values: paths.map(({ id }) => id) },
    lastTime: (unit) => base.lastTime(rowsOf(unit)[0]),
    cumulativeHazard: (unit, time) =>
      expand(whole(unit, time)).reduce(
        (total, { row, from, to }) =>
          total + base.cumulativeHazard(row, to) - base.cumulativeHazard(row, from),
        0,
      ),
    incidence:
      incidence &&
      ((unit, time, cause) => {
        let [total, hazard] = [0, 0];
        for (const { row, from, to } of expand(whole(unit, time))) {
          // What a stretch adds is its row's own gain, scaled from the row's survival to the path's.
          const before = base.cumulativeHazard(row, from);
          const gain = -incidence(row, from, cause) + incidence(row, to, cause);
          total += gain * Math.exp(before - hazard);
          hazard += base.cumulativeHazard(row, to) - before;
        }
        return total;
      }),
    steps: unionOfSteps(base, rowsOf),
    ...variances(base, expand),
  };
}

/** S(t) / S(given). */
function conditional(base: View, given: number): View {
  const incidence = base.incidence?.bind(base);
  const mean = base.mean?.bind(base);
  const errorChange = base.errorChange?.bind(base);
  return {
    count: base.count,
    given,
    proportional: base.proportional,
    errorChange:
      errorChange &&
      ((unit, from, to) => errorChange(unit, Math.max(from, given), Math.max(to, given))),
    mean: mean && ((unit) => mean(unit, given)),
    units: base.units,
    lastTime: (unit) => base.lastTime(unit),
    steps: base.steps?.bind(base),
    cumulativeHazard: (unit, time) =>
      base.cumulativeHazard(unit, Math.max(time, given)) - base.cumulativeHazard(unit, given),
    incidence:
      incidence &&
      ((unit, time, cause) =>
        (-incidence(unit, given, cause) + incidence(unit, Math.max(time, given), cause)) *
        Math.exp(base.cumulativeHazard(unit, given))),
    ...variances(base, (part) =>
      part.to > given ? [{ ...part, from: Math.max(part.from, given) }] : [],
    ),
  };
}

/** The mean of the curves within each setting, whose members are taken as fixed. */
function averaged(base: View, settings: readonly string[]): View {
  const size = base.count / settings.length;
  const members = settings.map((_, setting) =>
    Array.from({ length: size }, (_, index) => setting * size + index),
  );
  const meanOf = (setting: number, value: (member: number) => number) => {
    let total = 0;
    for (let index = 0; index < size; index++) total += value(setting * size + index);
    return total / size;
  };
  // A point's estimate and its error are read one after the other, and share the members' survival.
  const survivals = new Float64Array(base.count);
  const survivalsOf = (setting: number) => survivals.subarray(setting * size, (setting + 1) * size);
  const last = settings.map(() => ({ time: NaN, survival: NaN }));
  function readMembers(first: number, time: number): void {
    for (let member = first; member < first + size; member++)
      survivals[member] = base.cumulativeHazard(member, time);
  }
  function survivalAt(setting: number, time: number): number {
    if (last[setting].time === time) return last[setting].survival;
    const estimate = survivalsOf(setting);
    readMembers(setting * size, time);
    toSurvival({ estimate });
    last[setting] = { time, survival: sum(estimate) / size };
    return last[setting].survival;
  }
  const parts = once(() => members.map((own) => own.map((member) => whole(member, NaN, NaN))));
  const shared = base.sharedVariance?.bind(base);
  const errorChange = base.errorChange?.bind(base);
  const incidence = base.incidence?.bind(base);
  const mean = base.mean?.bind(base);
  return {
    count: settings.length,
    mean: mean && ((setting) => meanOf(setting, mean)),
    units: { name: 'setting', values: settings },
    lastTime: (setting) =>
      members[setting].reduce((last, member) => Math.max(last, base.lastTime(member)), -Infinity),
    steps: unionOfSteps(base, (setting) => members[setting]),
    cumulativeHazard: (setting, time) => 0 - Math.log(survivalAt(setting, time)),
    areas:
      (base.proportional ?? base.areas?.bind(base)) &&
      ((tau) => {
        const areas = curveAreas(base, tau);
        return Float64Array.from(members, (_, setting) =>
          meanOf(setting, (member) => areas[member]),
        );
      }),
    // The error is that of the mean of the members' hazards by their shares, and both of these move.
    errorChange:
      errorChange &&
      ((setting, from, to) => {
        const [after, before] = [to, from].map((time) => survivalAt(setting, time));
        const change = (member: number) => {
          const later = Math.exp(-base.cumulativeHazard(member, to));
          const [share, most] = [survivals[member] / before, survivals[member] / after];
          const moved = Math.max(most - share, share - later / before);
          return most * errorChange(member, from, to) + moved * hazardSe(base, member, from);
        };
        return meanOf(setting, change);
      }),
    incidence:
      incidence &&
      ((setting, time, cause) => meanOf(setting, (member) => incidence(member, time, cause))),
    // By the delta method, each member's hazard counts by its share of the mean survival.
    ...variances(base, ({ row: setting, weight, to }) => {
      const total = size * survivalAt(setting, to);
      for (const part of parts()[setting]) {
        part.to = to;
        part.weight = (weight * survivals[part.row]) / total;
      }
      return parts()[setting];
    }),
    ...(shared && {
      variance(setting, time) {
        const total = size * survivalAt(setting, time);
        return shared(setting * size, survivalsOf(setting), total, time);
      },
    }),
  };
}

function checkTimes(
  { options: { times = [], tau, given }, paths = [] }: PredictRequest,
  slack: number,
): void {
  const asked = tau === undefined ? times : [tau];
  const name = tau === undefined ? 'times' : 'tau';
  const early = asked.find((time) => time < (given ?? 0));
  if (early !== undefined)
    throw badOption(
      name,
      `has ${early}, which is before given (${given}); times stay on the original clock`,
    );
  for (const { id, stretches } of paths) {
    const { stop } = stretches[stretches.length - 1];
    const late = asked.find((time) => time > stop + slack);
    if (late !== undefined)
      throw badOption(
        name,
        `has ${late}, which is beyond the path of id ${quote(id)}; that ends at ${stop}`,
      );
  }
}

/** Applies `id`, `given` and `average`, in that order. `slack` is added to times of a step model. */
export function viewOf(curves: Curves, request: PredictRequest, slack: number): View {
  const { rows, training, paths, settings, options } = request;
  checkTimes(request, slack);
  let view: View = Object.assign(Object.create(curves) as Curves, {
    count: rows.n,
    lastTime: training.lastTime,
  });
  if (paths) view = alongPaths(view, paths, slack);
  if (options.given !== undefined) view = conditional(view, options.given + slack);
  return settings ? averaged(view, settings) : view;
}
