import { type Matrix, mean, zeros } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { Attention } from './attention';
import { type Scaling, inputs, scalingSchema } from './inputs';
import { columnsOf } from './jacobian';
import { ACTIVATIONS, Affine, type Architecture, hiddenLayers } from './layers';
import { type Port, port } from './port';
import { type Parameter, Tape, type Tensor } from './tape';

export const architectureSchema = {
  hidden: z.array(z.int().check(z.positive())),
  activation: z.enum(ACTIVATIONS),
};

export const weightsSchema = z.custom<Float32Array>((value) => value instanceof Float32Array);

export const networkSchema = z.object({
  ...architectureSchema,
  attentionHeads: z.optional(z.int()),
  scaling: scalingSchema,
  /** In the order of `Tape.save`. */
  weights: weightsSchema,
});
export type SavedNetwork = z.infer<typeof networkSchema>;

/** The rows at a time when nothing is trained. */
export const READING_ROWS = 256;

/** A perceptron with one output. A tape may hold several, on the same input or on others. */
export class Network {
  /** The hidden layers, and then the output layer. */
  readonly layers: Affine[];
  readonly output: Port;
  attention?: Attention;
  /** Its share of `Tape.save`. */
  private readonly first: number;
  private readonly end: number;

  constructor(
    private readonly tape: Tape,
    input: Tensor,
    private readonly architecture: Architecture & { attentionHeads?: number },
  ) {
    const { attentionHeads: heads = 0 } = architecture;
    const attend = (weights: Parameter) =>
      (this.attention = new Attention(tape, weights, heads)).output;
    this.first = tape.parameterCount;
    const { layers, output } = hiddenLayers(
      tape,
      input,
      architecture,
      heads > 0 ? attend : undefined,
    );
    const last = new Affine(tape, output, 1);
    layers.at(-1)?.feedOnly(last);
    this.layers = [...layers, last];
    this.output = port(tape, last.output);
    this.end = tape.parameterCount;
  }

  /** The output for each of the rows, with dropout off. */
  read(rows: Int32Array, into: Float64Array = new Float64Array(rows.length)): Float64Array {
    const { values } = this.output;
    this.tape.eachBatch(rows, ({ count }, first) => into.set(values.subarray(0, count), first));
    return into;
  }

  /** The outputs of the last hidden layer. */
  features(rows: Int32Array): Float64Array[] {
    const { tape, layers } = this;
    const { input } = layers[layers.length - 1];
    const features = zeros(rows.length, input.width);
    tape.eachBatch(rows, (batch, first) =>
      columnsOf(tape, input, batch).forEach((column, j) => features[j].set(column, first)),
    );
    return features;
  }

  /** Makes the output `factor` times what it was, plus `shift`. */
  transformOutput(shift: number, factor = 1): void {
    const { tape } = this;
    const { cells } = tape.space;
    const { weights, bias } = this.layers[this.layers.length - 1];
    for (let row = 0; row < weights.height; row++) cells[tape.cell(weights, row)] *= factor;
    if (bias) cells[tape.cell(bias, 0)] = factor * cells[tape.cell(bias, 0)] + shift;
  }

  save(scaling: Scaling): SavedNetwork {
    const { hidden, activation, attentionHeads } = this.architecture;
    const weights = Float32Array.from(this.tape.save().subarray(this.first, this.end));
    return {
      hidden: [...hidden],
      activation,
      ...(attentionHeads && { attentionHeads }),
      scaling,
      weights,
    };
  }
}

function load(saved: SavedNetwork, x: Matrix): Network {
  const tape = new Tape(READING_ROWS);
  const network = new Network(tape, inputs(tape, x, saved.scaling), saved);
  tape.start(saved.weights);
  return network;
}

/** The output of a saved network for each row of its columns. */
export function networkValues(saved: SavedNetwork, x: Matrix): Float64Array {
  return load(saved, x).read(sequence(x[0].length));
}

/** The same for its last hidden layer. */
export function networkFeatures(saved: SavedNetwork, x: Matrix): Float64Array[] {
  return load(saved, x).features(sequence(x[0].length));
}

/** Adds `change` to the last weights, which are those of the output layer and then its bias. */
export function withOutputChanged(saved: SavedNetwork, change: ArrayLike<number>): SavedNetwork {
  const first = saved.weights.length - change.length;
  const weights = saved.weights.map((weight, j) => weight + (j < first ? 0 : change[j - first]));
  return { ...saved, weights };
}

/** The network with a mean of 0 over the rows. */
export function centeredNetwork(saved: SavedNetwork, x: Matrix): SavedNetwork {
  return withOutputChanged(saved, [-mean(networkValues(saved, x))]);
}
