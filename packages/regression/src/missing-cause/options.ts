import { badOption, type DataRules, type Design, type FitOptions, option } from '@surv/core';
import { columnsIn, statusCode } from '@surv/core/authoring';
import { tiesOption } from '@surv/core/hazards';

export const missingCauseOptions = {
  method: option.choice(
    ['doubly-robust', 'weighted', 'complete-case', 'imputation', 'goetghebeur-ryan'],
    'doubly-robust',
    'How failures of unknown cause are allowed for',
  ),
  unknownCause: option.custom(
    statusCode,
    undefined,
    'The value of the status that means a failure of unknown cause; by default an empty one',
    'a code or a label',
  ),
  missingModel: option.formula(
    "Terms of the logistic model that a failure's cause is known; by default none",
  ),
  causeModel: option.formula(
    "Terms of the logit model of a failure's cause; by default the time and the formula's terms",
  ),
  seMethod: option.choice(
    ['sandwich', 'thesis'],
    'sandwich',
    'The full sandwich, or the variance that Tang (2012) prints',
  ),
  ties: tiesOption,
  imputations: option.count(10, 'Completed data sets of the method imputation', 2),
  times: option.numbers(undefined, 'Where the baseline is read; by default at each failure time', {
    min: 0,
  }),
  covariance: option.flag(false, 'Adds the covariance of the coefficients, as a table'),
};

export type MissingCauseDesign = Design<'right'>;
export type MissingCauseOptions = FitOptions<typeof missingCauseOptions>;
export type Method = MissingCauseOptions['method'];
export type ModelName = 'missingModel' | 'causeModel';

export const MODELS_OF: Record<Method, readonly ModelName[]> = {
  'doubly-robust': ['missingModel', 'causeModel'],
  weighted: ['missingModel'],
  imputation: ['causeModel'],
  'complete-case': [],
  'goetghebeur-ryan': [],
};

export function dataRules(options: MissingCauseOptions): DataRules {
  const { method, unknownCause, censorLevel = 0, seMethod } = options;
  if (unknownCause !== undefined && String(unknownCause) === String(censorLevel))
    throw badOption('unknownCause', `cannot be ${unknownCause}, which means censored`);
  if (seMethod === 'thesis' && !MODELS_OF[method].includes('missingModel'))
    throw badOption('seMethod', 'can be thesis only with the methods weighted and doubly-robust');
  if (options.cause !== undefined)
    throw badOption('cause', 'does not apply, as missing-cause fits all causes together');
  return {
    keepMissing: unknownCause === undefined ? 'status' : undefined,
    unknownStatus: unknownCause,
    unusedOptions: MODELS_OF['doubly-robust'].filter((name) => !MODELS_OF[method].includes(name)),
  };
}

/** In lower case, as a column may be spelt in either. */
const columnKeys = (text: string) => columnsIn(text).map((name) => name.toLowerCase());

/** Nobody has the cause for the very rows that the two models must serve. */
export function checkModels({ outcome }: MissingCauseDesign, options: MissingCauseOptions): void {
  const [ofTime, ofStatus = []] = outcome.labels.map(columnKeys);
  for (const name of MODELS_OF[options.method]) {
    const used = columnKeys(options[name] ?? '1');
    const column = ofStatus.find((each) => used.includes(each) && !ofTime.includes(each));
    if (column !== undefined)
      throw badOption(name, `cannot use ${column}, which holds the cause of failure`);
  }
}
