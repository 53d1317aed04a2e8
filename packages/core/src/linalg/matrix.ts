/** A matrix is the list of its columns: `matrix[column][row]`. */
export type Matrix = readonly Float64Array[];

/** A matrix of zeros. */
export function zeros(rows: number, columns: number): Float64Array[] {
  const result: Float64Array[] = [];
  for (let column = 0; column < columns; column++) result.push(new Float64Array(rows));
  return result;
}

/** The identity matrix. */
export function identity(order: number): Float64Array[] {
  const result = zeros(order, order);
  result.forEach((column, index) => (column[index] = 1));
  return result;
}

/** The diagonal of a square matrix. */
export function diagonal(matrix: Matrix): Float64Array {
  return Float64Array.from(matrix, (column, index) => column[index]);
}

/** The given rows and the same columns of a square matrix. */
export function submatrix(matrix: Matrix, indices: readonly number[]): Float64Array[] {
  return indices.map((column) => take(matrix[column], indices));
}

/** The sum, from first to last. */
export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

/** The inner product. */
export function dot(left: ArrayLike<number>, right: ArrayLike<number>): number {
  let total = 0;
  for (let index = 0; index < left.length; index++) total += left[index] * right[index];
  return total;
}

/** Multiplies each element of `target` by that of `factors`, and returns it. */
export function multiplyInPlace(target: Float64Array, factors: Float64Array): Float64Array {
  for (let index = 0; index < target.length; index++) target[index] *= factors[index];
  return target;
}

/** The products, element by element. */
export function product(left: Float64Array, right: Float64Array): Float64Array {
  return multiplyInPlace(left.slice(), right);
}

/** The quotients, element by element. */
export function divide(numerators: Float64Array, denominators: Float64Array): Float64Array {
  const result = new Float64Array(numerators.length);
  for (let index = 0; index < result.length; index++)
    result[index] = numerators[index] / denominators[index];
  return result;
}

/** target += factor times source. */
export function addScaled(target: Float64Array, factor: number, source: ArrayLike<number>): void {
  for (let index = 0; index < target.length; index++) target[index] += factor * source[index];
}

/** Adds `values[j]` to `target[positions[j]]`. */
export function addAt(target: Float64Array, positions: Int32Array, values: Float64Array): void {
  for (let j = 0; j < positions.length; j++) target[positions[j]] += values[j];
}

/** x'Mx. */
export function quadraticForm(matrix: Matrix, x: ArrayLike<number>): number {
  let total = 0;
  for (let column = 0; column < matrix.length; column++) {
    total += x[column] * dot(matrix[column], x);
  }
  return total;
}

/**
 * Adds the matrix times `coefficients` to `out`, and returns it. Every row is summed in the same
 * order, so equal rows give equal bits.
 */
export function addProduct(
  out: Float64Array,
  matrix: Matrix,
  coefficients: ArrayLike<number>,
): Float64Array {
  let column = 0;
  // Four columns a pass, since reading and writing `out` costs more than the arithmetic.
  for (; column + 4 <= matrix.length; column += 4) addFour(out, matrix, coefficients, column);
  for (; column < matrix.length; column++) addScaled(out, coefficients[column], matrix[column]);
  return out;
}

/** Takes the matrix times `coefficients` from `out`, and returns it. */
export function subtractProduct(out: Float64Array, matrix: Matrix, coefficients: Float64Array) {
  const negated = coefficients.map((value) => -value);
  return addProduct(out, matrix, negated);
}

function addFour(out: Float64Array, matrix: Matrix, factors: ArrayLike<number>, first: number) {
  const x0 = matrix[first],
    x1 = matrix[first + 1],
    x2 = matrix[first + 2],
    x3 = matrix[first + 3];
  const b0 = factors[first],
    b1 = factors[first + 1],
    b2 = factors[first + 2],
    b3 = factors[first + 3];
  for (let row = 0; row < out.length; row++) {
    out[row] += x0[row] * b0 + x1[row] * b1 + (x2[row] * b2 + x3[row] * b3);
  }
}

/** The sums of `values` within groups numbered from 0. */
export function sumByGroup(
  values: ArrayLike<number>,
  groups: Int32Array,
  groupCount: number,
): Float64Array {
  const totals = new Float64Array(groupCount);
  for (let row = 0; row < groups.length; row++) totals[groups[row]] += values[row];
  return totals;
}

/** The elements at `positions`, in an array of the same kind. */
export function take<Values extends Float64Array | Int32Array | Uint8Array>(
  values: Values,
  positions: ArrayLike<number>,
): Values {
  const result = new (values.constructor as new (length: number) => Values)(positions.length);
  for (let index = 0; index < result.length; index++) result[index] = values[positions[index]];
  return result;
}

/** The transpose, as a new matrix. */
export function transpose(matrix: Matrix): Float64Array[] {
  const result = zeros(matrix.length, matrix[0]?.length ?? 0);
  for (let column = 0; column < matrix.length; column++) {
    const values = matrix[column];
    for (let row = 0; row < values.length; row++) result[row][column] = values[row];
  }
  return result;
}

/** The largest absolute value; 0 of none, and NaN if any is. */
export function largestSize(values: ArrayLike<number>): number {
  let largest = 0;
  for (let index = 0; index < values.length; index++)
    largest = Math.max(largest, Math.abs(values[index]));
  return largest;
}

function join<Values extends Int32Array | Float64Array>(
  parts: readonly Values[],
  out: Values,
): Values {
  parts.reduce((start, part) => (out.set(part, start), start + part.length), 0);
  return out;
}

const lengthOf = (parts: readonly ArrayLike<number>[]) =>
  parts.reduce((total, { length }) => total + length, 0);

/** The parts end to end. */
export function joinFloats(parts: readonly Float64Array[]): Float64Array {
  return join(parts, new Float64Array(lengthOf(parts)));
}

/** The arrays one after another. */
export function joinIntegers(parts: readonly Int32Array[]): Int32Array {
  return join(parts, new Int32Array(lengthOf(parts)));
}

/** target += factor source. */
export function addMatrix(target: Matrix, factor: number, source: Matrix): void {
  for (let j = 0; j < target.length; j++) addScaled(target[j], factor, source[j]);
}

/** target += factor vector vector'. */
export function addOuter(target: Matrix, factor: number, vector: Float64Array): void {
  for (let j = 0; j < target.length; j++) addScaled(target[j], factor * vector[j], vector);
}

/** The mean of the columns, row by row. */
export function meanColumn(columns: Matrix): Float64Array {
  const mean = new Float64Array(columns[0].length);
  for (const column of columns) addScaled(mean, 1 / columns.length, column);
  return mean;
}

/** The first `size` rows and columns. */
export function leadingBlock(matrix: Matrix, size: number): Float64Array[] {
  return matrix.slice(0, size).map((column) => column.slice(0, size));
}

/** The blocks are square, unless their `heights` are given. */
export function blockDiagonal(
  blocks: readonly Matrix[],
  heights: readonly number[] = blocks.map((block) => block.length),
): Float64Array[] {
  const padded = (column: Float64Array, own: number) =>
    joinFloats(heights.map((height, index) => (index === own ? column : new Float64Array(height))));
  return blocks.flatMap((block, own) => block.map((column) => padded(column, own)));
}

/** The matrix times a vector, for a square matrix. */
export function times(matrix: Matrix, vector: Float64Array): Float64Array {
  return addProduct(new Float64Array(vector.length), matrix, vector);
}

/** `from` plus `share` times `direction`, in a new array. */
export function shifted(from: Float64Array, direction: Float64Array, share: number): Float64Array {
  const result = from.slice();
  addScaled(result, share, direction);
  return result;
}

/** (M + M') / 2. */
export function symmetrize(matrix: Matrix): Float64Array[] {
  return matrix.map((column, j) => column.map((value, i) => (value + matrix[i][j]) / 2));
}
