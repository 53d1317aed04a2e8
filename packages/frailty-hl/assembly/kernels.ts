// AssemblyScript. `src/kernels/call.ts` places the operands. Loops that take two floats at a time may run
// one cell past the end of an array, for which it leaves room.
export { addBorder, addSquares, subtractOwn, sumBlockHazards } from './compressed-route';
export { addLeverages, fixedColumns, informationTimes, leverageSlopes, weigh } from './curvature';
export { addGram, addTimes, addTransposed } from './design';
export { addDiagonal, addHalfOfDensePart, negatedSum, walkInverse } from './exact-route';
export { collectRows, followRows, sumSeries } from './marginal';
export { gatherRows, spreadSets } from './risk-rows';
export { scanSparseColumns, walkColumn } from './sparse-columns';
// What is exported is not inlined, so V8 can optimise it in the course of one long call.
export { addScaled, dot, exponentiate } from './vectors';
