import * as Plot from '@observablehq/plot';
import { element, SvgElement, svgDocument } from '../svg/element';
import { FONT_SIZE, label, LINE_HEIGHT, textWidth, widest, wrapText } from '../svg/text';
import { type Axis, layOutAxis, type Scale } from './axis';
import type { Layer, View } from './layers';
import { type Counts, countsMargin, drawCounts, layOutRows, type RowAxis } from './margins';

export interface Panel {
  title?: string;
  x: Axis;
  /** Or named rows, at y = 0, 1, 2, ... from the top. */
  y: Axis | RowAxis;
  layers: Layer[];
  /** Numbers under the ticks of x. */
  counts?: Counts;
  square?: boolean;
}

export interface Setting {
  width: number;
  /** Of the frame alone. */
  height: number;
  timeUnit: number;
  /** The lines that the longest title of a panel in this figure takes. */
  titleLines: number;
  indexOf: View['indexOf'];
}

/** Between the frame and the first and last values, so that marks there are whole. */
const INSET = 7;
/** Infinite limits are drawn as far as this, and clipped. */
const FAR = 1e4;
const MIDDLE = { 'text-anchor': 'middle' };

export const titleLinesOf = ({ title }: Panel, width: number) =>
  title === undefined ? [] : wrapText(title, 0.9 * width - 10);

function toPixels({ pixel }: Scale): View['x'] {
  return (values) => {
    const pixels = new Float64Array(values.length);
    for (let row = 0; row < pixels.length; row++)
      pixels[row] = Math.max(-FAR, Math.min(pixel(values[row]), FAR));
    return pixels;
  };
}

/** Marks that are already in pixels, as Plot draws them, without its style sheet. */
function render(marks: Plot.Markish[], { left, right, top, bottom }: View['frame']): SvgElement[] {
  const drawn = Plot.plot({
    document: svgDocument as unknown as Document,
    width: right,
    height: bottom,
    marginLeft: left,
    marginTop: top,
    marginRight: 0,
    marginBottom: 0,
    x: { type: 'identity', axis: null },
    y: { type: 'identity', axis: null },
    opacity: { type: 'identity' },
    marks,
  }) as unknown as SvgElement;
  return drawn.children.filter(
    (child): child is SvgElement => child instanceof SvgElement && child.tagName !== 'style',
  );
}

function axisMarks(x: Scale, y: Scale): Plot.Markish[] {
  const settings = ({ ticks, pixel }: Scale) =>
    ({
      ticks: ticks.map(({ value }) => pixel(value)),
      tickFormat: (_: unknown, index: number) => ticks[index].text,
      label: null,
      tickSize: 5,
      fontVariant: null,
    }) as unknown as Plot.AxisXOptions & Plot.AxisYOptions;
  return [
    Plot.axisX(settings(x)),
    Plot.frame({ anchor: 'bottom' }),
    y.ticks.length > 0 ? [Plot.axisY(settings(y)), Plot.frame({ anchor: 'left' })] : null,
  ];
}

/** An inner viewport clips with no id, so that many figures can share a page. */
function clipped(children: SvgElement[], { left, right, top, bottom }: View['frame']): SvgElement {
  const [width, height] = [right - left, bottom - top];
  const viewBox = `${left} ${top} ${width} ${height}`;
  return element(
    'svg',
    { x: left, y: top, width, height, viewBox, overflow: 'hidden', ...MIDDLE },
    children,
  );
}

function layOutValues(axis: Axis, { layers }: Panel, top: number, { height, timeUnit }: Setting) {
  const columns = layers.flatMap((layer) => layer.y);
  const scale = layOutAxis(axis, columns, [top + height - INSET, top + INSET], timeUnit);
  const lines = wrapText(axis.label, height + 20);
  const left =
    Math.max(24, widest(scale.ticks.map(({ text }) => text))) + 16 + LINE_HEIGHT * lines.length;
  const draw = (frame: View['frame']) => {
    const transform = `translate(${frame.left - left + 7},${top + height / 2}) rotate(-90)`;
    return [label(lines, 0, 0, { ...MIDDLE, transform })];
  };
  return { scale, height, left, right: 0, top, draw };
}

export function drawPanel(panel: Panel, setting: Setting): { parts: SvgElement[]; height: number } {
  const { width, timeUnit, titleLines, indexOf } = setting;
  const { layers, counts } = panel;
  const under = titleLines * LINE_HEIGHT + 4;
  const y =
    'rows' in panel.y
      ? layOutRows(panel.y, under, width)
      : layOutValues(panel.y, panel, under, setting);
  const left = Math.max(y.left, counts ? countsMargin(counts) : 0);
  const right = Math.min(width - Math.max(y.right, 20), panel.square ? left + y.height : Infinity);
  const frame = { left, right, top: y.top, bottom: y.top + y.height };
  const columns = layers.flatMap((layer) => layer.x);
  const x = layOutAxis(panel.x, columns, [left + INSET, right - INSET], timeUnit);
  const view = { x: toPixels(x), y: toPixels(y.scale), frame, indexOf };

  const title = titleLinesOf(panel, width);
  const titleLeft = Math.max(0, Math.min(left, width - 1.1 * widest(title) - 4));
  const xLabel = wrapText(panel.x.label, width - 20);
  const center = Math.min((left + right) / 2, width - textWidth(xLabel[0]) / 2);
  const end = frame.bottom + 28 + xLabel.length * LINE_HEIGHT;
  const table = counts && drawCounts(counts, x, { top: end, width, indexOf });
  const parts = [
    ...(title.length > 0
      ? [label(title, titleLeft, FONT_SIZE / 2, { 'font-weight': 'bold' })]
      : []),
    clipped(
      render(
        layers.map((layer) => layer.marks(view) as Plot.Markish),
        frame,
      ),
      frame,
    ),
    element('g', MIDDLE, render(axisMarks(x, y.scale), frame)),
    ...y.draw(frame),
    label(xLabel, center, frame.bottom + 33, MIDDLE),
    ...(table ? [table.part] : []),
  ];
  return { parts, height: end + (table?.height ?? 0) };
}
