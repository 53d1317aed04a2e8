import { COUNTS_SOURCE } from './designs/counts';

/** For each source, the name of its page and what its studies show. The page has the reasons. */
export const VERDICTS: Record<string, [page: string, verdict: string]> = {
  'Bateni et al. (2024)': [
    'bateni',
    'The estimates mostly agree, though the source leaves out constants of its design. We cannot account for its Brier scores.',
  ],
  'Cho, Hong and Du (2025)': [
    'cho',
    "The simulation is reproduced, and the coefficients are those of the authors' program.",
  ],
  'Ha, Jeong and Lee (2017)': ['ha', "The book's simulation of the joint model is reproduced."],
  'Han (2022)': [
    'han',
    "The patterns agree, and the imputations mostly do. Many means under extreme-value errors do not, and ours are mostly nearer the truth. We did not reproduce the thesis's enhanced Laplace estimates.",
  ],
  'King and Weiss (2021)': [
    'king-weiss',
    'The paper has no simulation, and its data are not public. Its findings hold in direction on simulated imitations of them.',
  ],
  'Kusi Appiah (2020)': [
    'kusi-appiah',
    'What each correction adds is reproduced, and so are the other laws of frailty. The level of the corrected variances differs, and a separate program agrees with ours.',
  ],
  'Lee, Ha and Lee': [
    'lee',
    'The models rank as in the source. The level of the Brier score depends on a time that the source does not give.',
  ],
  'Ma, Peng, Huang and Fu (2021)': [
    'ma',
    'The simulation is reproduced once one constant of its design is changed. We have less bias at the upper quantiles.',
  ],
  'Monod, Micheli and Bhatt (2025)': [
    'monod',
    "The concordances mostly agree, and the source's Brier scores are lower than ours. The linear model mostly ranks better than the network.",
  ],
  'Morrill et al. (2025)': [
    'morrill',
    "On smaller images than the paper's, only the fixed head recovers the digits. Our SUPPORT2 files lack some of its columns.",
  ],
  [COUNTS_SOURCE]: [
    'poisson-gamma',
    'The simulation mostly agrees. On observed data the networks vary too much between seeds to compare with one run.',
  ],
  'Rathnayake (2020)': [
    'rathnayake',
    "The application is reproduced, and so is the collapse of the calibrated variance. The thesis's other tables cannot be means over fresh samples.",
  ],
  'Salerno, Zhang and Li (2025)': [
    'salerno',
    "Most figures are not reproduced. The authors' script miscodes censored illnesses, which explains the linear design; the paper's Brier scores are unexplained.",
  ],
  'Sinha, Chi and Chen (2015)': ['sinha', 'The simulations are reproduced.'],
  'Tan (2019)': ['tan', 'The simulations are reproduced.'],
  'Tang (2012)': [
    'tang',
    'The missing-cause tables are reproduced. The nested tables agree only under informative censoring, which is our guess at what was run.',
  ],
  'Yuan, Zhao, Li, Song and Chen (2025)': [
    'yuan',
    "Most figures agree. Our standard errors are somewhat below the paper's.",
  ],
};
