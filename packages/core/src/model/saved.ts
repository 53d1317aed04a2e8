import * as z from 'zod/mini';
import { encodingSchema } from '../design/encoding';
import { quote, SurvError } from '../errors';
import type { AnyEstimatorDeclaration } from '../estimator/declaration';
import { floats, type Schema, validate } from '../estimator/schema';
import { level } from '../estimator/shared-options';
import { checksum, damaged, decode, encode, type Json } from './codec';
import type { ModelParts } from './parts';
import type { Coefficient } from './result';
import type { TableCell } from './table';

/** The version of all that `core` writes. An estimator's state has a version of its own. */
const FORMAT = 1;

/** A model as JSON. Only the named fields are meant to be read by other programs. */
export interface SavedModel {
  /** Tells a person who opens the file whether it may be passed on. */
  notice?: string;
  format: number;
  estimator: string;
  stateVersion: number;
  content: Json;
  checksum: string;
}

const NOTICES = {
  exact:
    'PATIENT DATA: rows of the data can be worked out from this model. To pass it on, make a copy with "surv share".',
  shareable: 'A shareable model: no row of the data can be worked out from it.',
};

const envelopeSchema = z.object({ format: z.int(), estimator: z.string() });
const estimates = z.array(
  z.custom<Coefficient>((row) => typeof (row as Coefficient | null)?.term === 'string'),
);
const cells = z.custom<ArrayLike<TableCell>>(
  (value) => Array.isArray(value) || ArrayBuffer.isView(value),
);

const contentSchema = z.object({
  result: z.object({
    estimator: z.string(),
    formula: z.string(),
    n: z.int(),
    events: z.optional(z.number()),
    dropped: z.int(),
    input: z.object({
      read: z.int(),
      removed: z.int(),
      missing: z.array(z.object({ column: z.string(), count: z.int() })),
    }),
    converged: z.boolean(),
    coefficients: estimates,
    parameters: estimates,
    statistics: z.record(z.string(), z.nullable(z.number())),
    choices: z.optional(z.record(z.string(), level)),
    notes: z.array(z.string()),
    warnings: z.array(z.object({ code: z.string(), message: z.string() })),
  }),
  layout: z.object({
    level: z.number(),
    ratio: z.optional(z.string()),
    interceptIsRatio: z.optional(z.boolean()),
    factors: z.array(z.object({ name: z.string(), levels: z.array(z.string()) })),
  }),
  /** Pairs, since tools that sort the keys of JSON would reorder the columns. */
  tables: z.array(z.tuple([z.string(), z.array(z.tuple([z.string(), cells]))])),
  options: z.record(z.string(), z.unknown()),
  encoding: encodingSchema,
  covariance: z.optional(z.object({ terms: z.array(z.string()), matrix: z.array(floats) })),
  state: z.unknown(),
  df: z.optional(z.number()),
  sharing: z.optional(z.object({ largestChange: z.number(), droppedClusters: z.int() })),
});

const currentVersion = ({ migrations = [] }: AnyEstimatorDeclaration) => migrations.length + 1;

export function toSaved(
  { report, ...parts }: ModelParts,
  declaration: AnyEstimatorDeclaration,
): SavedModel {
  const tables = [...report.tables]
    .filter(([name]) => !report.rowTables.includes(name))
    .map(([name, table]) => [name, Object.entries(table())]);
  const content = encode({ result: report.fields, layout: report.layout, tables, ...parts });
  const saved = {
    format: FORMAT,
    estimator: declaration.id,
    stateVersion: currentVersion(declaration),
    content,
  };
  const notice = parts.sharing ? NOTICES.shareable : NOTICES.exact;
  return { notice, ...saved, checksum: checksum(saved) };
}

function check<Value>(schema: Schema<Value>, input: unknown, part: string): Value {
  const { value, fault } = validate(schema, input);
  if (fault !== undefined) throw damaged(`its ${part} is not valid${fault ? ` at ${fault}` : ''}`);
  return value as Value;
}

/** Parses a saved model far enough to tell its `estimator`, and refuses a newer format. */
export function parseSaved(saved: string | SavedModel): SavedModel {
  let json: unknown = saved;
  try {
    if (typeof saved === 'string') json = JSON.parse(saved.replace(/^\uFEFF/, ''));
  } catch {
    throw damaged('it is not whole JSON, so it may have been cut short');
  }
  const { value } = validate(envelopeSchema, json);
  if (!value)
    throw damaged('it lacks the fields format and estimator, so it is not a model that surv saved');
  if (value.format > FORMAT) {
    throw new SurvError(
      'newer-model',
      `The model was saved in format ${value.format}, and this surv reads up to ${FORMAT}. Upgrade surv.`,
    );
  }
  return json as SavedModel;
}

export function readSaved(
  saved: string | SavedModel,
  declaration: AnyEstimatorDeclaration,
): ModelParts {
  const { format, estimator, stateVersion, content = null, checksum: expected } = parseSaved(saved);
  if (estimator !== declaration.id)
    throw damaged(`it is a model of ${quote(estimator)}, not of ${declaration.id}`);
  if (stateVersion > currentVersion(declaration)) {
    const message = `The model has version ${stateVersion} of the state of ${estimator}, and this ${estimator} reads up to ${currentVersion(declaration)}. Upgrade its package.`;
    throw new SurvError('newer-model', message);
  }
  if (checksum({ format, estimator, stateVersion, content }) !== expected) {
    throw damaged('its checksum does not match, so it was edited or damaged');
  }
  const { result, layout, tables, state, ...parts } = check(
    contentSchema,
    decode(content),
    'content',
  );
  const migrated = (declaration.migrations ?? [])
    .slice(stateVersion - 1)
    .reduce((old, migrate) => migrate(old), state);
  const lazyTables = new Map(
    tables.map(([name, columns]) => [name, () => Object.fromEntries(columns)]),
  );
  return {
    ...parts,
    // A model that does not say was fitted before there were corrections, and predicts as it did then.
    options: { classical: true, ...parts.options },
    report: { fields: result, layout, tables: lazyTables, rowTables: [] },
    state: check(declaration.state, migrated, 'state'),
  };
}
