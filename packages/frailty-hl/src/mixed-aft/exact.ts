// A fit of mixed-aft by its exact likelihood.
import type { Coefficient, FitContext } from '@surv/core';
import { nestingOf } from '../marginal/choice';
import type { HazardSetup } from '../marginal/hazards';
import {
  covariancesWith,
  FLOOR,
  maximizeMarginal,
  unitVector,
  withoutEffects,
} from '../marginal/search';
import { type MarginalFit, summarizeMarginal } from '../marginal/summary';
import type { Estimate } from '../model/estimate';
import { profiledIntercept } from './intercept';
import type { AftDesign, LogTimes } from './likelihood';
import { OneEffectAft } from './one-effect';
import type { Twins } from './twins';
import { TwoEffectAft } from './two-effects';

/** Nearer 1 than this, a correlation is on its boundary. */
const WHOLE = 1 - 1e-6;

export function fitExactly(
  design: AftDesign,
  setup: HazardSetup,
  { times, twins }: { times: LogTimes; twins?: Twins },
  positive: boolean,
) {
  const nesting = nestingOf(design.random);
  const columns = design.random.flatMap(({ x }) => x);
  const model = nesting
    ? new TwoEffectAft(setup, times, nesting, columns)
    : new OneEffectAft(setup, times, twins);
  const terms = setup.model.structures
    .flatMap((own) => own.report(Float64Array.from(own.parameters, () => 1)))
    .map(({ term }) => term);
  const names = terms.filter((term) => term.endsWith('/variance'));
  return {
    setup,
    model,
    top: maximizeMarginal(model, { positive }),
    none: () => withoutEffects(model),
    names,
    correlation: terms.find((term) => !names.includes(term)),
    units: model instanceof TwoEffectAft ? model.units : names.map(() => times.unit),
    isHeld: false,
    entersLate: times.entries !== undefined,
  };
}

export type ExactFit = ReturnType<typeof fitExactly>;

/** It has no estimate where a variance is 0, and no error at its boundary. */
function correlationRow(term: string, { model, top }: MarginalFit, angle: number): Coefficient {
  const [a, b] = model.scales.map((j) => top.parameters[j]);
  if (Math.min(Math.abs(a), Math.abs(b)) < FLOOR) return { term, estimate: null, se: null };
  const estimate = Math.sign(a * b) * Math.sin(top.parameters[angle]);
  if (Math.abs(estimate) > WHOLE) return { term, estimate: Math.sign(estimate), se: null };
  const contrast = unitVector(top.parameters.length, angle);
  const variance = covariancesWith(top, [contrast], true)[0][angle];
  const se = top.converged && variance > 0 ? Math.sqrt(variance * (1 - estimate ** 2)) : null;
  return { term, estimate, se };
}

export function summarizeExact(
  fit: ExactFit,
  settings: { level: number; approximate: () => Estimate },
  context: FitContext,
) {
  const { model, top, names, correlation } = fit;
  const own = { testable: names.length === 2, correlations: correlation ? 1 : 0 };
  const { findings, ...summary } = summarizeMarginal(fit, { ...settings, ...own }, context);
  let { parameters } = findings;
  let roots = parameters.map(({ estimate }) => [Float64Array.of(Math.sqrt(Number(estimate)))]);
  if (model instanceof TwoEffectAft && correlation && model.angle !== undefined) {
    const row = correlationRow(correlation, fit, model.angle);
    if (row.estimate !== null && row.se === null)
      context.warn(
        'boundary-variance',
        `On the boundary: ${correlation} is ${row.estimate}. It has no standard error; the data do not need all of that term.`,
      );
    parameters = parameters.toSpliced(2, 0, { ...row, lower: null, upper: null });
    roots = [model.root(top.parameters)];
  }
  const terms = summary.effects.map(({ estimates }, k) => ({ fitted: estimates, root: roots[k] }));
  const [intercept, ...slopes] = findings.coefficients;
  const coefficients = [
    fit.entersLate ? profiledIntercept(fit, intercept, settings.level) : intercept,
    ...slopes,
  ];
  return { ...summary, findings: { ...findings, coefficients, parameters }, terms };
}
