import { printable } from '@surv/core/authoring';
import { UsageError } from './usage-error';

export type Chunks = Iterable<string> | AsyncIterable<string | Uint8Array>;

const printableLines = (text: string) => text.replace(/[^\n]+/g, printable);

/** Text whose control characters are escaped, so that the data cannot steer a terminal. */
export async function* forTerminal(chunks: Chunks): Chunks {
  const decoder = new TextDecoder();
  for await (const chunk of chunks)
    yield printableLines(
      typeof chunk === 'string' ? chunk : decoder.decode(chunk, { stream: true }),
    );
}

/** Writes to standard output. A reader that has seen enough, as `head` has, is no failure. */
export async function print(chunks: Chunks, stream: NodeJS.WriteStream = process.stdout) {
  for await (const chunk of stream.isTTY ? forTerminal(chunks) : chunks) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
      stream.write(chunk, resolve),
    );
    if (error?.code === 'EPIPE') return;
    if (error) throw new UsageError(`Cannot write the output: ${error.message}`);
  }
}
