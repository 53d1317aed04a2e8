import { quote, quoteAll, SurvError } from '../errors';
import type { Estimator } from '../estimator/define';
import type { Model } from './model';
import { parseSaved, type SavedModel } from './saved';

type OutputsOfModel<Loaded> = Loaded extends Model<infer Own> ? Own : never;

/** Opens what `JSON.stringify(model)` gave. Nothing in it is ever run as code. */
export function loadModel<Known extends Pick<Estimator, 'id' | 'load'>>(
  saved: string | SavedModel,
  estimators: readonly Known[],
): Model<OutputsOfModel<ReturnType<Known['load']>>> {
  const parsed = parseSaved(saved);
  const estimator = estimators.find(({ id }) => id === parsed.estimator);
  if (estimator) return estimator.load(parsed) as Model<OutputsOfModel<ReturnType<Known['load']>>>;
  const known = quoteAll(estimators.map(({ id }) => id)) || 'none';
  throw new SurvError(
    'unknown-estimator',
    `The model needs the estimator ${quote(parsed.estimator)}, which is not loaded. Loaded: ${known}.`,
  );
}
