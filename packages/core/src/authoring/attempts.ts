import { isSurvError, SurvError, type Warn, type Warning } from '../errors';

/** What came of one replicate: its value, or why it has none. */
export type Attempt<Value> =
  { value: Value; failure?: undefined } | { value?: undefined; failure: Warning };

/** A refusal fails the replicate. Any other error is a fault, and stops the run. */
export function attempt<Value>(work: () => Value): Attempt<Value> {
  try {
    return { value: work() };
  } catch (error) {
    if (!isSurvError(error)) throw error;
    return { failure: { code: error.code, message: error.message } };
  }
}

/** The values of the attempts that did not fail. */
export function successes<Value>(attempts: readonly Attempt<Value>[]): Value[] {
  return attempts.flatMap((each) => (each.failure ? [] : [each.value]));
}

/** The rows of `tables.failures`, each led by the fields that say which replicate it was. */
export function failuresOf<Fields extends object>(
  attempts: readonly Attempt<unknown>[],
  identify: (index: number) => Fields,
): (Fields & Warning)[] {
  return attempts.flatMap(({ failure }, index) =>
    failure ? [{ ...identify(index), ...failure }] : [],
  );
}

/** The warning that some failed. With `refuseMost`, over half is a refusal. */
export function reportFailures(
  failures: readonly Warning[],
  total: number,
  refuseMost = true,
): Warning[] {
  if (failures.length === 0) return [];
  const count = `${failures.length} of ${total} replicates could not be fitted or scored`;
  if (refuseMost && failures.length > total / 2)
    throw new SurvError(
      'failed-replicates',
      `${count}, which is over half. The first: ${failures[0].message}`,
    );
  return [
    {
      code: 'failed-replicates',
      message: `${count} and were left out; the table failures has the reasons. The first: ${failures[0].message}`,
    },
  ];
}

/** The rows of `tables.failures` for a fit's own bootstrap, with the warning or the refusal that they call for. */
export function listFailures(attempts: readonly Attempt<unknown>[], warn: Warn) {
  const failures = failuresOf(attempts, (index) => ({ replicate: index + 1 }));
  for (const { code, message } of reportFailures(failures, attempts.length)) warn(code, message);
  return failures;
}
