import { collectWarnings } from '../errors';
import type { Data } from '../frame/from-data';
import { buildDesign } from './build';
import type { DesignOptions, DesignRequest } from './request';

export const patients = {
  time: [5, 3, 8, 1, 9, 4, 7, 2],
  status: [1, 0, 1, 1, 0, 1, 1, 0],
  a: [1, 2, 4, 7, 11, 16, 22, 3],
  b: [2, -1, 0, 5, 3, 3, -4, 1],
  c: [0.5, 1.5, 2.5, 0.1, 9, 2, 1, 7],
  f: ['no', 'Yes', 'no', 'Yes', 'Yes', 'no', 'no', 'Yes'],
  g: ['u', 'v', 'w', 'u', 'v', 'w', 'u', 'w'],
};

const EVERYTHING: DesignRequest['rules'] = {
  outcomes: ['right', 'counting', 'interval', 'plain', 'counts'],
  specials: ['strata', 'cluster', 'offset', 'tt', 's', 'net', 'random', 'ar1', 'spatial'],
  numericSpecials: { spatial: ['x', 'y'] },
  keepAliased: true,
};

/** A design for an estimator that accepts everything, unless `rules` say otherwise. */
export function build(
  formula: string,
  data: Data = patients,
  options: DesignOptions = {},
  rules = {},
) {
  const { warnings, warn } = collectWarnings();
  const request = {
    id: 'probe',
    formula,
    options,
    rules: { ...EVERYTHING, ...rules },
    dataOptions: [],
  };
  return { ...buildDesign(data, request, warn), warnings };
}
