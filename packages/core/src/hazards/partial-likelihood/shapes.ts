// What the rows of a partial likelihood take of the kernels' memory.
import { SurvError } from '../../errors';
import { type Arrays, bytesOf, MAX_KERNEL_BYTES } from '../../linalg';
import type { RiskSweep } from '../../risk-sets/sweep';
import { walkShapes } from '../../risk-sets/walk';
import type { ColumnLayout } from './columns';
import { STRETCH } from './pages';

export interface RowData {
  sweep: RiskSweep;
  offset?: Float64Array;
  /** The weight of a row in the risk sets; 1 by default. */
  weights?: Float64Array;
  /** The weight of a row's own event, where it differs from that. */
  eventWeights?: Float64Array;
  /** The rule of Efron (1977) or of Breslow (1974), or the likelihood for grouped times. */
  ties: 'efron' | 'breslow' | 'grouped';
  /** Takes whole weights as copies of the rows, so that Efron's rule makes a step for each. */
  counted?: boolean;
  /** Leaves room for `countRows`. */
  resampled?: boolean;
  /** The most memory to take. Columns that do not fit in it are read anew in each pass. */
  mostBytes?: number;
}

/** Floats for each column of a panel of `addInformation`. */
const PANEL = 2 * 65;

/** The arrays of the record that the kernels know as `Rows`, in its order, and then the others. */
function shapesOf(data: RowData, { width, lineLength, entries }: ColumnLayout, lines: number) {
  const { walk, sets } = data.sweep;
  const n = walk.slots.length;
  const byRow = (isNeeded: unknown = true) => ['floats', isNeeded ? n : 0] as const;
  const [bySet, byEvent] = [['floats', sets.count] as const, byRow(data.ties === 'grouped')];
  return {
    x: ['floats', (lines + 1) * lineLength],
    entryStarts: ['integers', width > lineLength ? n + 1 : 0],
    entryColumns: ['integers', entries],
    entryValues: ['floats', entries],
    starts: ['integers', 2 * sets.count + 3],
    moveLines: ['integers', walk.moveRows.length],
    offset: byRow(!!data.offset),
    givenWeights: byRow(!!data.weights),
    givenEvents: byRow(!!data.eventWeights),
    weights: byRow(!!(data.weights ?? data.resampled)),
    eventWeights: byRow(),
    linear: byRow(),
    risks: byRow(),
    curvatures: byRow(),
    residuals: byRow(),
    eventSlopes: byEvent,
    eventBends: byEvent,
    eventShares: byEvent,
    setEvents: bySet,
    stepCounts: bySet,
    total: bySet,
    first: bySet,
    firstTied: bySet,
    second: bySet,
    secondTied: bySet,
    secondTiedTwice: bySet,
    coefficients: ['floats', width],
    score: ['floats', width],
    information: ['floats', width * width],
    sums: ['floats', width * (5 + walk.groups)],
    rowPanel: ['floats', lineLength * PANEL],
    setPanel: ['floats', width * PANEL],
    record: ['integers', 35],
    places: ['integers', n],
    counts: byRow(!!data.resampled),
    multipliers: bySet,
    stratumStarts: ['integers', sets.stratumStarts.length],
    shifts: ['floats', sets.stratumStarts.length - 1],
    block: ['floats', width * strideOf(n)],
    blockLines: ['integers', Math.min(n, STRETCH)],
    centers: ['floats', lineLength],
    factors: ['floats', lineLength],
    ...walkShapes(walk),
  } as const;
}

/** Floats from one column of a block to the next. Not a power of two, so that they fall on different cache lines. */
export const strideOf = (rows: number) => Math.min(rows, STRETCH + 8);

export type RowArrays = Arrays<ReturnType<typeof shapesOf>>;

/** The shapes with as many lines of `x` as there are rows, or else as there is room for. */
export function fittingShapes(data: RowData, layout: ColumnLayout) {
  const { slots, moveRows } = data.sweep.walk;
  const { mostBytes = MAX_KERNEL_BYTES } = data;
  const whole = shapesOf(data, layout, slots.length);
  const excess = bytesOf(whole) - mostBytes;
  if (excess <= 0) return { shapes: whole, lines: slots.length + moveRows.length };
  const lines = slots.length - Math.ceil(excess / (8 * layout.lineLength));
  // Each page costs a pass over all the columns.
  if (lines >= slots.length / 16) return { shapes: shapesOf(data, layout, lines), lines };
  throw new SurvError(
    'too-large',
    `The sums over ${slots.length} rows and ${data.sweep.sets.count} event times need over ${Math.round(mostBytes / 2 ** 20)} MB, which is all that a fit can have. Group the times, merge equal rows under weights, or fit a sample.`,
  );
}
