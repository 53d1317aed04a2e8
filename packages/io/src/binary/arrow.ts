import type { Frame, Origin } from '@surv/core';
import { addArrowColumn } from '@surv/core/authoring';
import { CompressionType, setCompressionCodec, tableFromIPC, Type } from '@uwdata/flechette';
import { decompress as unpackZstd } from 'fzstd';
import { collect, type Source } from '../bytes/stream';
import { TableBuilder } from '../builder';
import type { Settings } from '../options';
import { badFile, decoding, pastMaxBytes } from '../refusals';
import { checkedArrow } from './arrow-framing';
import { unpackLz4 } from './lz4';

/** The codecs are global to the library, so they are set just before each use. */
function setCodecs(maxBytes: number): void {
  let total = 0;
  const codec = (unpack: (bytes: Uint8Array, size: number) => ArrayLike<number>) => ({
    encode: (bytes: Uint8Array) => bytes,
    decode(bytes: Uint8Array, size: number) {
      if ((total += size) > maxBytes) throw pastMaxBytes(maxBytes);
      // A copy, since typed arrays are laid over the result and need it aligned.
      const unpacked = new Uint8Array(unpack(bytes, size));
      if (unpacked.length !== size) throw new Error('a packed buffer has the wrong size');
      return unpacked;
    },
  });
  setCompressionCodec(CompressionType.LZ4_FRAME, codec(unpackLz4));
  setCompressionCodec(
    CompressionType.ZSTD,
    codec((bytes) => unpackZstd(bytes)),
  );
}

export async function readArrow(
  source: Source,
  settings: Settings,
  origin: Origin,
): Promise<Frame> {
  const bytes = await collect(source.chunks);
  const builder = new TableBuilder(settings);
  const rowCount = await decoding('Arrow', () => {
    setCodecs(settings.maxBytes);
    const table = tableFromIPC(checkedArrow(bytes), { useBigInt: true, useDecimalInt: true });
    const stores = table.schema.fields.map(({ name }) => builder.addColumn(name));
    if (8 * table.numRows * stores.filter(({ kept }) => kept).length > settings.maxBytes)
      throw pastMaxBytes(settings.maxBytes);
    stores.forEach((store, index) => {
      if (!store.kept) return;
      const { type } = table.schema.fields[index];
      const column = table.getChildAt(index) as Iterable<unknown>;
      // The library gives the unscaled digits of a small decimal as a plain number.
      const cells =
        type.typeId === Type.Decimal
          ? Array.from(column, (cell) => (typeof cell === 'number' ? BigInt(cell) : cell))
          : column;
      addArrowColumn(store, type, cells);
      if (store.length !== table.numRows)
        throw badFile(`The Arrow file is damaged: its column ${store.name} is cut short.`);
    });
    return table.numRows;
  });
  return builder.finish(rowCount, origin);
}
