import { isSurvError, type Place, SurvError } from '@surv/core';

export const MAX_COLUMNS = 100_000;
export const MAX_CELL_BYTES = 2 ** 20;
export const MAX_JSON_DEPTH = 32;
/** For what must be held as one string: whole JSON, and a sheet of a workbook. */
export const MAX_DOCUMENT_BYTES = 2 ** 28;

export function badFile(message: string, place?: Place): SurvError {
  return new SurvError('bad-file', message, place);
}

/** `excess` says what the file has, such as "over 100000 columns". */
export function pastLimit(excess: string, advice = ''): SurvError {
  return new SurvError('too-large', `The file has ${excess}, which is the limit. ${advice}`.trim());
}

export function pastMaxBytes(maxBytes: number): SurvError {
  return pastLimit(
    `or unpacks to over ${maxBytes} bytes`,
    'Raise maxBytes (--max-bytes) if you have the memory.',
  );
}

/** Runs another library on the file's bytes. Whatever it throws means that they are damaged. */
export async function decoding<Value>(
  format: string,
  decode: () => Value | Promise<Value>,
): Promise<Value> {
  try {
    return await decode();
  } catch (error) {
    if (isSurvError(error)) throw error;
    throw badFile(
      `The ${format} file is damaged or cut short (${error instanceof Error ? error.message : String(error)}).`,
    );
  }
}
