import {
  badOption,
  defineMetric,
  type Design,
  type FitOptions,
  option,
  wald,
  type Warn,
} from '@surv/core';
import { meanLikeCorrection } from '@surv/core/authoring';
import { requireClusters, subjectWeights, warnOfSmallSamples } from '@surv/core/hazards';
import { dot, multiplyInPlace } from '@surv/core/linalg';
import { riskSets } from '@surv/core/risk-sets';
import { censoringCurve } from '../shared/censoring';
import { forecastOptions, isScore, readForecast, riskColumns } from '../shared/forecast';
import { withLimits } from '../shared/limits';
import { countByCurves } from './antolini';
import { type Concordance, summarizePairs } from './harrell';
import { harrellPairs, hasPairs, unoPairs } from './layouts';
import { countPairs, type PairCounts } from './pairs';

const options = {
  method: option.choice(
    ['harrell', 'uno', 'antolini'],
    'harrell',
    'Plain pairs, pairs weighted against censoring, or pairs compared by their curves',
  ),
  tau: option.number(undefined, 'Count only the events up to this time', { above: 0 }),
  tiedPredictions: option.choice(
    ['half', 'zero'],
    'half',
    'What a pair of equal predictions counts for',
  ),
  ...forecastOptions,
};

/** The pairs of each prediction; no counts if there are no pairs. */
function countAll(
  design: Design<'right' | 'counting'>,
  settings: FitOptions<typeof options>,
  warn: Warn,
): { term: string; counts?: PairCounts }[] {
  const { outcome, strata, weights } = design;
  const { method, tau = Infinity } = settings;
  const sets = riskSets(outcome, { strata });
  const rules = { weights, strata, competing: outcome.competing, tau: tau + outcome.tolerance };
  const plain = harrellPairs(sets, rules);
  if (method === 'antolini') {
    const forecast = readForecast(design, settings, 'antolini', warn);
    return [
      {
        term: settings.prefix ?? design.names.join(' + '),
        counts: hasPairs(plain) ? countByCurves(plain, sets, forecast) : undefined,
      },
    ];
  }
  if (method === 'uno' && outcome.start)
    throw badOption('method', 'cannot be "uno" with (start, stop] rows');
  const { x, names } = riskColumns(design, settings);
  if (!isScore(settings) && x.length > 1)
    throw badOption(
      'method',
      `must be "antolini" for curves; "${method}" takes a score, or one column of probabilities`,
    );
  const layouts =
    method === 'uno'
      ? unoPairs(sets, rules, censoringCurve(outcome, weights, strata).beforeRow)
      : [plain];
  return x.map((scores, j) => ({
    term: names[j],
    counts: hasPairs(plain) ? countPairs(layouts, scores) : undefined,
  }));
}

/** Both are measured on the same pairs, so their errors are differenced before squaring. */
function contrast(
  later: Concordance | undefined,
  first: Concordance | undefined,
  level: number,
  df?: number,
) {
  if (!later || !first) return { ...withLimits(undefined, undefined, level), p: null };
  const gaps = later.influence.map((value, index) => value - first.influence[index]);
  return wald(later.concordance - first.concordance, Math.sqrt(dot(gaps, gaps)), level, df);
}

/** The share of comparable pairs of rows that the predictions put in the right order. */
export const concordance = defineMetric({
  id: 'concordance',
  summary: 'Concordance of predictions with the order of events',
  outcomes: ['right', 'counting'],
  specials: ['strata', 'cluster'],
  weights: 'positive',
  options,
  score(design, settings, { warn }) {
    const { level, tiedPredictions } = settings;
    requireClusters(design.cluster);
    const { cluster, outcome } = design;
    if (settings.classical) warnOfSmallSamples({ clusters: cluster?.count }, warn);
    const few =
      cluster && !settings.classical
        ? meanLikeCorrection(cluster, subjectWeights(outcome, design))
        : undefined;
    const corrected = (result: Concordance): Concordance => {
      if (!few) return result;
      const influence = multiplyInPlace(result.influence, few.factors);
      return { ...result, influence, se: Math.sqrt(dot(influence, influence)) };
    };
    const results = countAll(design, settings, warn).map(({ term, counts }) => ({
      term,
      result:
        counts && corrected(summarizePairs(counts, cluster, tiedPredictions === 'half' ? 0.5 : 0)),
    }));
    const [{ result: first }, ...later] = results;
    if (!first)
      warn(
        'no-pairs',
        'No event can be compared with a row that outlasts it, so there is no concordance.',
      );
    const { estimate, ...limits } = withLimits(first?.concordance, first?.se, level, few?.df);
    const { concordant = 0, discordant = 0, tied = 0 } = first ?? {};
    return {
      statistics: { concordance: estimate, ...limits, concordant, discordant, tied },
      notes: few && [
        `There are about ${Math.round(few.df)} effective clusters, so the errors are corrected for that, and intervals use Student's t.`,
      ],
      tables: {
        concordance: () =>
          results.map(({ term, result }) => ({
            term,
            ...withLimits(result?.concordance, result?.se, level, few?.df),
          })),
        contrasts:
          later.length > 0
            ? () =>
                later.map(({ term, result }) => ({
                  term,
                  ...contrast(result, first, level, few?.df),
                }))
            : undefined,
      },
    };
  },
  summaryTables: ({ tables }) =>
    tables.concordance.length > 1
      ? { Terms: tables.concordance, 'Against the first term': tables.contrasts }
      : {},
});
