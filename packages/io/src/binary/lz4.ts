import lz4 from 'lz4js';

const MAGIC = 0x184d2204;
const Flag = { dictionary: 1, contentSize: 8, blockChecksum: 16 };

/** Walks the frame itself: lz4js looks for a block's checksum before the block, and it comes after. */
export function unpackLz4(bytes: Uint8Array, size: number): Uint8Array {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const flags = bytes[4];
  // LZ4 packs at most 255 to 1.
  if (view.getUint32(0, true) !== MAGIC || flags & Flag.dictionary || size > 255 * bytes.length)
    throw new Error('a packed buffer is no LZ4 frame of its stated size');
  const unpacked = new Uint8Array(size);
  let [at, filled] = [flags & Flag.contentSize ? 15 : 7, 0];
  for (let header = view.getInt32(at, true); header !== 0; header = view.getInt32(at, true)) {
    const length = header & 0x7fffffff;
    const block = bytes.subarray(at + 4, at + 4 + length);
    // The top bit marks a block that was stored as it is.
    if (header < 0) unpacked.set(block, filled);
    filled =
      header < 0 ? filled + length : lz4.decompressBlock(block, unpacked, 0, block.length, filled);
    at += 4 + length + (flags & Flag.blockChecksum ? 4 : 0);
  }
  if (filled !== size) throw new Error('a packed buffer has the wrong size');
  return unpacked;
}
