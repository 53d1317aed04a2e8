// Compiles each package's AssemblyScript to WebAssembly with SIMD, and writes it as a TypeScript
// module that exports the bytes, so that a package needs no file beside its JavaScript. A list of numbers
// compresses better than base64, and needs no decoding at a first fit.
import { writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const FLAGS =
  '-O3 --noAssert --runtime stub --enable simd --importMemory --zeroFilledMemory --disableWarning 112 --outFile out.wasm';

/** Arrays begin here, so a table of constants beyond it, as `Math.log` brings, would be overwritten. */
const FIRST_ADDRESS = 32_768;

function checkConstants(source: string, binary: Uint8Array<ArrayBuffer>): void {
  const memory = new WebAssembly.Memory({ initial: 1 });
  new WebAssembly.Instance(new WebAssembly.Module(binary), {
    env: { memory },
  });
  if (new Uint8Array(memory.buffer, FIRST_ADDRESS).some((byte) => byte !== 0))
    throw new Error(`The constants of ${source} reach past the address ${FIRST_ADDRESS}.`);
}

/** The module imports its memory as `env.memory`. An alias such as `Real=f32` gives a name its meaning. */
async function inlineKernels(folder: string, target: string, ...aliases: string[]): Promise<void> {
  const source = `packages/${folder}/assembly/kernels.ts`;
  let binary = new Uint8Array(0);
  const { error } = await asc.main(
    [source, ...FLAGS.split(' '), ...aliases.flatMap((alias) => ['--use', alias])],
    {
      stderr: process.stderr,
      writeFile(_name, contents) {
        if (typeof contents !== 'string') binary = new Uint8Array(contents);
      },
    },
  );
  if (error) throw error;
  // The networks lay out their own memory.
  if (folder !== 'deep') checkConstants(source, binary);
  writeFileSync(
    `packages/${folder}/src/${target}.generated.ts`,
    `// Compiled from ${source}.\nexport const binary = (): Uint8Array<ArrayBuffer> => new Uint8Array([${binary.join()}]);\n`,
  );
}

await inlineKernels('core', 'linalg/kernels');
await inlineKernels('metrics', 'concordance/kernels');
await inlineKernels('ties', 'cox/kernels');
await inlineKernels('frailty-hl', 'kernels/kernels');
await inlineKernels('hglm', 'enhanced/kernels');
await inlineKernels('bayes-mcmc', 'discrete-recurrent/kernels');
for (const bits of [32, 64])
  await inlineKernels('deep', `engine/kernels${bits}`, `Real=f${bits}`, `Bits=u${bits}`);
