// eslint-disable-next-line no-restricted-imports -- The user can cure this failure, so it is a refusal.
import { SurvError } from '../errors';

const PAGE_BYTES = 65536;
/** A 32-bit memory holds 4 GiB at most, and some platforms give less. */
export const MAX_KERNEL_BYTES = 3 * 2 ** 30;

/** Makes the bytes of a module of WebAssembly. */
export type Binary = () => Uint8Array<ArrayBuffer>;

const modules = new Map<Binary, WebAssembly.Module>();

function compiled(binary: Binary): WebAssembly.Module {
  const module = modules.get(binary) ?? new WebAssembly.Module(binary());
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
 * WebAssembly, compiled on first use, with a memory of its own. That never grows,
 * so its views stay valid, and a view's address is its `byteOffset`.
 */
export function instantiate<Kernels>(binary: Binary, bytes: number): Instance<Kernels> {
  const memory = allocate(bytes);
  const { exports } = new WebAssembly.Instance(compiled(binary), { env: { memory } });
  return { kernels: exports as Kernels, buffer: memory.buffer };
}
