// AssemblyScript, compiled twice: with `Real` as f32 and as f64. Every pointer and stride counts
// bytes. A matrix lies row after row, each row padded to a multiple of 32 bytes.

export { activate, deactivate } from './activations';
export { adam, dropout, gather, multiplyCells, sumRows } from './cells';
export { backFromOneOutput, multiply } from './product';
export { multiplySparse } from './sparse';
export { addTransposed, multiplyGated } from './gated';
