import { toUint8Array } from 'js-base64';
// eslint-disable-next-line no-restricted-imports -- The user can cure this failure, so it is a refusal.
import { SurvError } from '../errors';

const PAGE_BYTES = 65536;
/** A 32-bit memory holds 4 GiB at most, and some platforms give less. */
export const MAX_KERNEL_BYTES = 3 * 2 ** 30;

const modules = new Map<string, WebAssembly.Module>();

function compiled(binary: string): WebAssembly.Module {
  const module = modules.get(binary) ?? new WebAssembly.Module(toUint8Array(binary));
  modules.set(binary, module);
  return module;
}

function allocate(bytes: number): WebAssembly.Memory {
  const pages = Math.ceil(bytes / PAGE_BYTES);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new SurvError(
      'too-large',
      `There is no room for ${Math.ceil(bytes / 2 ** 20)} MB of WebAssembly memory. Under a limit on virtual memory (ulimit -v), start Node with --disable-wasm-trap-handler, as it otherwise reserves 10 GB for each such memory. If it has that flag, raise the limit or use fewer threads.`,
    );
  }
}

export interface Instance<Kernels> {
  readonly kernels: Kernels;
  readonly buffer: ArrayBuffer;
}

/**
 * WebAssembly, given in base64 and compiled on first use, with a memory of its own. That never grows,
 * so its views stay valid, and a view's address is its `byteOffset`.
 */
export function instantiate<Kernels>(binary: string, bytes: number): Instance<Kernels> {
  const memory = allocate(bytes);
  const { exports } = new WebAssembly.Instance(compiled(binary), { env: { memory } });
  return { kernels: exports as Kernels, buffer: memory.buffer };
}

/** Matrices of floats to be laid end to end in a kernel's memory, as their rows and columns. */
type Layout<Name extends string> = Record<Name, readonly [rows: number, columns: number]>;

/** The compiler puts the kernels' constants and tables below this address. */
export const FIRST_ADDRESS = 32_768;

/** Each column is padded to an even length, since the kernels take two floats at a time. */
const columnBytes = (rows: number) => 16 * Math.ceil(rows / 2);

/** The memory that a kernel's layout takes. */
export function bytesOf(layout: Layout<string>): number {
  return Object.values(layout).reduce(
    (total, [rows, columns]) => total + columns * columnBytes(rows),
    FIRST_ADDRESS,
  );
}

/** Views of a kernel's memory, one matrix for each name of the layout. */
export function layOut<Name extends string>(
  buffer: ArrayBuffer,
  layout: Layout<Name>,
): Record<Name, Float64Array[]> {
  let address = FIRST_ADDRESS;
  const column = (rows: number) => {
    const view = new Float64Array(buffer, address, rows);
    address += columnBytes(rows);
    return view;
  };
  const matrices = Object.entries<Layout<Name>[Name]>(layout).map(([name, [rows, columns]]) => [
    name,
    Array.from({ length: columns }, () => column(rows)),
  ]);
  return Object.fromEntries(matrices) as Record<Name, Float64Array[]>;
}
