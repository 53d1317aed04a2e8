import { type Block, type FitOptions, option, type Rows, SurvError } from '@surv/core';
import * as z from 'zod/mini';
import { Embedding } from '../engine/embedding';
import { inputs, learnScaling, scalingSchema } from '../engine/inputs';
import { type Architecture, hiddenLayers } from '../engine/layers';
import { architectureSchema } from '../engine/network';
import { networkOptions } from '../engine/options';
import type { Tape, Tensor } from '../engine/tape';
import { networkColumns } from '../shared/columns';
import { cutOptions } from './classes';
import { quarterTimesOption } from './held-out';

/** The training defaults are those of Morrill et al. (2025), who under `classical` also give `validation` its tenth. */
export const binnedOptions = {
  ...cutOptions,
  embedding: option.count(
    4,
    'The width of the learnt vector for each level of a factor; 0 for contrasts',
    0,
  ),
  ...networkOptions({
    hidden: [128],
    learningRate: 0.0005,
    batchSize: 64,
    patience: 10,
  }),
  times: quarterTimesOption,
};

export type BinnedOptions = FitOptions<typeof binnedOptions>;

/** The layers that turn covariates into the vector that a head reads. */
export const bodySchema = z.object({
  ...architectureSchema,
  embedding: z.int().check(z.minimum(0)),
  scaling: scalingSchema,
});
export type Body = z.infer<typeof bodySchema>;

export function requireOnlyNet({ terms }: Rows, id: string): void {
  if (terms.length > 0)
    throw new SurvError(
      'bad-formula',
      `${id} takes no term outside net(). Move ${terms[0].name} inside it.`,
      { column: terms[0].name },
    );
}

function separateFactors({ x, terms }: Block, embedding: number) {
  const factors = embedding > 0 ? terms.filter(({ levels }) => levels !== undefined) : [];
  const embedded = new Set(factors.flatMap(({ columns }) => columns));
  return {
    numbers: x.filter((_, j) => !embedded.has(j)),
    factors: factors.map(({ columns }) => columns.map((j) => x[j])),
  };
}

export function learnBody(
  rows: Rows,
  { hidden, activation, embedding }: Architecture & { embedding: number },
  training: Int32Array,
): Body {
  const width = hidden.length > 0 ? embedding : 0;
  const scaling = learnScaling(separateFactors(networkColumns(rows), width).numbers, training);
  return { hidden: [...hidden], activation, embedding: width, scaling };
}

export function buildBody(tape: Tape, rows: Rows, body: Body, dropout = 0): Tensor {
  const { embedding: width } = body;
  const { numbers, factors } = separateFactors(networkColumns(rows), width);
  const input = inputs(tape, numbers, body.scaling, factors.length * width);
  factors.forEach((contrasts, index) => {
    // The reference level has no contrast, and the code 0.
    const codes = new Int32Array(rows.n).map(
      (_, row) => contrasts.findIndex((column) => column[row] === 1) + 1,
    );
    new Embedding(tape, codes, input, {
      levels: contrasts.length + 1,
      first: numbers.length + index * width,
      width,
    });
  });
  return hiddenLayers(tape, input, { ...body, dropout }).output;
}
