// The two hazards of Ha, Jeong and Lee (2017, chapter 6), as model frames.
//
//   cause-specific     lambda_k(t | v) = lambda_0k(t) exp(x' beta_k + v_k), for every cause k
//   subdistribution    -d log(1 - F(t | v)) / dt = lambda_0(t) exp(x' beta + z'v), for one cause
//
// A cluster's v_k are one effect (common), multiples of one (shared), or jointly normal.
import { INTERCEPT } from '@surv/core/authoring';
import { identity } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import type { ModelFrame } from '../model/frame';
import type { ModelOptions } from '../model/options';
import type { SavedTerm } from '../model/saved-effects';
import { structuresOf } from '../model/terms';
import { Breslow } from '../risks/breslow';
import { subdistributionRows } from '../risks/risk-rows';
import { type Equation, indicators, stackEquations } from '../stacked/stack';
import { exchangeable, normalBlock, unstructured } from '../structures/block';
import { loadedEffect } from '../structures/loaded';
import { NORMAL_SCALE, type Structure } from '../structures/structure';
import type { CompetingDesign, CompetingOptions } from './options';

export interface Specification {
  readonly frame: ModelFrame;
  readonly structures: readonly Structure[];
}

const marks = (status: Int32Array, cause: number) =>
  status.map((code) => Number(code === cause + 1));

/** Each cause's hazard takes the others as censoring (Ha, Jeong and Lee 2017, 6.12). */
export function causeSpecific(
  design: CompetingDesign,
  status: Int32Array,
  options: CompetingOptions & ModelOptions,
): Specification {
  const { start, time, causes } = design.outcome;
  const rows = sequence(design.n);
  const equations = causes.map((label, cause): Equation => ({
    label,
    rows,
    start,
    time,
    status: marks(status, cause),
  }));
  const stacked = stackEquations(design, equations);
  const pattern = options.covarianceStructure;
  if (pattern === 'common') return { frame: stacked, structures: structuresOf(stacked, options) };

  const names = causes.map(String);
  const term = { ...stacked.terms[0], x: indicators(equations), names };
  if (pattern === 'independent') {
    const frame = {
      ...stacked,
      terms: term.x.map((column, cause) => ({ ...term, x: [column], names: [names[cause]] })),
    };
    return { frame, structures: structuresOf(frame, options) };
  }
  if (pattern === 'shared') {
    const structure = loadedEffect(term, {
      labels: causes.slice(1),
      start: causes.map(() => NORMAL_SCALE.start),
    });
    return {
      frame: { ...stacked, terms: [{ ...term, names: [INTERCEPT] }] },
      structures: [structure],
    };
  }
  const covariance = (pattern === 'exchangeable' ? exchangeable : unstructured)(term.name, names);
  return {
    frame: { ...stacked, terms: [term] },
    structures: [normalBlock(term, identity(names.length), covariance)],
  };
}

/** `cause` is a position among the causes. */
export function subdistribution(
  design: CompetingDesign,
  cause: number,
  options: ModelOptions,
): Specification {
  const { x, names, offset, outcome, random } = design;
  const status = marks(outcome.status, cause);
  const competing = new Uint8Array(design.n).map((_, row) =>
    Number(outcome.status[row] > 0 && !status[row]),
  );
  const likelihood = new Breslow(subdistributionRows({ time: outcome.time, status, competing }));
  const frame = {
    x,
    names,
    offset,
    likelihood,
    strata: { codes: new Int32Array(design.n), count: 1 },
    terms: random,
    events: status,
  };
  return { frame, structures: structuresOf(frame, options) };
}

/** The terms of independent causes, as one term with a column for each. */
export function mergeIndependent(terms: readonly SavedTerm[]): SavedTerm[] {
  const root = identity(terms.length).map((column, cause) =>
    column.map((one) => one * terms[cause].root[0][0]),
  );
  return [{ fitted: terms.map(({ fitted }) => fitted[0]), root }];
}
