// The products' own memory, which ends before `SCRATCH_BYTES` of the workspace do. Addresses are
// fixed, since static data would be written into the binary.

/** How many terms of a sum, and how many rows, are taken at once, so that they stay in the cache. */
export const BLOCK: usize = 256;
/** Some columns of the right factor, for each term of a block. */
export const PANEL: usize = 16384;
/** For each row of a block of the left factor, 64 bits that mark the cells that are not 0. */
export const MARKS: usize = PANEL + 32 * BLOCK;
/** For each four terms of the panel, the sums of their 16 subsets. */
export const SUBSETS: usize = 32768;
