import { mixedAft } from '@surv/frailty-hl';
import { gevAft } from '@surv/regression';
import { toothData, toothFormula, type ToothSetting, toothTruth } from '../designs/han';
import { publishedCells } from '../published';
import { defineReplication } from '../replication';

export default defineReplication({
  source: 'Han (2022)',
  design: `Tables 5.1 and 5.2: clusters of 15, with a slope of 1.5 and a variance of 2. \`gev\` is \`gev-aft\` and \`normal\` is
\`mixed-aft\`. The GEV errors have scale 1.2 and shape -0.7; under the others these two have no true value.`,
  differences: `The patterns agree, but many means do not, and where there is a true value ours are mostly the nearer. The thesis's steps hold the
random effects fixed, where its criteria, which we follow, solve for them anew. We programmed those steps too. Under normal errors they gave
our slopes and dispersions to 0.002. Under GEV errors they settled in none of eight samples: the intercept drifted, and the scale and variance grew, the
variance beyond 60. So its figures must depend on where it stopped, which it does not say. We did not trace those of its normal model.

At 90% censored our GEV slope can be 2 to 4% too high, and the criterion \`ml\` covers better (see the manual's table of coverage). Both studies find that
the normal model's slope shrinks under heavy censoring, even when that model is right.`,
  replicates: 500,
  shortened: 40,
  cells: publishedCells<ToothSetting>('han-gev'),
  generate: (setting, random) => ({ data: toothData(setting, random) }),
  fits: {
    gev: { estimator: gevAft, formula: toothFormula },
    normal: { estimator: mixedAft, formula: toothFormula },
  },
  truth: () => ({ x1: toothTruth.x1, 'id/variance': toothTruth['id/variance'] }),
  measure: ({ result }) =>
    Object.fromEntries(
      result.parameters
        .filter(({ term }) => term !== 'id/variance')
        .map(({ term, estimate }) => [term, estimate]),
    ),
});
