// AssemblyScript. Every pointer is a byte address in the kernels' memory. V8 swaps in optimised code
// only between calls, so long loops are cut into blocks, and a function that is exported is not inlined.
export { scatter, summarize } from './columns';
export { survivals } from './curves';
export { addGrowingInformation } from './growing';
export { addInformation } from './information';
export { addScore, linearPredictors, residuals, risks, steps, weighRows } from './likelihood';
export { cross, multiply, weigh } from './products';
export { countDigits, deal, rank, settle, sort, takeSorted } from './sort';
export { arrange, gather, spread, toRows, toWalk } from './sweep';
