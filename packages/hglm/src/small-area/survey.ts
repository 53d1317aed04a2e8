import {
  badOption,
  type FitContext,
  type Rows,
  SurvError,
  takeDesignRows,
  type Warn,
} from '@surv/core';
import { INTERCEPT, quote, suggest } from '@surv/core/authoring';
import { blockDiagonal, identity, joinIntegers, mean, take } from '@surv/core/linalg';
import { checkLevels } from '@surv/core/mixed';
import { sequence } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { layOut } from '../engine/layout';
import type { MixedModel } from '../engine/model';
import { type GlmDesign, readResponse, type Response } from '../model/responses';
import { type Part, stackResponses, type WorkingScale } from '../model/working-scale';
import {
  autoregressive,
  type BoundedCovariance,
  compoundSymmetry,
  independent,
  type Names,
  rankOne,
  unstructured,
} from '../terms/covariances';
import type { AreaOptions } from './options';

/** What one outcome has of the right side, and where its coefficients start. */
export const sideSchema = z.object({
  columns: z.array(z.number()),
  hasOffset: z.boolean(),
  first: z.number(),
});
export type Side = z.infer<typeof sideSchema>;

/** The outcomes of a survey, as plain data. */
export interface Survey {
  readonly design: GlmDesign;
  readonly responses: readonly Response[];
  readonly sides: readonly Side[];
}

function checkDesign({ random }: Rows, warn: Warn): void {
  if (random.length !== 1 || random[0].names.join() !== INTERCEPT)
    throw new SurvError(
      random.length === 0 ? 'no-random-term' : 'bad-random-term',
      'small-area needs exactly one random term, an intercept such as (1 | area). For others, use hglm.',
    );
  checkLevels(random, warn, 'a fixed term');
}

function checkKnown(name: string, known: readonly string[], noun: string): void {
  if (!known.includes(name))
    throw badOption(
      'outcomeTerms',
      `names ${quote(name)}, which is not ${noun} of the formula. ${suggest(name, known)}`
        .trim()
        .slice(0, -1),
    );
}

function sidesOf(
  { terms, offset }: Rows,
  labels: readonly string[],
  { outcomeTerms = {} }: AreaOptions,
): Side[] {
  const chosen = new Map(Object.entries(outcomeTerms));
  const known = [...terms.map(({ name }) => name), ...(offset ? ['offset'] : [])];
  for (const [label, names] of chosen) {
    checkKnown(label, labels, 'an outcome');
    for (const name of names) checkKnown(name, known, 'a term');
  }
  let first = 0;
  return labels.map((label) => {
    const own = [INTERCEPT, ...(chosen.get(label) ?? known)];
    const columns = terms.flatMap((term) => (own.includes(term.name) ? term.columns : []));
    first += columns.length;
    return { columns, hasOffset: own.includes('offset'), first: first - columns.length };
  });
}

export function readSurvey(design: GlmDesign, options: AreaOptions, warn: Warn): Survey {
  checkDesign(design, warn);
  const families = [options.family].flat();
  const responses = design.outcomes.map((outcome, index) =>
    readResponse(design, outcome, families[index % families.length], warn),
  );
  const labels = responses.map(({ label }) => label);
  const repeated = labels.find((label, index) => labels.indexOf(label) < index);
  if (repeated !== undefined)
    throw new SurvError('bad-formula', `The outcome ${repeated} is on the left twice.`, {
      column: repeated,
    });
  return { design, responses, sides: sidesOf(design, labels, options) };
}

export function sideOf({ n, x, offset }: Rows, { columns, hasOffset }: Side) {
  return {
    n,
    x: columns.map((column) => x[column]),
    offset: (hasOffset ? offset : undefined) ?? new Float64Array(n),
  };
}

function partOf({ design, responses, sides }: Survey, index: number): Part {
  const { label, y, trials } = responses[index];
  const observed = sequence(design.n).filter((row) => !Number.isNaN(y[row]));
  if (observed.length === 0)
    throw new SurvError('no-rows', `No complete rows have the outcome ${label}.`, {
      column: label,
    });
  const rows = observed.length < design.n ? takeDesignRows(design, observed) : design;
  return {
    ...responses[index],
    ...sideOf(rows, sides[index]),
    y: take(y, observed),
    trials: take(trials, observed),
    weights: new Float64Array(rows.n).fill(1),
    names: sides[index].columns.map(
      (column) => (responses.length > 1 ? `${label}/` : '') + design.names[column],
    ),
    random: rows.random,
  };
}

function covarianceOf(
  term: Names,
  units: readonly number[],
  { covarianceStructure }: AreaOptions,
): BoundedCovariance {
  if (covarianceStructure === 'shared') return rankOne(term, units);
  if (covarianceStructure === 'independent') return independent(term, units);
  const basis = identity(units.length).map((column, j) => column.map((one) => one * units[j]));
  if (covarianceStructure === 'unstructured') return unstructured(term, basis);
  return (covarianceStructure === 'ar1' ? autoregressive : compoundSymmetry)(
    term,
    mean(Float64Array.from(units)),
  );
}

/** The outcomes one above another, with the term (0 + outcome | area). */
export function surveyModel(
  survey: Survey,
  options: AreaOptions,
  context: Pick<FitContext, 'warn' | 'progress'>,
): { working: WorkingScale; model: MixedModel } {
  const parts = survey.responses.map((_, index) => partOf(survey, index));
  const working = stackResponses(parts, context);
  const [{ name, groups }] = survey.design.random;
  const names = parts.length > 1 ? parts.map(({ label }) => label) : [INTERCEPT];
  const term = {
    name,
    names,
    x: blockDiagonal(
      parts.map(({ weights }) => [weights]),
      parts.map(({ y }) => y.length),
    ),
    groups: { ...groups, codes: joinIntegers(parts.map(({ random }) => random[0].groups.codes)) },
    distribution: 'gaussian',
    covariance: covarianceOf({ name, names }, working.units, options),
  } as const;
  return { working, model: layOut(working.fixed, [term]) };
}
