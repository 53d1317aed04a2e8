import { describeSpecial } from '../design/plan';
import { leftSides } from '../design/responses';
import { memoized } from '../memo';
import { predictSpecs } from '../prediction/fitted';
import { canSimulate, simulateSpecs } from '../prediction/simulate';
import type { AnyDeclaration, AnyEstimatorDeclaration } from './declaration';
import type { OptionKind, OptionSpecs } from './option';
import { sharedOptions } from './shared-options';

export interface OptionDescription {
  name: string;
  kind: OptionKind;
  description: string;
  accepts: string;
  default?: unknown;
  choices?: readonly string[];
  /** True for an option that `core` declares, and not the estimator. */
  shared?: boolean;
}

/** A declaration as plain JSON, from which flags, help, docs and forms are made. */
export interface Description {
  kind: 'estimator' | 'metric';
  id: string;
  summary: string;
  /** The forms of the left side. */
  outcomes: string[];
  rightSide: 'terms' | 'groups' | 'scores';
  specials: string[];
  options: OptionDescription[];
  /** The types of prediction, each with the options that it takes. */
  predictions: Record<string, string[]>;
  predictOptions: OptionDescription[];
  /** What each of its `dataOutputs` is. */
  dataOutputs?: Record<string, string>;
  /** Absent if it cannot simulate. */
  simulateOptions?: OptionDescription[];
}

/** Declared options as plain JSON, for flags, help and forms. */
export function describeOptions(specs: OptionSpecs): OptionDescription[] {
  return Object.entries(specs).map(
    ([name, { kind, description, accepts, choices, default: fallback }]) => ({
      name,
      kind,
      description,
      accepts,
      default: fallback,
      choices,
    }),
  );
}

/** Marks as shared those that are not the declaration's own. */
function describeAmong(specs: OptionSpecs, own: OptionSpecs = {}): OptionDescription[] {
  return describeOptions(specs).map((entry) => ({
    ...entry,
    shared: !Object.hasOwn(own, entry.name),
  }));
}

/** Its own options first, then the shared ones that it does not redefine. */
export const allSpecs = memoized((declaration: AnyDeclaration): OptionSpecs => ({
  ...declaration.options,
  ...sharedOptions(declaration),
  ...declaration.options,
}));

export function describe(declaration: AnyDeclaration, kind: Description['kind']): Description {
  const { id, summary, rightSide = 'terms', specials = [], options } = declaration;
  return {
    kind,
    id,
    summary,
    outcomes: leftSides(declaration),
    rightSide,
    specials: specials.map(describeSpecial),
    options: describeAmong(allSpecs(declaration), options),
    predictions: {},
    predictOptions: [],
  };
}

export function describeEstimator(declaration: AnyEstimatorDeclaration): Description {
  const types = Object.keys(declaration.predict ?? {});
  return {
    ...describe(declaration, 'estimator'),
    predictions: Object.fromEntries(
      types.map((type) => [type, Object.keys(predictSpecs(declaration, [type]))]),
    ),
    predictOptions:
      types.length > 0
        ? describeAmong(predictSpecs(declaration, types), declaration.predictOptions)
        : [],
    dataOutputs: Object.fromEntries(
      Object.entries(declaration.dataOutputs ?? {}).map(([name, own]) => [name, own.description]),
    ),
    simulateOptions: canSimulate(declaration)
      ? describeOptions(simulateSpecs(declaration))
      : undefined,
  };
}
