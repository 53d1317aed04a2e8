import { badOption, option, type OptionInputs, SurvError } from '@surv/core';
import { resolveOptions, seedOption } from '@surv/core/authoring';
import { logistic } from '@surv/core/distributions';
import { createRandom, drawLogGamma, type Random } from '@surv/core/random';
import { sortedOrder } from '@surv/core/risk-sets';

/** A piecewise-linear mean function, by its slopes. */
interface MeanFunction {
  breaks: ArrayLike<number>;
  rates: ArrayLike<number>;
}

function inverse({ breaks, rates }: MeanFunction, value: number): number {
  for (let piece = 0, from = 0; ; from = breaks[piece++]) {
    const rise = piece < breaks.length ? rates[piece] * (breaks[piece] - from) : Infinity;
    if (value <= rise) return from + value / rates[piece];
    value -= rise;
  }
}

function symmetricBeta(shape: number, random: Random): number {
  return logistic(-drawLogGamma(shape, random) + drawLogGamma(shape, random));
}

/** The relative length of a step below which its whole rise counts as one jump. */
const RESOLUTION = 1e-11;

/** When one standard gamma process first passes each level, by halving every step that holds one. */
function passageTimes(levels: Float64Array, random: Random): Float64Array {
  const order = sortedOrder(levels);
  const times = new Float64Array(levels.length).fill(Infinity);
  let next = 0;
  const pending = () => (next < order.length ? levels[order[next]] : Infinity);
  const refine = (from: number, length: number, low: number, high: number): void => {
    if (pending() > high) return;
    if (length <= RESOLUTION * from || length < 1e-200) {
      while (pending() <= high) times[order[next++]] = from + length / 2;
      return;
    }
    const middle = Math.min(high, low + (high - low) * symmetricBeta(length / 2, random));
    refine(from, length / 2, low, middle);
    refine(from + length / 2, length / 2, middle, high);
  };
  for (let [time, level] = [0, 0]; pending() < 1e300;) {
    const length = Math.max(1, pending() - level);
    const reached = level + Math.max(random.gamma(length), level * Number.EPSILON);
    refine(time, length, level, reached);
    [time, level] = [time + length, reached];
  }
  return times;
}

/** Failure times that share one path. With a null precision there is no process, and they are independent. */
export function drawWearTimes(
  risks: Float64Array,
  precision: number | null,
  mean: MeanFunction,
  random: Random,
): Float64Array {
  const thresholds = risks.map((risk) => random.exponential() / risk);
  const reached =
    precision === null
      ? thresholds
      : passageTimes(
          thresholds.map((level) => precision * level),
          random,
        ).map((time) => time / precision);
  return reached.map((value) => inverse(mean, value));
}

const specs = {
  precision: option.number(1, 'The precision of the process', { above: 0 }),
  rates: option.numbers([1], 'The slope of the mean function in each piece', { above: 0 }),
  breaks: option.numbers([], 'The inner cut points', { above: 0, rising: true, empty: true }),
  seed: seedOption,
};

export type WearInputs = OptionInputs<typeof specs>;

function checkPositive(name: string, value: number, row?: number): void {
  if (value > 0 && value < Infinity) return;
  throw new SurvError(
    'bad-data',
    `The ${name} is ${value}${row ? ` in row ${row}` : ''}, and must be finite and above 0.`,
    { row, value },
  );
}

/** Failure times on one gamma wear path, for subjects whose `risks` are exp(x'beta). */
export function simulateWear(risks: ArrayLike<number>, inputs: WearInputs = {}): Float64Array {
  const { precision, rates, breaks, seed } = resolveOptions(specs, inputs, 'simulateWear').values;
  if (rates.length !== breaks.length + 1)
    throw badOption('rates', `needs one value for each of the ${breaks.length + 1} pieces`);
  const values = Float64Array.from(risks);
  values.forEach((risk, row) => checkPositive('risk', risk, row + 1));
  return drawWearTimes(values, precision, { breaks, rates }, createRandom(seed));
}

/** The chance that two subjects with these values of exp(x'beta) fail at the same time. */
export function tieProbability(first: number, second: number, precision: number): number {
  for (const risk of [first, second]) checkPositive('risk', risk);
  checkPositive('precision', precision);
  const [a, b] = [first / precision, second / precision];
  return Math.log1p((a * b) / (1 + a + b)) / Math.log1p(a + b);
}
