import type { Random } from '@surv/core/random';
import type { Batch, Operation, Parameter, Tape, Tensor } from './tape';

/** The kernels know each by its position here. */
export const ACTIVATIONS = [
  'relu',
  'leaky-relu',
  'elu',
  'selu',
  'tanh',
  'sigmoid',
  'softplus',
] as const;
export type Activation = (typeof ACTIVATIONS)[number];

export const uniformWithin = (bound: number) => (random: Random) =>
  bound * (2 * random.uniform() - 1);

export interface AffineOptions {
  activation?: Activation;
  hasBias?: boolean;
  /** Reads only these columns of the input: one block of a block-diagonal layer. */
  columns?: { from: number; count: number };
  /** Makes the weights that are used from those that are trained. */
  reweigh?: (weights: Parameter) => Tensor;
}

/** activation(input weights + bias), with weights and bias that start uniform on +-1/sqrt(inputs). */
export class Affine implements Operation {
  /** After `backward`, its gradient is that in the sums before the activation. */
  readonly output: Tensor;
  readonly weights: Tensor;
  readonly bias?: Parameter;
  private readonly kind: number;
  private readonly skipped: number;
  /** See `feedOnly`. `sums` has room for the transpose of the weights' gradient. */
  private gated?: { last: Affine; sums: Tensor };

  constructor(
    private readonly tape: Tape,
    readonly input: Tensor,
    width: number,
    {
      activation,
      hasBias = true,
      columns = { from: 0, count: input.width },
      reweigh,
    }: AffineOptions = {},
  ) {
    const initial = uniformWithin(1 / Math.sqrt(columns.count));
    const trained = tape.parameter(columns.count, width, initial, true);
    this.bias = hasBias ? tape.parameter(1, width, initial) : undefined;
    this.weights = reweigh?.(trained) ?? trained;
    this.output = tape.tensor(width);
    this.output.isSparse = activation === 'relu';
    this.kind = activation ? ACTIVATIONS.indexOf(activation) : -1;
    this.skipped = columns.from * tape.space.cellBytes;
    tape.record(this);
  }

  /** Promises that nothing but `last`, which has one output, trains on this layer. A ReLU's way back is then shorter. */
  feedOnly(last: Affine): void {
    const { input, weights, output, tape } = this;
    const isWhole = weights.height === input.width && input.width % 32 === 0;
    if (last.input !== output || !output.isSparse || !isWhole || output.width < 32) return;
    const sums = tape.tensor(input.width, { height: output.width, isTrained: false });
    this.gated = { last, sums };
  }

  /** Skipping the cells that are 0 pays only if each is used for many columns. */
  private product(left: Tensor, columns: number) {
    const { kernels } = this.tape.space;
    return left.isSparse && columns >= 32 ? kernels.multiplySparse : kernels.multiply;
  }

  forward({ count }: Batch): void {
    const { input, weights, output, tape } = this;
    const { kernels, cellBytes } = tape.space;
    // prettier-ignore
    this.product(input, output.width)(
      input.values + this.skipped, input.stride, cellBytes,
      weights.values, weights.stride, cellBytes,
      this.bias?.values ?? tape.zeros, 0, output.values, output.stride,
      count, output.width, weights.height,
    );
    if (this.kind >= 0) kernels.activate(this.kind, output.values, count * output.stride);
  }

  backward({ count }: Batch): void {
    const { input, weights, bias, output, tape } = this;
    const { kernels, cellBytes } = tape.space;
    if (!output.hasGradient) return;
    if (this.kind >= 0)
      kernels.deactivate(this.kind, output.values, output.gradient, count * output.stride);
    if (bias)
      kernels.sumRows(output.gradient, count, output.stride, bias.gradient, bias.width * cellBytes);
    if (this.gated && count > 0)
      return this.backThroughGates(this.gated.last, this.gated.sums, count);
    const isFirstToWrite = input.gradient !== 0 && !input.hasGradient;
    if (
      output.width === 1 &&
      weights.height === input.width &&
      weights.hasGradient &&
      isFirstToWrite
    ) {
      // prettier-ignore
      kernels.backFromOneOutput(
        input.values, input.gradient, input.stride, output.gradient, output.stride,
        weights.values, weights.gradient, weights.stride, count, weights.height,
      );
      input.hasGradient = true;
      return;
    }
    // prettier-ignore
    this.product(input, output.width)(
      input.values + this.skipped, cellBytes, input.stride,
      output.gradient, output.stride, cellBytes,
      weights.hasGradient ? weights.gradient : tape.zeros, weights.hasGradient ? weights.stride : 0,
      weights.gradient, weights.stride,
      weights.height, output.width, count,
    );
    weights.hasGradient = true;
    if (input.gradient !== 0) this.passBack(count);
  }

  private backThroughGates(last: Affine, sums: Tensor, count: number): void {
    const { input, weights, output, tape } = this;
    const { kernels, cellBytes } = tape.space;
    // prettier-ignore
    kernels.multiplyGated(
      output.values, cellBytes, output.stride,
      last.weights.values, last.weights.stride, last.output.gradient, last.output.stride,
      input.values, input.stride, cellBytes,
      tape.zeros, 0, sums.values, sums.stride,
      output.width, input.width, count,
    );
    clearGradient(tape, weights, weights.height);
    // prettier-ignore
    kernels.addTransposed(
      sums.values, sums.stride, weights.gradient, weights.stride, weights.height, output.width,
    );
    if (input.gradient === 0) return;
    // prettier-ignore
    kernels.multiplyGated(
      output.values, output.stride, cellBytes,
      last.output.gradient, last.output.stride, last.weights.values, last.weights.stride,
      weights.values, cellBytes, weights.stride,
      input.hasGradient ? input.gradient : tape.zeros, input.hasGradient ? input.stride : 0,
      input.gradient, input.stride,
      count, input.width, output.width,
    );
    input.hasGradient = true;
  }

  private passBack(count: number): void {
    const { input, weights, output, tape } = this;
    const { cellBytes } = tape.space;
    if (weights.height < input.width) clearGradient(tape, input, count);
    const target = input.gradient + this.skipped;
    // prettier-ignore
    this.product(output, weights.height)(
      output.gradient, output.stride, cellBytes,
      weights.values, cellBytes, weights.stride,
      input.hasGradient ? target : tape.zeros, input.hasGradient ? input.stride : 0,
      target, input.stride,
      count, weights.height, output.width,
    );
    input.hasGradient = true;
  }
}

/** Makes a gradient ready to be added to, if no adjoint has written it yet. */
export function clearGradient(tape: Tape, tensor: Tensor, rows: number): void {
  if (!tensor.hasGradient)
    tape.space.cells.fill(0, tape.cell(tensor, 0, 'gradient'), tape.cell(tensor, rows, 'gradient'));
  tensor.hasGradient = true;
}

/** In training, zeroes a share of the cells and scales up the rest. Nothing else may train on `input`. */
export function dropout(tape: Tape, input: Tensor, rate: number): Tensor {
  if (rate === 0) return input;
  const { space } = tape;
  const mask = tape.tensor(input.width, { isTrained: false });
  const output = tape.tensor(input.width);
  output.isSparse = input.isSparse;
  tape.record({
    forward({ count }, random) {
      const length = count * input.stride;
      if (random) space.kernels.dropout(mask.values, length, rate, random.integer(2 ** 30) * 2);
      else space.cells.fill(1, tape.cell(mask, 0), tape.cell(mask, count));
      space.kernels.multiplyCells(input.values, mask.values, output.values, length);
    },
    backward({ count }) {
      space.kernels.multiplyCells(
        output.gradient,
        mask.values,
        input.gradient,
        count * input.stride,
      );
      input.hasGradient = output.hasGradient;
    },
  });
  return output;
}

export interface Architecture {
  hidden: readonly number[];
  activation: Activation;
  dropout?: number;
}

/** The hidden layers, each followed by the activation and dropout. `reweigh` applies to the first. */
export function hiddenLayers(
  tape: Tape,
  input: Tensor,
  { hidden, activation, dropout: rate = 0 }: Architecture,
  reweigh?: AffineOptions['reweigh'],
): { layers: Affine[]; output: Tensor } {
  const layers: Affine[] = [];
  let output = input;
  for (const width of hidden) {
    const layer = new Affine(tape, output, width, {
      activation,
      reweigh: layers.length === 0 ? reweigh : undefined,
    });
    layers.push(layer);
    output = dropout(tape, layer.output, rate);
  }
  return { layers, output };
}
