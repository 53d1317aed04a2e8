import { buildDesign, type BuiltDesign } from '../design/build';
import type { DataRules } from '../design/design';
import { readHeldOut } from '../design/held-out';
import { columnsNamed, type DesignRequest, parseRequest } from '../design/request';
import { collectWarnings, type Warning } from '../errors';
import type { Data } from '../frame/from-data';
import { learningSummaries } from '../linalg/summarize';
import { keepingLast, memoized } from '../memo';
import type { Choices } from '../model/result';
import type { AnyDeclaration, FitContext, FitOptions } from './declaration';
import { allSpecs } from './describe';
import type { OptionSpecs, OptionValues } from './option';
import { resolveOptions } from './resolve-options';
import type { SharedSpecs } from './shared-options';
import { type Control, createMap, fitRandom, progressOf } from './tasks';

type Options = FitOptions<OptionSpecs> & OptionValues<SharedSpecs>;

interface Choice {
  options: Choices;
  reason?: string;
}

/** A call made ready: its options checked and its data turned into a design. */
export interface Prepared extends BuiltDesign {
  formula: string;
  options: Options;
  context: FitContext;
  warnings: Warning[];
  chosen: Choice[];
}

/** Equal rules are one object, by which the plan of a formula is known again. */
const rulesOf = keepingLast((declaration: AnyDeclaration, dataRules: string) => ({
  ...declaration,
  ...(JSON.parse(dataRules) as DataRules),
}));

const optionsOfData = memoized((specs: OptionSpecs) =>
  Object.entries(specs).flatMap(([option, { kind }]) =>
    option !== 'weights' && (kind === 'column' || kind === 'formula' || kind === 'prefix')
      ? [{ option, kind }]
      : [],
  ),
);

export function readCall(declaration: AnyDeclaration, formula: string, inputs: unknown) {
  const specs = allSpecs(declaration);
  const { values, given } = resolveOptions(specs, inputs, declaration.id);
  const options = values as Options;
  const rules = rulesOf(declaration, JSON.stringify(declaration.dataRules?.(options) ?? {}));
  const dataOptions = optionsOfData(specs).flatMap(({ option, kind }) => {
    const text = options[option];
    return typeof text === 'string' && !rules.unusedOptions?.includes(option)
      ? [{ option, kind, text }]
      : [];
  });
  const request: DesignRequest = { id: declaration.id, formula, rules, options, dataOptions };
  return { request, options, given };
}

export function columnsOfCall(
  declaration: AnyDeclaration,
  formula: string,
  inputs: unknown,
): string[] | undefined {
  return columnsNamed(parseRequest(readCall(declaration, formula, inputs).request));
}

export function createContext(
  id: string,
  seed: number,
  given: ReadonlySet<string>,
  control: Control,
) {
  const { warnings, warn } = collectWarnings();
  const chosen: Choice[] = [];
  const context: FitContext = {
    warn,
    choose: (options, reason) => void chosen.push({ options, reason }),
    given,
    progress: progressOf(control),
    random: fitRandom(seed),
    map: createMap(id, seed),
    estimatesOnly: false,
  };
  return { context, warnings, chosen };
}

export function prepare(
  declaration: AnyDeclaration,
  data: Data,
  formula: string,
  inputs: unknown,
  control: Control,
): Prepared {
  control.signal?.throwIfAborted();
  const { request, options, given } = readCall(declaration, formula, inputs);
  const { context, ...records } = createContext(declaration.id, options.seed, given, control);
  const built = learningSummaries(() => buildDesign(data, request, context.warn));
  const { encoding } = built;
  context.heldOut = (option, table) => readHeldOut(option, table, request, encoding, context.warn);
  return { ...built, formula, options, context, ...records };
}
