import { quote, SurvError, suggest } from '../errors';
import { memoized } from '../memo';
import type { OptionSpecs, OptionValues } from './option';

export interface Resolved<Specs extends OptionSpecs> {
  values: OptionValues<Specs>;
  /** The options that the user gave, as against those left at their defaults. */
  given: ReadonlySet<string>;
}

function show(input: unknown): string {
  if (typeof input === 'string' || typeof input === 'number') return quote(input);
  try {
    return JSON.stringify(input).slice(0, 80);
  } catch {
    return `a ${typeof input}`;
  }
}

/** The refusal "The option NAME …", with the code `bad-option`. */
export function badOption(name: string, problem: string): SurvError {
  return new SurvError('bad-option', `The option ${name} ${problem}.`, { option: name });
}

const defaultsOf = memoized((specs: OptionSpecs) =>
  Object.fromEntries(Object.entries(specs).map(([name, spec]) => [name, spec.default])),
);

/** Checks a user's options against their declarations and fills in defaults. `null` is not given. */
export function resolveOptions<Specs extends OptionSpecs>(
  specs: Specs,
  inputs: unknown,
  owner: string,
): Resolved<Specs> {
  if (typeof (inputs ?? {}) !== 'object' || Array.isArray(inputs)) {
    throw new SurvError('bad-option', `The options must be an object, not ${show(inputs)}.`);
  }
  const values: Record<string, unknown> = { ...defaultsOf(specs) };
  const given = new Set<string>();
  for (const [name, input] of Object.entries(inputs ?? {})) {
    if (input === undefined || input === null) continue;
    if (!Object.hasOwn(specs, name)) {
      const message = `${owner} has no option ${quote(name)}. ${suggest(name, Object.keys(specs))}`;
      throw new SurvError('unknown-option', message.trim(), { option: name });
    }
    values[name] = specs[name].read(input);
    if (values[name] === undefined)
      throw badOption(name, `must be ${specs[name].accepts}, not ${show(input)}`);
    given.add(name);
  }
  return { values: values as OptionValues<Specs>, given };
}
