import { type Design, type FitOptions, option, SurvError } from '@surv/core';
import { columnsIn } from '@surv/core/authoring';
import * as z from 'zod/mini';
import { networkOptions } from '../engine/options';
import { networkColumns } from '../shared/columns';

export const intervalOptions = {
  transformation: option.numbers(
    [0],
    '0 is proportional hazards and 1 proportional odds. Of several, the best is kept',
    { min: 0 },
  ),
  knots: option.custom(
    z.union([z.int().check(z.minimum(0), z.maximum(200)), z.array(z.number())]),
    3,
    "The baseline's inner knots",
    'how many, up to 200, or a list of their times',
  ),
  degree: option.number(3, "The degree of the baseline's monotone spline", {
    whole: true,
    min: 1,
    max: 3,
  }),
  boundaryKnots: option.numbers(
    undefined,
    "The spline's two ends; by default 0 and the last finite time",
    { min: 0, rising: true },
  ),
  emEpochs: option.count(2, 'Epochs of training in each EM cycle'),
  l1: option.number(1e-4, "Times the sum of the weights' sizes, added to the mean loss", {
    min: 0,
  }),
  ...networkOptions({
    hidden: [50, 50],
    activation: 'selu',
    dropout: 0.1,
    batchSize: 50,
    learningRate: 0.003,
    epochs: 1000,
    patience: 60,
  }),
};

export type IntervalDesign = Design<'right' | 'interval'>;
export type IntervalOptions = FitOptions<typeof intervalOptions>;

/** A network can learn any function of its inputs, so such a function has no coefficient of its own. */
export function checkSeparate(design: IntervalDesign): void {
  const inside = new Set(networkColumns(design).terms.flatMap(({ name }) => columnsIn(name)));
  for (const { name } of design.terms) {
    const used = columnsIn(name);
    if (!used.every((column) => inside.has(column))) continue;
    const message = `The term ${name} is made of ${used.join(', ')}, which net() has too, so its coefficient cannot be told from the network. Keep one.`;
    throw new SurvError('bad-formula', message, { column: used[0] });
  }
}
