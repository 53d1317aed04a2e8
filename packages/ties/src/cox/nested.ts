import { chiSquareTest } from '@surv/core';
import {
  addedColumns,
  type Fitness,
  type RobustVariance,
  likelihoodRatioAnova,
  nestedColumns,
  nestedStatistics,
  type TermTest,
  waldAnova,
} from '@surv/core/authoring';
import type { ModelColumns } from '@surv/core/hazards';
import type { Matrix } from '@surv/core/linalg';
import { type CoxFit, fitCox, type Reporting } from './fit';
import type { CoxDesign, CoxOptions } from './options';
import { alignedWith, maximizeOver } from './profile';

/** Fits other columns to the same rows. Only a failure to converge is worth a second warning. */
function refit(design: CoxDesign, columns: ModelColumns, options: CoxOptions, context: Reporting) {
  const warn = (code: string, message: string) =>
    code === 'not-converged' && context.warn(code, `In a smaller model: ${message}`);
  const maxIterations = Math.max(options.maxIterations, 30);
  return fitCox(
    design,
    columns,
    { ...options, init: undefined, maxIterations },
    { ...context, warn },
  );
}

/** The model of these columns alone. A term keeps its place even if it loses all of its own. */
function keepColumns(all: ModelColumns, kept: readonly number[]): ModelColumns {
  const pick = <Item>(items: readonly Item[]) => kept.map((j) => items[j]);
  const terms = all.terms.map((term) => ({
    ...term,
    columns: term.columns.map((column) => kept.indexOf(column)).filter((place) => place >= 0),
  }));
  return { x: pick(all.x), names: pick(all.names), periods: pick(all.periods), terms };
}

/** Firth's penalty is always that of the full model, so a smaller one holds coefficients at 0. */
function restrictFirth(fit: CoxFit, kept: readonly number[]): Fitness {
  const { columns } = fit.likelihood.scaling;
  const free = [...columns.keys()].filter((j) => kept.includes(columns[j]));
  const held = [...columns.keys()].filter((j) => !free.includes(j));
  return {
    logLik: maximizeOver(alignedWith(fit, held), free, new Float64Array(columns.length)).value,
    df: free.length,
  };
}

const penalizedFitness = ({ at, df }: CoxFit): Fitness => ({ logLik: at.value, df });

export function anovaTable(
  design: CoxDesign,
  fit: CoxFit,
  { coefficients, covariance }: { coefficients: Float64Array; covariance: Matrix },
  options: CoxOptions,
  context: Reporting,
  robust?: RobustVariance,
): TermTest[] | undefined {
  const { anova, firth } = options;
  const { terms } = fit.columns;
  if (!anova) return undefined;
  if (anova === 'wald') {
    return waldAnova(terms, coefficients, covariance, robust).map((row) => {
      const smooth = fit.smoothing?.smooths.find(({ term }) => term === row.term);
      return smooth ? { ...row, ...chiSquareTest(row.chisq, smooth.df) } : row;
    });
  }
  return firth
    ? likelihoodRatioAnova(anova, terms, penalizedFitness(fit), (kept) => restrictFirth(fit, kept))
    : likelihoodRatioAnova(
        anova,
        terms,
        fit,
        (kept) => refit(design, keepColumns(fit.columns, kept), options, context),
        robust,
      );
}

export function againstStatistics(
  design: CoxDesign,
  fit: CoxFit,
  options: CoxOptions,
  context: Reporting,
  robust?: RobustVariance,
) {
  const { against } = design.optionBlocks;
  if (!against) return undefined;
  const { x, names, periods } = fit.columns;
  const fixed = x.filter((_, j) => periods[j] === 0);
  const block = nestedColumns(against, fixed, design.strata ?? true);
  const smaller = { ...block, periods: block.x.map(() => 0) };
  if (!options.firth) {
    const lasting = [...x.keys()].filter((j) => periods[j] === 0);
    const added = () => [
      ...addedColumns(block.x, fixed, design.strata ?? true).map((place) => lasting[place]),
      ...[...x.keys()].filter((j) => periods[j] > 0),
    ];
    return nestedStatistics(
      fit,
      refit(design, smaller, options, context),
      robust && { ...robust, added: added() },
    );
  }
  // The full model again, in columns that begin with those of the smaller.
  const both = {
    x: [...smaller.x, ...x],
    names: [...smaller.names, ...names],
    periods: [...smaller.periods, ...periods],
    terms: [],
  };
  const full = refit(design, both, options, context);
  return nestedStatistics(penalizedFitness(full), restrictFirth(full, [...smaller.x.keys()]));
}
