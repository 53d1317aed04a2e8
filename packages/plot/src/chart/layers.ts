// What a panel can hold. Each layer turns its data into pixels and thins them before Plot sees them.
import * as Plot from '@observablehq/plot';
import { take } from '@surv/core/linalg';
import { element } from '../svg/element';
import { label } from '../svg/text';
import { areaOpacity, GRAY, type Style, styleAt } from './style';
import { distinctRows, visibleRows } from './thin';

type Numbers = ArrayLike<number>;

export interface View {
  x: (values: Numbers) => Float64Array;
  y: (values: Numbers) => Float64Array;
  frame: { left: number; right: number; top: number; bottom: number };
  /** A series' place in the legend. */
  indexOf(series?: string): number;
}

export interface Layer {
  /** The values that the axes should take in. */
  x: readonly Numbers[];
  y: readonly Numbers[];
  /** Its name in the legend. */
  series?: string;
  filled?: boolean;
  /** It has a mark for each row of the data. */
  ofSubjects?: boolean;
  /** Marks of Observable Plot, whose types are kept out of ours since they need those of d3. */
  marks(view: View): unknown;
}

export interface Series {
  x: Numbers;
  y: Numbers;
  lower?: Numbers;
  upper?: Numbers;
  series?: string;
  /** Each value holds until the next x. */
  steps?: boolean;
}

const styleOf = (view: View, series?: string): Style => styleAt(view.indexOf(series));
const curveOf = (steps?: boolean) => (steps ? 'step-after' : 'linear');

/** A mark that is one element of our own making. */
const drawn =
  (made: unknown): Plot.RenderFunction =>
  () =>
    made as SVGElement;

/** Many short strokes as one path, which is a third of the size of a line for each. */
function strokes(name: string, path: string, color: string): Plot.RenderFunction {
  return drawn(element('path', { 'aria-label': name, d: path, stroke: color, fill: 'none' }));
}

export function line({ x, y, series, steps }: Series, width = 1.6): Layer {
  return {
    x: [x],
    y: [y],
    series,
    marks(view) {
      const [across, up] = [view.x(x), view.y(y)];
      const rows = visibleRows(across, [up], steps === true);
      const { color, dash } = styleOf(view, series);
      return Plot.line(rows, {
        x: take(across, rows),
        y: take(up, rows),
        curve: curveOf(steps),
        stroke: color,
        strokeDasharray: dash,
        strokeWidth: width,
        strokeLinecap: 'butt',
      });
    },
  };
}

/** The space between `lower` and `upper`: pale behind a line, or `filled` in a stack. */
export function band({ x, lower = [], upper = [], series, steps }: Series, filled = false): Layer {
  return {
    x: [x],
    y: [lower, upper],
    series,
    filled,
    marks(view) {
      if (lower.length === 0) return null;
      const [across, low, high] = [view.x(x), view.y(lower), view.y(upper)];
      // A step's band runs on to the point where the limits cease.
      for (let row = low.length - 1; steps && row > 0; row--)
        if (Number.isNaN(low[row] + high[row]))
          [low[row], high[row]] = [low[row - 1], high[row - 1]];
      const rows = visibleRows(across, [low, high], steps === true);
      return Plot.areaY(rows, {
        x: take(across, rows),
        y1: take(low, rows),
        y2: take(high, rows),
        curve: curveOf(steps),
        fill: styleOf(view, series).color,
        fillOpacity: filled ? areaOpacity(view.indexOf(series)) : 0.15,
      });
    },
  };
}

export function lineWithBand(series: Series): Layer[] {
  return [band(series), line(series)];
}

/** Estimates, with a bar for their limits, which run along `x` if `sideways`. */
export function points({ x, y, lower = [], upper = [], series }: Series, sideways = false): Layer {
  return {
    x: sideways ? [x, lower, upper] : [x],
    y: sideways ? [y] : [y, lower, upper],
    series,
    marks(view) {
      const [across, up] = [view.x(x), view.y(y)];
      const rows = distinctRows(across, up, 1);
      const at = { x: take(across, rows), y: take(up, rows) };
      const [low, high] = [lower, upper].map((limit) =>
        take(sideways ? view.x(limit) : view.y(limit), rows),
      );
      const { color } = styleOf(view, series);
      const crowded = rows.length > 80;
      const bar = {
        stroke: color,
        strokeWidth: crowded ? 0.6 : 1.4,
        strokeOpacity: crowded ? 0.5 : 1,
      };
      return [
        lower.length > 0 && sideways
          ? Plot.ruleY(rows, { y: at.y, x1: low, x2: high, ...bar })
          : null,
        lower.length > 0 && !sideways
          ? Plot.ruleX(rows, { x: at.x, y1: low, y2: high, ...bar })
          : null,
        Plot.dot(rows, { ...at, r: crowded ? 1.3 : 3.2, fill: color }),
      ];
    },
  };
}

/** A scatter of any size. */
export function cloud(x: Numbers, y: Numbers): Layer {
  return {
    x: [x],
    y: [y],
    ofSubjects: true,
    marks(view) {
      const [across, up] = [view.x(x), view.y(y)];
      const rows = distinctRows(across, up, 2);
      const at = { x: take(across, rows), y: take(up, rows) };
      return Plot.dot(rows, { ...at, r: 1.4, fill: GRAY, fillOpacity: 0.45 });
    },
  };
}

export function censorMarks({ x, y, series }: Series): Layer {
  return {
    x: [x],
    y: [],
    marks(view) {
      const [across, up] = [view.x(x), view.y(y)];
      const path = distinctRows(across, up, 3).map((row) => `M${across[row]},${up[row] - 4}v8`);
      return strokes('censored', path.join(''), styleOf(view, series).color);
    },
  };
}

export function rug(x: Numbers): Layer {
  return {
    x: [],
    y: [],
    ofSubjects: true,
    marks(view) {
      const across = view.x(x);
      const rows = distinctRows(across, new Float64Array(across.length), 1);
      return strokes(
        'rug',
        rows.map((row) => `M${across[row]},${view.frame.bottom}v-7`).join(''),
        GRAY,
      );
    },
  };
}

/** A dashed line across the whole panel, at one value of an axis. */
export function guide(axis: 'x' | 'y', value: number): Layer {
  const look = { stroke: GRAY, strokeDasharray: '3 3' };
  return {
    x: axis === 'x' ? [[value]] : [],
    y: axis === 'y' ? [[value]] : [],
    marks: ({ x, y, frame: { left, right, top, bottom } }) =>
      axis === 'x'
        ? Plot.ruleX([0], { x: x([value]), y1: [top], y2: [bottom], ...look })
        : Plot.ruleY([0], { y: y([value]), x1: [left], x2: [right], ...look }),
  };
}

/** Texts beside points, each on the side that has room. One that would cover an earlier one is left out. */
export function notes(x: Numbers, y: Numbers, texts: readonly string[]): Layer {
  return {
    x: [],
    y: [],
    marks(view) {
      const [across, up] = [view.x(x), view.y(y)];
      const middle = (view.frame.left + view.frame.right) / 2;
      const covers = (row: number, other: number) =>
        other < row &&
        Math.abs(up[row] - up[other]) < 12 &&
        Math.abs(across[row] - across[other]) < 70;
      const made = texts.flatMap((text, row) => {
        if (texts.some((_, other) => covers(row, other))) return [];
        const [shift, anchor] = across[row] > middle ? [-5, 'end'] : [5, 'start'];
        return [
          label(text, across[row] + shift, up[row], { 'text-anchor': anchor, 'font-size': 11 }),
        ];
      });
      return drawn(element('g', { 'aria-label': 'note' }, made));
    },
  };
}

/** Shares as shaded cells with their numbers, centred on whole x and y. */
export function shadedCells(x: Numbers, y: Numbers, shares: Float64Array): Layer {
  return {
    x: [],
    y: [],
    marks(view) {
      const edge = (values: Numbers, by: number) => Array.from(values, (value) => value + by);
      const [x1, x2, y1, y2] = [
        view.x(edge(x, -0.48)),
        view.x(edge(x, 0.48)),
        view.y(edge(y, -0.46)),
        view.y(edge(y, 0.46)),
      ];
      const fillOpacity = shares.map((share) => 0.04 + 0.6 * share);
      return [
        Plot.rect(shares, { x1, x2, y1, y2, fill: styleAt(0).color, fillOpacity }),
        Plot.text(shares, {
          x: view.x(x),
          y: view.y(y),
          text: (share: number) => share.toFixed(2),
        }),
      ];
    },
  };
}
