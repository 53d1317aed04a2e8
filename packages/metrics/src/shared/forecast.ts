import { badOption, type Design, type FitOptions, option, SurvError, type Warn } from '@surv/core';
import { counted } from '@surv/core/authoring';
import type { Matrix } from '@surv/core/linalg';
import { countAtMost } from '@surv/core/risk-sets';

export const INTERPOLATIONS = ['step', 'linear'] as const;

/** How the predictions are found in the table. */
export const forecastOptions = {
  type: option.choice(
    ['risk', 'time', 'survival', 'cumulativeIncidence'],
    'risk',
    'What the predictions are: a score that is higher for an earlier event (risk) or for a later one (time), or probabilities with a column for each time',
  ),
  prefix: option.prefix('With ~ 1: takes every column named by this and a number, such as s180'),
  columnTimes: option.numbers(
    undefined,
    'The time of each column; by default the number that ends its name',
    { min: 0 },
  ),
  interpolation: option.choice(
    INTERPOLATIONS,
    'step',
    'Between columns: the last one before, or a straight line',
  ),
};

export type ForecastOptions = FitOptions<typeof forecastOptions>;
type AnyDesign = Pick<Design, 'x' | 'names' | 'optionBlocks' | 'rowNumbers'>;

export const isScore = ({ type }: ForecastOptions) => type === 'risk' || type === 'time';

/** The columns of predictions, turned so that higher is worse. Probabilities become risks. */
export function riskColumns(
  design: AnyDesign,
  options: ForecastOptions,
): { x: Matrix; names: readonly string[] } {
  const { prefix: block } = design.optionBlocks;
  if (block && design.x.length > 0)
    throw badOption('prefix', 'goes with ~ 1, not with terms on the right');
  const { x, names } = block ?? design;
  if (x.length === 0)
    throw new SurvError(
      'bad-formula',
      'Name the columns of predictions on the right of the formula, or give the option prefix.',
    );
  if (!isScore(options))
    x.forEach((column, j) => checkProbabilities(column, names[j], design.rowNumbers));
  const origin = options.type === 'survival' ? 1 : 0;
  const isReversed = options.type === 'survival' || options.type === 'time';
  return { names, x: isReversed ? x.map((column) => column.map((value) => origin - value)) : x };
}

function checkProbabilities(values: Float64Array, column: string, rowNumbers: Int32Array): void {
  const index = values.findIndex((value) => value < 0 || value > 1);
  if (index < 0) return;
  const [row, value] = [rowNumbers[index], values[index]];
  throw new SurvError(
    'not-a-probability',
    `The column ${column} is ${value} in row ${row}, which is not a probability.`,
    { column, row, value },
  );
}

/** Each row's predicted risk as a function of time. It starts from 0, and stays at its last column. */
export class Forecast {
  constructor(
    readonly times: readonly number[],
    private readonly columns: Matrix,
    readonly isLinear: boolean,
  ) {}

  /** Where a time falls: the columns on either side, and how far along it is between them. */
  locate(time: number): { before?: Float64Array; after?: Float64Array; share: number } {
    const next = countAtMost(this.times, time * (1 + 1e-12));
    const from = this.times[next - 1] ?? 0;
    const share =
      this.isLinear && next < this.times.length
        ? Math.max(time - from, 0) / (this.times[next] - from)
        : 0;
    return {
      before: this.columns[next - 1],
      after: share > 0 ? this.columns[next] : undefined,
      share,
    };
  }

  risk(row: number, { before, after, share }: ReturnType<Forecast['locate']>): number {
    const start = before ? before[row] : 0;
    return after ? start + share * (after[row] - start) : start;
  }

  at(time: number): Float64Array {
    const place = this.locate(time);
    const risks = new Float64Array(this.columns[0].length);
    for (let row = 0; row < risks.length; row++) risks[row] = this.risk(row, place);
    return risks;
  }
}

function timesOfColumns(
  names: readonly string[],
  { columnTimes, prefix }: ForecastOptions,
): readonly number[] {
  if (columnTimes && columnTimes.length !== names.length)
    throw badOption('columnTimes', `needs a time for each of ${names.join(', ')}`);
  const timeIn = (name: string) =>
    Number(prefix === undefined ? /\d+(\.\d+)?$/.exec(name)?.[0] : name.slice(prefix.length));
  const times = columnTimes ?? names.map((name) => timeIn(name.replaceAll('`', '')));
  const unclear = times.findIndex((time, j) => !(time >= 0) || times.indexOf(time) < j);
  if (unclear >= 0)
    throw badOption(
      'columnTimes',
      `is needed, with a time of its own for the column ${names[unclear]}`,
    );
  return times;
}

/** `user` is what needs the curves, for the message if they are only a score. */
export function readForecast(
  design: AnyDesign,
  options: ForecastOptions,
  user: string,
  warn: Warn,
): Forecast {
  if (isScore(options))
    throw badOption(
      'type',
      `must be "survival" or "cumulativeIncidence", since ${user} needs a probability and not a score`,
    );
  const { x, names } = riskColumns(design, options);
  const times = timesOfColumns(names, options);
  const order = [...times.keys()].sort((a, b) => times[a] - times[b]);
  const columns = order.map((j) => x[j]);
  const wrongWay = design.rowNumbers.filter((_, row) => turnsBack(columns, row));
  if (wrongWay.length > 0) {
    warn(
      'not-monotone',
      `The predicted risk falls with time in ${counted(wrongWay.length, 'row')}, first row ${wrongWay[0]}. Is type ${options.type} right?`,
    );
  }
  return new Forecast(
    order.map((j) => times[j]),
    columns,
    options.interpolation === 'linear',
  );
}

function turnsBack(columns: Matrix, row: number): boolean {
  for (let j = 1; j < columns.length; j++)
    if (columns[j][row] < columns[j - 1][row] - 1e-9) return true;
  return false;
}
