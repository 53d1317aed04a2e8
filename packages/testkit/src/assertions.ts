import { isSurvError, type SurvError, type WithTables, type Warning } from '@surv/core';

export function ensure(condition: unknown, fault: string): asserts condition {
  if (!condition) throw new Error(fault);
}

/** The path and values of the first place where two pieces of plain data differ. */
function firstDifference(
  a: unknown,
  b: unknown,
  tolerance: number,
  path: string,
): string | undefined {
  if (typeof a === 'number' && typeof b === 'number') {
    const isClose =
      a === b ||
      Object.is(a, b) ||
      Math.abs(a - b) <= tolerance * Math.max(1, Math.min(Math.abs(a), Math.abs(b)));
    return isClose ? undefined : `${path} is ${a} against ${b}`;
  }
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b)
    return a === b ? undefined : `${path} is ${String(a)} against ${String(b)}`;
  const [left, right] = [a, b].map(
    (value) =>
      (value instanceof Map ? Object.fromEntries(value) : value) as Record<string, unknown>,
  );
  for (const key of new Set([...Object.keys(left), ...Object.keys(right)])) {
    const found = firstDifference(left[key], right[key], tolerance, `${path}/${key}`);
    if (found) return found;
  }
  return undefined;
}

export function isSame(a: unknown, b: unknown, tolerance: number): boolean {
  return firstDifference(a, b, tolerance, '') === undefined;
}

/** With a tolerance of 0, to the bit. */
export function ensureSame(a: unknown, b: unknown, tolerance: number, fault: string): void {
  const difference = firstDifference(a, b, tolerance, '');
  ensure(difference === undefined, `${fault}: ${difference}`);
}

/** What the call returns, or the `SurvError` that it throws. Any other error passes through. */
export function attempt<Value>(call: () => Value): { value?: Value; refusal?: SurvError } {
  try {
    return { value: call() };
  } catch (error) {
    if (isSurvError(error)) return { refusal: error };
    throw error;
  }
}

export function ensureRefused(call: () => unknown, word: string, input: string): void {
  const { refusal } = attempt(call);
  ensure(refusal, `${input} is not refused`);
  ensure(
    refusal.message.includes(word),
    `the refusal of ${input} does not name ${word}: ${refusal.message}`,
  );
}

export function hasWarning({ warnings }: { warnings: readonly Warning[] }, code: string): boolean {
  return warnings.some((warning) => warning.code === code);
}

/** Wherever a row has limits they are in order, and a p-value is a probability. */
export function ensureSoundRows(
  rows: readonly Readonly<Record<string, unknown>>[],
  table: string,
): void {
  rows.forEach(({ estimate, se, lower, upper, p }, index) => {
    const rises = (...values: unknown[]) =>
      values
        .filter((value) => typeof value === 'number')
        .every((value, k, numbers) => k === 0 || numbers[k - 1] <= value + 1e-12 * Math.abs(value));
    ensure(
      rises(lower, estimate, upper),
      `row ${index + 1} of ${table} does not have lower <= estimate <= upper`,
    );
    ensure(
      rises(0, se) && rises(0, p, 1),
      `row ${index + 1} of ${table} has a negative se, or a p outside [0, 1]`,
    );
  });
}

export function ensureSoundTables(answer: WithTables): void {
  for (const name of Object.keys(answer.tables)) {
    const lengths = new Set(Object.values(answer.table(name)).map((cells) => cells.length));
    ensure(lengths.size <= 1, `the columns of the table ${name} differ in length`);
    ensureSoundRows(answer.tables[name], name);
  }
}
