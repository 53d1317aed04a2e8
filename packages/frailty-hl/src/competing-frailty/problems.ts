import { INTERCEPT } from '@surv/core/authoring';
import { identity } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import type { ModelOptions } from '../model/options';
import type { Problem } from '../model/problem';
import type { SavedTerm } from '../model/saved-effects';
import { structuresOf } from '../model/terms';
import { Breslow } from '../risks/breslow';
import { subdistributionRows } from '../risks/subdistribution';
import { type Equation, indicators, stackEquations } from '../stacked/stack';
import { normalBlock } from '../structures/block';
import { exchangeable, unstructured } from '../structures/covariances';
import { loadedEffect } from '../structures/loaded';
import { NORMAL_SCALE, type Structure } from '../structures/structure';
import type { CompetingDesign, CompetingOptions } from './options';

export interface Posed {
  readonly problem: Problem;
  readonly structures: readonly Structure[];
}

const marks = (status: Int32Array, cause: number) =>
  status.map((code) => Number(code === cause + 1));

/** Each cause's hazard takes the others as censoring (Ha, Jeong and Lee 2017, 6.12). */
export function causeSpecific(
  design: CompetingDesign,
  status: Int32Array,
  options: CompetingOptions & ModelOptions,
): Posed {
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
  if (pattern === 'common') return { problem: stacked, structures: structuresOf(stacked, options) };

  const names = causes.map(String);
  const term = { ...stacked.terms[0], x: indicators(equations), names };
  if (pattern === 'independent') {
    const problem = {
      ...stacked,
      terms: term.x.map((column, cause) => ({ ...term, x: [column], names: [names[cause]] })),
    };
    return { problem, structures: structuresOf(problem, options) };
  }
  if (pattern === 'shared') {
    const structure = loadedEffect(term, {
      labels: causes.slice(1),
      start: causes.map(() => NORMAL_SCALE.start),
    });
    return {
      problem: { ...stacked, terms: [{ ...term, names: [INTERCEPT] }] },
      structures: [structure],
    };
  }
  const covariance = (pattern === 'exchangeable' ? exchangeable : unstructured)(term.name, names);
  return {
    problem: { ...stacked, terms: [term] },
    structures: [normalBlock(term, identity(names.length), covariance)],
  };
}

/** `cause` is a position among the causes. */
export function subdistribution(
  design: CompetingDesign,
  cause: number,
  options: ModelOptions,
): Posed {
  const { x, names, offset, outcome, random } = design;
  const status = marks(outcome.status, cause);
  const competing = new Uint8Array(design.n).map((_, row) =>
    Number(outcome.status[row] > 0 && !status[row]),
  );
  const likelihood = new Breslow(subdistributionRows({ time: outcome.time, status, competing }));
  const problem = {
    x,
    names,
    offset,
    likelihood,
    strata: { codes: new Int32Array(design.n), count: 1 },
    terms: random,
    events: status,
  };
  return { problem, structures: structuresOf(problem, options) };
}

/** The terms of independent causes, as one term with a column for each. */
export function mergeIndependent(terms: readonly SavedTerm[]): SavedTerm[] {
  const root = identity(terms.length).map((column, cause) =>
    column.map((one) => one * terms[cause].root[0][0]),
  );
  return [{ fitted: terms.map(({ fitted }) => fitted[0]), root }];
}
