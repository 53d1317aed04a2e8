import { SurvError } from '@surv/core';
import { quote, resolveOptions, suggest } from '@surv/core/authoring';
import { compose } from './chart/compose';
import { areas, clusterRatios, randomEffects } from './figures/clusters';
import { baseline, curve, incidence, logLog } from './figures/curves';
import { residuals, schoenfeld } from './figures/diagnostics';
import { effect } from './figures/covariate';
import { quantileEffects, smoothEffects, timeEffects } from './figures/effects';
import { experts, history, path, routing, selection, trace } from './figures/fitting';
import { forest } from './figures/forest';
import { calibration, decision, score } from './figures/scores';
import { type PlotOptions, specs } from './specs';
import { type Figure, type Plottable, toSource } from './source';

/** The first that applies is the default. */
const FIGURES: readonly Figure[] = [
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

const read = (inputs?: PlotOptions) => resolveOptions(specs, inputs, 'plot').values;

function findFigure(name: string): Figure {
  const figure = FIGURES.find((candidate) => candidate.name === name);
  if (figure) return figure;
  const hint = suggest(
    name,
    FIGURES.map((candidate) => candidate.name),
  );
  throw new SurvError('unknown-figure', `There is no figure ${quote(name)}. ${hint}`, {
    option: 'figure',
  });
}

/** Throws what `plot` would for these options alone, so that a long fit need not run first. */
export function checkPlotOptions(options?: PlotOptions): void {
  const { figure } = read(options);
  if (figure !== undefined) findFigure(figure);
}

/** The figures that can be drawn of a model, a result or a prediction, the default first. */
export function listFigures(
  input: Plottable,
  options?: PlotOptions,
): { name: string; title: string }[] {
  const [source, values] = [toSource(input), read(options)];
  return FIGURES.filter((figure) => figure.prepare(source, values)).map(({ name, title }) => ({
    name,
    title,
  }));
}

/** Every figure that applies, without the marks that stand for single subjects. */
export function aggregateFigures(
  input: Plottable,
  options: PlotOptions,
  most = Infinity,
): { title: string; svg: string }[] {
  const [source, values] = [toSource(input), read(options)];
  return FIGURES.flatMap(({ title, ...figure }) => {
    const draw = figure.prepare(source, values);
    return draw ? [{ title, draw }] : [];
  })
    .slice(0, most)
    .map(({ title, draw }) => {
      const chart = draw();
      const panels = chart.panels.map((panel) => ({
        ...panel,
        layers: panel.layers.filter(({ ofSubjects }) => !ofSubjects),
      }));
      return { title, svg: compose({ ...chart, panels }, title, values) };
    });
}

/** A figure of a model, a result or a prediction, as the text of an SVG file. */
export function plot(input: Plottable, options?: PlotOptions): string {
  const [source, values] = [toSource(input), read(options)];
  const candidates = values.figure === undefined ? FIGURES : [findFigure(values.figure)];
  for (const figure of candidates) {
    const draw = figure.prepare(source, values);
    if (draw) return compose(draw(), figure.title, values);
  }
  const others = listFigures(input, options).map(({ name }) => name);
  const message =
    values.figure === undefined
      ? 'No figure can be drawn from the tables of this result.'
      : `The figure ${values.figure} needs ${candidates[0].needs}. ${others.length > 0 ? `This result has: ${others.join(', ')}.` : 'This result has no figure.'}`;
  throw new SurvError('no-figure', message, { option: 'figure' });
}
