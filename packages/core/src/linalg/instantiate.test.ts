import { afterEach, expect, it, vi } from 'vitest';
import { instantiate } from './instantiate';

afterEach(() => vi.restoreAllMocks());

it('names the flag that Node needs, where a memory cannot be reserved', () => {
  vi.spyOn(WebAssembly, 'Memory').mockImplementation(function () {
    throw new RangeError('WebAssembly.Memory(): could not allocate memory');
  });
  expect(() => instantiate(() => new Uint8Array(0), 1)).toThrow(
    expect.objectContaining({
      name: 'SurvError',
      message: expect.stringContaining('--disable-wasm-trap-handler'),
    }),
  );
});
