import { expect, it } from 'vitest';
import { solveModified, symmetricEigen } from '../linalg';
import { bracketedNewton, halveStep, hessianByDifferences, jacobianByDifferences } from '.';

const of = (...values: number[]) => Float64Array.from(values);
const near = (values: number[], digits: number): unknown[] =>
  values.map((value): unknown => expect.closeTo(value, digits));

it('step halving takes the first length that is accepted, or gives up', () => {
  const isShort = (length: number) => length < 0.2;
  expect(halveStep((length) => length, isShort, { length: 3 })).toBe(3 / 16);
  expect(halveStep((length) => length, isShort, { tries: 3 })).toBeUndefined();
});

it('the modified Newton step reflects a negative curvature and floors a flat one', () => {
  const eigen = symmetricEigen([of(-2, 0, 0), of(0, 4, 0), of(0, 0, 0)]);
  expect([...solveModified(eigen, of(1, 1, 1), 0.1)]).toEqual(near([0.5, 0.25, 10], 12));
});

it('differences give the Hessian of x^2 y, and turn back at the edge of a domain', () => {
  const gradient = ([x, y]: Float64Array) => of(2 * x * y, x * x);
  const hessian = hessianByDifferences(gradient, of(3, 5), () => 1e-4);
  expect(hessian.flatMap((column) => [...column])).toEqual(near([10, 6, 6, 0], 8));
  const bounded = (x: Float64Array) => (x[1] > 5 ? of(NaN, NaN) : gradient(x));
  const [column] = jacobianByDifferences(bounded, of(3, 5), () => 1e-6, {
    at: of(30, 9),
    free: [1],
  });
  expect([...column]).toEqual(near([6, 0], 6));
});

it("a bracket saves Newton's method where it diverges or swings", () => {
  const onArctangent = (x: number) => -Math.atan(x - 1) * (1 + (x - 1) ** 2);
  expect(bracketedNewton(onArctangent, 9, -Infinity, Infinity)).toBeCloseTo(1, 12);
  expect(bracketedNewton((x) => -1.9999 * (x - 2), 5, -10, 10)).toBeCloseTo(2, 12);
  expect(bracketedNewton(() => NaN, 0, -1, 1)).toBeNaN();
});
