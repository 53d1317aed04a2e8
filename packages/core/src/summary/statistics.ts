import type { ResultFields } from '../model/result';
import { align, capitalized, formatLimits, formatNumber, formatP, inWords } from './text';

type Statistics = ResultFields['statistics'];

const LABELS = new Map([
  ['logLik', 'Log-likelihood'],
  ['logLikNull', 'Null log-likelihood'],
  ['df', 'Degrees of freedom'],
  ['chisq', 'Chi-square'],
  ['monteCarloError', 'Monte Carlo error'],
]);

function labelOf(name: string): string {
  const words = inWords(name)
    .replace(/\b(aic|bic|dic|auc|ece)\b/g, (acronym) => acronym.toUpperCase())
    .replace('log lik', 'log-likelihood');
  return LABELS.get(name) ?? capitalized(words);
}

/** A statistic's line, and the other statistics that the line takes in. */
function describe(name: string, statistics: Statistics): { line: string[]; absorbs: string[] } {
  const value = statistics[name];
  const stem = name.replace(/Chisq$/, '');
  const [pName, dfName] = name === 'chisq' ? ['p', 'df'] : [`${stem}P`, `${stem}Df`];
  if (pName in statistics) {
    const df = statistics[dfName] ?? (stem === name ? statistics.df : undefined);
    const text = `${formatNumber(value)}${typeof df === 'number' ? ` on ${formatNumber(df)} df` : ''}, p ${formatP(statistics[pName]).replace(/^\d/, '= $&')}`;
    return {
      line: [name === 'chisq' ? labelOf(name) : `${labelOf(stem)} test`, text],
      absorbs: [pName, dfName, 'df'],
    };
  }
  const isHeadline = name === Object.keys(statistics)[0];
  const seName = isHeadline && 'se' in statistics ? 'se' : `${name}Se`;
  if (seName in statistics) {
    const limits =
      seName === 'se' && 'lower' in statistics
        ? `; interval ${formatLimits(statistics.lower, statistics.upper)}`
        : '';
    const text = `${formatNumber(value)} (se ${formatNumber(statistics[seName])}${limits})`;
    return { line: [labelOf(name), text], absorbs: limits ? [seName, 'lower', 'upper'] : [seName] };
  }
  // These are compared by their differences, which three digits would hide.
  const isCriterion = /loglik|deviance|[abd]ic$/i.test(name) && value !== null;
  return {
    line: [labelOf(name), isCriterion ? value.toFixed(2) : formatNumber(value)],
    absorbs: [],
  };
}

/** One line for each statistic; a test, or an estimate with its error, on one line together. */
export function formatStatistics(statistics: Statistics): string {
  const described = Object.keys(statistics).map((name) => ({
    name,
    ...describe(name, statistics),
  }));
  const absorbed = new Set(described.flatMap(({ absorbs }) => absorbs));
  return align(
    described.filter(({ name }) => !absorbed.has(name)).map(({ line }) => line),
    [0, 1],
  );
}
