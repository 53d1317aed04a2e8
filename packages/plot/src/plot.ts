import { badOption, type OptionInputs, SurvError } from '@surv/core';
import { quote, resolveOptions, suggest } from '@surv/core/authoring';
import { compose } from './chart/compose';
import * as layers from './chart/layers';
import { areas, clusterRatios, randomEffects } from './figures/clusters';
import { baseline, curve, incidence, logLog } from './figures/curves';
import { residuals, schoenfeld } from './figures/diagnostics';
import { effect } from './figures/covariate';
import { quantileEffects, smoothEffects, timeEffects } from './figures/effects';
import { experts, history, path, profile, routing, selection, trace } from './figures/fitting';
import { forest } from './figures/forest';
import { calibration, decision, score } from './figures/scores';
import { specs } from './specs';
import { type Figure, type Plottable, toSource } from './source';

/** The first that applies is the default. */
const FIGURES = [
  curve,
  incidence,
  logLog,
  quantileEffects,
  forest,
  effect,
  timeEffects,
  smoothEffects,
  schoenfeld,
  residuals,
  randomEffects,
  clusterRatios,
  areas,
  path,
  profile,
  selection,
  trace,
  history,
  experts,
  routing,
  calibration,
  score,
  decision,
  baseline,
];

export type FigureName = (typeof FIGURES)[number]['name'];

/** The names of the built-in figures. */
export const figureNames = (): FigureName[] => FIGURES.map(({ name }) => name);

export type PlotOptions<Name extends string = never> = Omit<
  OptionInputs<typeof specs>,
  'figure'
> & {
  figure?: FigureName | NoInfer<Name>;
  /** Those of plug-ins. They come after the built-in ones, whose names they cannot take. */
  figures?: readonly Figure<Name>[];
};

/** The options, and the figures to choose from. */
function read({ figures: added = [], ...inputs }: PlotOptions<string> = {}) {
  const figures: readonly Figure[] = [...FIGURES, ...added];
  const names = figures.map(({ name }) => name);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice)
    throw badOption('figures', `has ${quote(twice)}, which is already the name of a figure`);
  const values = resolveOptions(specs, inputs, 'plot').values;
  const { figure } = values;
  if (figure !== undefined && !names.includes(figure))
    throw new SurvError(
      'unknown-figure',
      `There is no figure ${quote(figure)}. ${suggest(figure, names)}`,
      {
        option: 'figure',
      },
    );
  return { values, figures };
}

/** Throws what `plot` would for these options alone, so that a long fit need not run first. */
export function checkPlotOptions(options?: PlotOptions<string>): void {
  read(options);
}

/** The figures that can be drawn of a model, a result or a prediction, the default first. */
export function listFigures<Name extends string = never>(
  input: Plottable,
  options?: PlotOptions<Name>,
): { name: FigureName | Name; title: string }[] {
  const [source, { values, figures }] = [toSource(input), read(options)];
  return figures
    .filter((figure) => figure.prepare(source, values))
    .map(({ name, title }) => ({
      name: name as Name,
      title,
    }));
}

/** Every figure that applies, without the marks that stand for single subjects. */
export function aggregateFigures(
  input: Plottable,
  options: PlotOptions,
  most = Infinity,
): { title: string; svg: string }[] {
  const [source, { values, figures }] = [toSource(input), read(options)];
  return figures
    .flatMap(({ title, ...figure }) => {
      const draw = figure.prepare(source, values);
      return draw ? [{ title, draw }] : [];
    })
    .slice(0, most)
    .map(({ title, draw }) => {
      const chart = draw(layers);
      const panels = chart.panels.map((panel) => ({
        ...panel,
        layers: panel.layers.filter(({ ofSubjects }) => !ofSubjects),
      }));
      return { title, svg: compose({ ...chart, panels }, title, values) };
    });
}

/** A figure of a model, a result or a prediction, as the text of an SVG file. */
export function plot<Name extends string = never>(
  input: Plottable,
  options?: PlotOptions<Name>,
): string {
  const [source, { values, figures }] = [toSource(input), read(options)];
  const candidates = figures.filter(({ name }) => name === (values.figure ?? name));
  for (const figure of candidates) {
    const draw = figure.prepare(source, values);
    if (draw) return compose(draw(layers), figure.title, values);
  }
  const others = listFigures(input, options).map(({ name }) => name);
  const message =
    values.figure === undefined
      ? 'No figure can be drawn from the tables of this result.'
      : `The figure ${values.figure} needs ${candidates[0].needs}. ${others.length > 0 ? `This result has: ${others.join(', ')}.` : 'This result has no figure.'}`;
  throw new SurvError('no-figure', message, { option: 'figure' });
}
