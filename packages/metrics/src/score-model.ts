import {
  badOption,
  type Column,
  type Data,
  type Frame,
  type Metric,
  type Model,
  type Outputs,
  type Result,
  SurvError,
  toFrame,
} from '@surv/core';
import { allNodes, parseFormula, print, quote, withColumns } from '@surv/core/authoring';
import { formulaAgainst, predictedColumns, readingOptions } from './shared/predicted';

const TRANSITIONS = 3;

type Options = Readonly<Record<string, unknown>>;

function predictionColumns(
  model: Model,
  frame: Frame,
  type: string,
  times: readonly number[] | undefined,
  cause: unknown,
  width: number,
): [string, Column][] {
  const cells = model.predictMatrix(frame, {
    type,
    times,
    cause: type === 'cumulativeIncidence' ? (cause as string | undefined) : undefined,
  });
  if (cells.length !== width * frame.rowCount)
    throw badOption(
      'cause',
      `is needed to choose among the ${type} predictions of ${model.result.estimator}`,
    );
  return predictedColumns(cells, width);
}

/** What to predict for a metric: a score where it takes one and no curves are called for. */
function typeFor(
  { id }: Pick<Metric, 'id'>,
  { predictionTypes }: Model,
  { method, cause }: Options,
): string {
  if (id === 'calibration-slope' || id === 'bivariate-concordance') return 'linear';
  if (id === 'concordance' && method !== 'antolini') return 'risk';
  const prefersIncidence = cause !== undefined || !predictionTypes.includes('survival');
  return prefersIncidence ? 'cumulativeIncidence' : 'survival';
}

/**
 * Scores a fitted model on a table that has its outcome. The model's own `cause`, `censorLevel` and `weights`
 * hold unless they are given, and a metric that takes strata gets those of the model.
 */
export function scoreModel<Given, Own extends Outputs>(
  metric: Metric<Given, Own>,
  model: Model,
  data: Data,
  options?: NoInfer<Given> & { times?: readonly number[] },
): Result<Own> {
  const { times, ...given } = {
    ...readingOptions(model),
    ...(options as Options | undefined),
  } as Options & { times?: number[] };
  const { left, right } = parseFormula(model.result.formula);
  if (metric.id.startsWith('bivariate') && left?.kind === 'call')
    throw new SurvError(
      'unsupported-outcome',
      `${metric.id} needs a model of two outcomes, an illness and death.`,
    );
  const type = typeFor(metric, model, given);
  const isCurve = type === 'survival' || type === 'cumulativeIncidence';
  if (isCurve && !times)
    throw badOption('times', `is needed for ${metric.id} of ${quote(model.result.estimator)}`);
  const frame = toFrame(data);
  const grid = isCurve ? [...new Set(times)] : undefined;
  const width = grid?.length ?? (metric.id === 'bivariate-concordance' ? TRANSITIONS : 1);
  const columns = predictionColumns(model, frame, type, grid, given.cause, width);

  const { specials, options: declared } = metric.description;
  const kept = allNodes(right).filter(
    (node) => node.kind === 'call' && specials.includes(`${node.name}()`),
  );
  const formula = formulaAgainst(model, columns, ...kept.map(print));
  const described = Object.entries({ type, columnTimes: grid, times: grid }).filter(([name]) =>
    declared.some((option) => option.name === name),
  );
  return metric.score(withColumns(frame, columns), formula, {
    ...given,
    ...Object.fromEntries(described),
  } as Given);
}
