import { option } from '@surv/core';
import type { OptionValues } from '@surv/core/authoring';

export const specs = {
  figure: option.text('Which figure; by default the first that applies'),
  title: option.text('A title above the figure'),
  xLabel: option.text('The label of the horizontal axis'),
  yLabel: option.text('The label of the vertical axis'),
  xLimits: option.numbers(undefined, 'The ends of the horizontal axis, in the units shown', {
    rising: true,
  }),
  yLimits: option.numbers(undefined, 'The ends of the vertical axis', { rising: true }),
  width: option.number(680, 'Of the figure, in pixels', { min: 320, max: 4000 }),
  height: option.number(undefined, 'Of the frame of each panel, in pixels', { min: 80, max: 4000 }),
  timeUnit: option.number(1, 'Divide the times shown by this: 365.25 shows days as years', {
    min: 1e-12,
    max: 1e12,
  }),
  complement: option.flag(false, 'Draw 1 - survival'),
  stacked: option.flag(false, 'Stack the causes or states'),
  bands: option.flag(
    undefined,
    'Draw the confidence bands of curves; by default for up to four in a panel',
  ),
  atRisk: option.flag(true, 'Print the numbers at risk under curves'),
  along: option.text('The column along which effects or residuals are drawn'),
  rug: option.table('Rows whose values make the rug of an effect; by default those drawn'),
  data: option.table('The rows that were fitted or predicted, for figures along a column'),
};

export type Options = OptionValues<typeof specs>;

export const reportSpecs = {
  by: option.column('Describe the patients and their curves by these groups'),
  title: option.text('The title of the report'),
  timeUnit: specs.timeUnit,
};
