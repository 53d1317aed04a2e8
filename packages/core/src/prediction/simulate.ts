import * as z from 'zod/mini';
import { readCount, readTime } from '../design/outcome';
import { collectWarnings, SurvError } from '../errors';
import type { AnyEstimatorDeclaration } from '../estimator/declaration';
import { option, type OptionInputs, type OptionSpecs } from '../estimator/option';
import { resolveOptions } from '../estimator/resolve-options';
import { seedOption } from '../estimator/shared-options';
import { nameNode, namesIn } from '../formula/expression';
import type { Scope } from '../formula/scope';
import { type Frame, getColumn, resolveName, takeCells, withColumns } from '../frame/frame';
import { type Data, toFrame } from '../frame/from-data';
import { createRandom, type Random } from '../random';
import { outcomeColumns } from './drawn-columns';
import { type Fitted, hasRandomTerms } from './fitted';
import { type Training, trainingOf } from './predictor';
import { readOptions } from './request';
import { drawFromCurves } from './simulator';

const time = z.number().check(z.minimum(0));
const specs = {
  censor: option.custom(
    z.union([
      time,
      z.string(),
      z.strictObject({ uniform: z.tuple([time, time]) }),
      z.strictObject({ rate: z.number().check(z.positive()) }),
    ]),
    undefined,
    'When follow-up ends; by default at the last observed time',
    'a time, a column, {"uniform": [from, to]} or {"rate": r}',
  ),
  randomEffects: option.choice(
    ['new', 'fitted'],
    'new',
    'Draw an effect for each level, or use the fitted ones',
  ),
  seed: seedOption,
};

export type SimulateInputs = OptionInputs<typeof specs>;

export function simulateSpecs(declaration: AnyEstimatorDeclaration): OptionSpecs {
  return hasRandomTerms(declaration) ? specs : { censor: specs.censor, seed: specs.seed };
}

function curveSource({ predict = {} }: AnyEstimatorDeclaration) {
  return Object.values(predict).find(({ curves }) => curves)?.curves;
}

export function canSimulate(declaration: AnyEstimatorDeclaration): boolean {
  return (declaration.simulate ?? curveSource(declaration)) !== undefined;
}

function censoringTimes(
  censor: SimulateInputs['censor'],
  scope: Scope,
  training: Training,
  random: Random,
): Float64Array {
  if (typeof censor === 'string') return readTime(nameNode(censor), scope);
  return new Float64Array(scope.count).map((_, row) => {
    if (typeof censor !== 'object') return censor ?? training.lastTime(row);
    if ('rate' in censor) return random.exponential() / censor.rate;
    const [from, to] = censor.uniform;
    return from + (to - from) * random.uniform();
  });
}

export function simulate(fitted: Fitted, data: Data, inputs: unknown): Frame {
  const { declaration, encoder, state } = fitted;
  const source = curveSource(declaration);
  if (!canSimulate(declaration))
    throw new SurvError('unsupported-prediction', `${declaration.id} cannot simulate.`);
  const options = resolveOptions(
    simulateSpecs(declaration) as typeof specs,
    inputs,
    'simulate',
  ).values;
  const input = toFrame(data);
  const frame = encoder.conform(input, true);
  const { warnings, warn } = collectWarnings(input.warnings);

  const { responses } = encoder.plan;
  const entry = responses[0].kind === 'counting' ? responses[0].values[0] : undefined;
  const startNode =
    entry && namesIn(entry).every((name) => resolveName(frame, name)) ? entry : undefined;
  const censorNode = typeof options.censor === 'string' ? nameNode(options.censor) : undefined;
  const complete = encoder.completeRows(
    frame,
    true,
    warn,
    [startNode, censorNode].filter((node) => node !== undefined),
  );
  const scope = encoder.scope(frame, warn, complete);
  const rows = encoder.encode(scope, true);
  const training = trainingOf(encoder, rows);
  const random = createRandom(options.seed);
  const start = entry && (startNode ? readTime(startNode, scope) : new Float64Array(rows.n));

  const request = {
    rows,
    random: random.stream(0),
    randomEffects: options.randomEffects,
    start,
    training,
    column: (name: string) => takeCells(getColumn(frame, name), complete),
    trials(response: number) {
      // The totals of proportions are their weights.
      if (responses[response].kind === 'plain')
        return readCount(nameNode(String(fitted.options.weights)), scope);
      const [yes, no] = responses[response].values.map((node) => readCount(node, scope));
      return yes.map((count, row) => count + no[row]);
    },
  };
  const draws =
    declaration.simulate?.(state, request) ??
    (source ? [drawFromCurves(source(state, rows, readOptions(fitted, {})), request)] : []);
  const censoring = censoringTimes(options.censor, scope, training, random.stream(1));
  const layout = {
    rowCount: frame.rowCount,
    complete,
    censoring,
    start,
    lastTime: training.lastTime,
  };
  const columns = draws.flatMap((draw, index) =>
    outcomeColumns(responses, index, encoder.encoding.codings[index], draw, layout),
  );
  return { ...withColumns(input, columns), warnings };
}
