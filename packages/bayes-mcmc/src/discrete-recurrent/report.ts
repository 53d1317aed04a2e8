import { type Quantity, summarizeDraws } from '../chains/summary';
import type { RecurrentDesign } from './plan';
import type { Draws, TermDraws } from './posterior';
import { isBinned } from './terms';

const combine = (parts: Draws[], value: (...draws: number[]) => number): Draws =>
  parts[0].map((own, chain) =>
    own.map((_, draw) => value(...parts.map((part) => part[chain][draw]))),
  );

function prefixesOf({ outcome: { causes } }: RecurrentDesign): string[] {
  return causes.map((cause) => (causes.length > 1 ? `${cause}/` : ''));
}

/** The intercepts and slopes, and each level of a factor term minus its first. */
export function coefficientsOf(
  design: RecurrentDesign,
  posterior: readonly TermDraws[],
): Quantity[] {
  return prefixesOf(design).flatMap((prefix, cause) =>
    posterior.flatMap(({ source, name, index, values }) => {
      const [first, ...others] = values[cause];
      if (source === 'column') return [{ term: prefix + name, chains: first }];
      if (source !== 'factor') return [];
      return others.map((level, k) => ({
        term: prefix + design.names[design.terms[index].columns[k + 1]],
        chains: combine([level, first], (own, reference) => own - reference),
      }));
    }),
  );
}

export function parametersOf(design: RecurrentDesign, posterior: readonly TermDraws[]): Quantity[] {
  const { causes } = design.outcome;
  const prefixes = prefixesOf(design);
  return posterior.flatMap(({ name, source, variances }) => {
    const variance = (cause: number, chains: Draws) => ({
      term: `${name}/${prefixes[cause]}variance`,
      chains,
    });
    if (source !== 'group') return variances.map((chains, cause) => variance(cause, chains));
    const at = (i: number, j: number) => variances[i * causes.length + j];
    const correlation = (i: number, j: number) => ({
      term: `${name}/${causes[i]}:${causes[j]}/correlation`,
      chains: combine(
        [at(i, j), at(i, i), at(j, j)],
        (both, first, second) => both / Math.sqrt(first * second),
      ),
    });
    return [
      ...causes.map((_, cause) => variance(cause, at(cause, cause))),
      ...causes.flatMap((_, i) => [...causes.keys()].slice(i + 1).map((j) => correlation(i, j))),
    ];
  });
}

export function tablesOf(
  design: RecurrentDesign,
  posterior: readonly TermDraws[],
  confidence: number,
) {
  const table = <Row extends object>(
    sources: TermDraws['source'][],
    describe: (term: TermDraws, level: number) => Row,
  ) => {
    const terms = posterior.filter(({ source }) => sources.includes(source));
    if (terms.length === 0) return undefined;
    return () =>
      design.outcome.causes.flatMap((cause, position) =>
        terms.flatMap((term) =>
          term.values[position].map((chains, level) => ({
            cause,
            ...describe(term, level),
            ...summarizeDraws(chains, confidence),
          })),
        ),
      );
  };
  return {
    effects: table(['duration', 'clock', 'factor'], (term, level) => ({
      term: term.name,
      level: isBinned(term) ? level + 1 : design.terms[term.index].cells?.[level],
      from: term.breaks[level - 1] ?? null,
      to: term.breaks.at(level) ?? null,
    })),
    randomEffects: table(['group'], ({ name, index }, level) => ({
      group: name,
      level: design.random[index].groups.labels[level],
    })),
    acceptance: () =>
      posterior.flatMap(({ name, acceptance }) =>
        acceptance === undefined ? [] : [{ term: name, rate: acceptance }],
      ),
  };
}
