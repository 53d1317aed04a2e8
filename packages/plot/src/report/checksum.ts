import { sha256 } from '@noble/hashes/sha2';
import { bytesToHex } from '@noble/hashes/utils';
import type { Frame } from '@surv/core';
import { getColumn, toFactor } from '@surv/core/authoring';

/** SHA-256 of the names and values of some columns. It is the same for every form of a file. */
export function checksumOf(data: Frame, names: readonly string[]): string {
  const hash = sha256.create();
  for (const name of [...names].sort()) {
    const column = getColumn(data, name);
    const factor = column.type === 'text' ? toFactor(column) : undefined;
    // NaN has many bit patterns, and 0 has two.
    const cells =
      column.type === 'text'
        ? factor?.codes
        : column.values.map((value) => (Number.isNaN(value) ? NaN : value + 0));
    hash
      .update(JSON.stringify([name, factor?.levels ?? null]))
      .update(new Uint8Array(cells?.slice().buffer ?? []));
  }
  return bytesToHex(hash.digest());
}
