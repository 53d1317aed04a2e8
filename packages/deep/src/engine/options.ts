import { option, type Option } from '@surv/core';
import type { OptionValues } from '@surv/core/authoring';
import { type Activation, ACTIVATIONS } from './layers';

/** A column is declared as such, so that `core` fetches it. The command passes a share as text. */
function validationOption(share: number): Option<number | string, number | string> {
  return {
    kind: 'column',
    default: share,
    description:
      'The share of rows that a network holds out to choose its epoch, or a 0/1 column that marks them. 0 trains on all rows for all the epochs, and is the default of a linear fit',
    accepts: 'a number from 0 up to but not including 1, or the name of a 0/1 column',
    read(input) {
      if (typeof input === 'string' && Number.isNaN(Number(input))) return input;
      const value = typeof input === 'string' && input.trim() !== '' ? Number(input) : input;
      return typeof value === 'number' && value >= 0 && value < 1 ? value : undefined;
    },
  };
}

const DEFAULTS = {
  hidden: [32, 32] as readonly number[],
  activation: 'relu' as Activation,
  dropout: 0,
  learningRate: 0.001,
  batchSize: 256,
  epochs: 500,
  validation: 0.2,
  patience: 20,
};

/** The options of every network, with a model's own defaults. */
export function networkOptions(own: Partial<typeof DEFAULTS> = {}, batchUnit = 'Rows') {
  const defaults = { ...DEFAULTS, ...own };
  return {
    hidden: option.numbers(
      defaults.hidden,
      'The widths of the hidden layers; none for the linear model',
      { whole: true, min: 1, empty: true },
    ),
    activation: option.choice(ACTIVATIONS, defaults.activation, 'What follows each hidden layer'),
    dropout: option.number(
      defaults.dropout,
      "The share of each hidden layer's outputs that is zeroed in training",
      { min: 0, below: 1 },
    ),
    weightDecay: option.number(
      0,
      'Each step multiplies the weights by 1 - learningRate * weightDecay',
      { min: 0 },
    ),
    learningRate: option.number(defaults.learningRate, "The size of Adam's steps", { above: 0 }),
    batchSize: option.count(defaults.batchSize, `${batchUnit} in a step; 0 for all`, 0),
    epochs: option.count(defaults.epochs, 'The most passes over the training rows'),
    validation: validationOption(defaults.validation),
    patience: option.count(
      defaults.patience,
      'Stop after so many epochs without a lower validation loss',
    ),
    test: option.table('Rows to score the model on. They never touch the fit'),
  };
}

export type NetworkOptions = OptionValues<ReturnType<typeof networkOptions>>;

export const timesOption = option.numbers(
  undefined,
  'The times of the Brier score on test; by default the deciles of its event times',
  { min: 0 },
);
