import { addressOf, dot, fillRecord, zeros } from '../../linalg';
import { type Kernels, memory } from '../../linalg/kernels';
import type { SetSums } from '../../risk-sets';
import { placeWalk } from '../../risk-sets/walk';
import { type ColumnLayout, entriesOf, layOutColumns, type SourceColumns } from './columns';
import { linesOf, type Page, pagesOf, STRETCH, type Stretch } from './pages';
import { fittingShapes, type RowArrays, type RowData, strideOf } from './shapes';

/**
 * The rows of a partial likelihood in the kernels' memory: sorted once, latest time first, with the
 * censored before the events of their time. All its loops over rows are kernels, which need no warming.
 */
export class ResidentRows {
  /** In the order of the walk. Each evaluation overwrites them. */
  readonly arrays: RowArrays;
  readonly pages: Page[];
  private readonly kernels: Kernels;
  private readonly record: number;
  private readonly layout: ColumnLayout;
  private loaded?: Page;
  private hasCounts = false;

  constructor(
    private readonly data: RowData,
    private readonly source: SourceColumns,
  ) {
    const { walk, sets } = data.sweep;
    const layout = (this.layout = layOutColumns(source));
    const { shapes, lines } = fittingShapes(data, layout);
    const { kernels, arrays } = memory.keep(shapes);
    [this.kernels, this.arrays] = [kernels, arrays];
    this.record = fillRecord(
      arrays,
      arrays.walk.byteOffset,
      8 * layout.lineLength,
      8 * layout.width,
    );
    arrays.stratumStarts.set(sets.stratumStarts);
    placeWalk(walk, arrays);
    kernels.arrange(arrays.walk.byteOffset, arrays.places.byteOffset, arrays.starts.byteOffset);
    this.pages = pagesOf(arrays, sets.count, lines);
    if (data.offset) this.put(data.offset, arrays.offset);
    if (data.weights) this.put(data.weights, arrays.givenWeights);
    if (data.eventWeights) this.put(data.eventWeights, arrays.givenEvents);
    layout.dense.forEach((j, place) => {
      arrays.centers[place] = source.summaries[j].mean;
      arrays.factors[place] = 1 / source.scales[j];
    });
    if (layout.sparse.length > 0) {
      const { starts, columns, values } = entriesOf(source, layout, arrays.places);
      arrays.entryStarts.set(starts);
      arrays.entryColumns.set(columns);
      arrays.entryValues.set(values);
    }
    this.weigh();
  }

  /** Puts values of the rows in the order of the walk. It overwrites `residuals`. */
  put(values: Float64Array, target: Float64Array): void {
    const { residuals: spare, places } = this.arrays;
    spare.set(values);
    this.kernels.toWalk(spare.byteOffset, target.byteOffset, places.byteOffset, places.length);
  }

  /** One of the arrays in the order of the rows. It overwrites `residuals`. */
  inRowOrder(values: Float64Array): Float64Array {
    const { residuals: spare, places } = this.arrays;
    this.kernels.toRows(values.byteOffset, spare.byteOffset, places.byteOffset, places.length);
    return spare.slice();
  }

  /** How many rows survive and fail in each set, until the next evaluation. Whole weights count as copies. */
  countSets(): SetSums {
    const { walk, givenWeights, residuals: spare } = this.arrays;
    const areCopies = givenWeights.length > 0 && givenWeights.every(Number.isInteger);
    this.kernels.gather(walk.byteOffset, (areCopies ? givenWeights : spare.fill(1)).byteOffset);
    return this.arrays;
  }

  /** From now on row i stands `counts[i]` times. */
  countRows(counts: Float64Array): void {
    this.put(counts, this.arrays.counts);
    this.hasCounts = true;
    this.weigh();
  }

  /** From now on set k counts `multipliers[k]` times; by default once. */
  weigh(multipliers?: Float64Array): void {
    const { arrays, data } = this;
    if (multipliers) arrays.multipliers.set(multipliers);
    this.kernels.weighRows(
      this.record,
      data.ties === 'breslow' ? 0 : data.counted ? 2 : 1,
      this.hasCounts ? arrays.counts.byteOffset : 0,
      addressOf(multipliers && arrays.multipliers),
    );
  }

  /** Copies the dense columns in, a block of rows at a time, so that each is read in its own order. */
  private load(page: Page): void {
    const { x, block, blockLines, centers, factors, moveLines } = this.arrays;
    const { dense, lineLength } = this.layout;
    const lines = linesOf(page, this.arrays, moveLines);
    const stride = strideOf(lines.length);
    for (let from = 0; from < lines.length && lineLength > 0; from += STRETCH) {
      const count = Math.min(STRETCH, lines.length - from);
      const part = <Values extends Float64Array | Int32Array>(all: Values) =>
        count < lines.length ? all.subarray(from, from + count) : all;
      dense.forEach((j, place) => block.set(part(this.source.x[j]), place * stride));
      blockLines.set(part(lines));
      this.kernels.scatter(
        block.byteOffset,
        8 * stride,
        count,
        blockLines.byteOffset,
        x.byteOffset,
        8 * lineLength,
        centers.byteOffset,
        factors.byteOffset,
      );
    }
    this.loaded = page;
  }

  /** Visits each stretch, with the address of its first line. */
  private each(visit: (stretch: Stretch, line: number) => void): void {
    for (const page of this.pages) {
      if (page !== this.loaded) this.load(page);
      for (const stretch of page.stretches)
        visit(
          stretch,
          this.arrays.x.byteOffset + 8 * this.layout.lineLength * (stretch.from - page.from),
        );
    }
  }

  /** Fills `linear` with x'beta + offset. */
  predict(coefficients: Float64Array): void {
    const { positions, constants } = this.layout;
    for (let j = 0; j < positions.length; j++)
      this.arrays.coefficients[positions[j]] = coefficients[j];
    const constant = dot(constants, coefficients);
    this.each(({ from, to }, line) =>
      this.kernels.linearPredictors(this.record, from, to, line, constant),
    );
  }

  /** Fills `out` with the weights times exp(linear - shift), and returns the events' sum of linear - shift. */
  exponentiate(out: Float64Array, weights?: Float64Array): number {
    const { stratumStarts, shifts } = this.arrays;
    return this.kernels.risks(
      this.record,
      stratumStarts.byteOffset,
      shifts.length,
      shifts.byteOffset,
      addressOf(weights),
      out.byteOffset,
    );
  }

  /** From `linear`, fills `risks` and the sums over the sets and their steps. Returns the log-likelihood. */
  sumRisks(): number {
    const { walk, risks, weights } = this.arrays;
    const events = this.exponentiate(risks, weights);
    this.kernels.gather(walk.byteOffset, risks.byteOffset);
    return events - this.kernels.steps(this.record);
  }

  /** The score, and unless that is all, the information, from the sums over the steps. */
  derivatives(isScoreAlone = false) {
    const { kernels, record, arrays } = this;
    const { positions, width } = this.layout;
    if (width === 0) return { score: new Float64Array(0), information: [] };
    const end = arrays.starts[2 * arrays.total.length];
    const onlyGrows =
      arrays.moveRows.length + arrays.entryStarts.length + arrays.eventBends.length === 0;
    kernels.residuals(record);
    arrays.score.fill(0);
    if (!isScoreAlone) for (const sums of [arrays.information, arrays.sums]) sums.fill(0);
    this.each(({ from, to, firstMove, lastMove }, line) => {
      kernels.addScore(record, from, to, line);
      if (isScoreAlone) return;
      if (onlyGrows) kernels.addGrowingInformation(record, from, Math.min(to, end), line);
      else
        kernels.addInformation(record, from, Math.min(to, end), line, firstMove, lastMove, 0, 0, 0);
    });
    const { length } = positions;
    const [score, information] = [
      new Float64Array(length),
      zeros(length, isScoreAlone ? 0 : length),
    ];
    for (let j = 0; j < length; j++) score[j] = arrays.score[positions[j]];
    for (let j = 0; j < information.length; j++) {
      for (let i = 0; i <= j; i++) {
        const [a, b] = [positions[i], positions[j]];
        information[j][i] = information[i][j] =
          arrays.information[a < b ? b * width + a : a * width + b];
      }
    }
    return { score, information };
  }

  /** For each column and set, the sum over its steps of xbar dH. */
  meanHazards(): Float64Array[] {
    const { kernels, record, arrays } = this;
    const { block, slots, starts, first, total } = arrays;
    const { positions, constants } = this.layout;
    const [sets, stride] = [total.length, strideOf(slots.length)];
    const columns = zeros(sets, positions.length);
    const closedBefore = (row: number) => (row < starts[2 * sets] ? slots[row] >> 1 : sets);
    arrays.sums.fill(0);
    this.each(({ from, to, firstMove, lastMove }, line) => {
      const [low, high] = [sets - closedBefore(to), sets - closedBefore(from)];
      const end = Math.min(to, starts[2 * sets]);
      kernels.addInformation(
        record,
        from,
        end,
        line,
        firstMove,
        lastMove,
        block.byteOffset,
        low,
        8 * stride,
      );
      columns.forEach((column, j) =>
        column.set(block.subarray(positions[j] * stride, positions[j] * stride + high - low), low),
      );
    });
    constants.forEach((constant, j) => {
      for (let k = 0; k < sets && constant !== 0; k++)
        columns[j][k] += (constant * first[k]) / total[k];
    });
    return columns;
  }
}
