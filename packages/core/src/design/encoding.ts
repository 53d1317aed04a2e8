import * as z from 'zod/mini';
import { integers } from '../estimator/schema';
import { namesIn } from '../formula/expression';
import type { Scope } from '../formula/scope';
import { getColumn } from '../frame/frame';
import { summarize } from '../linalg';
import { groupSizes } from '../risk-sets/risk-sets';
import type { Block, Design, Grouping } from './design';
import { type Plan, randomGroupVariables, rightSideVariables } from './plan';
import { statusCode, type StatusCoding } from './status';

const names = z.array(z.string());

/** Lists of pairs stand for maps, whose keys are the user's text. */
const pairs = <Value extends z.ZodMiniType>(value: Value) => z.array(z.tuple([z.string(), value]));

export const encodingSchema = z.object({
  /** The columns that `.` stood for. */
  dot: names,
  /** The type in training of each column of the right side. */
  types: pairs(z.enum(['number', 'logical', 'date', 'text'])),
  levels: pairs(names),
  constants: pairs(z.array(z.array(z.number()))),
  /** Every column of the fixed terms, the aliased ones too, and the terms that they belong to. */
  names,
  terms: z.array(
    z.object({ name: z.string(), columns: z.array(z.int()), levels: z.optional(names) }),
  ),
  aliased: names,
  /** The training mean of each column that is not aliased. */
  means: z.array(z.number()),
  /** For each response, the values of the status. */
  codings: z.array(
    z.object({
      causes: z.array(statusCode),
      censored: statusCode,
      restCensored: z.optional(z.boolean()),
    }),
  ),
  /** Whether events of other causes were taken as censored. */
  competing: z.boolean(),
  /** The last observed time of each stratum or group. */
  lastTimes: z.array(z.number()),
  timeTolerance: z.number(),
  /** The rows of each stratum, group and, for each random term, cluster: what `share` goes by. */
  sizes: z.optional(
    z.object({ strata: pairs(z.int()), groups: pairs(z.int()), clusters: z.array(integers) }),
  ),
});

/** What a model keeps of its data so that it can encode new rows. It holds no row. */
export type Encoding = z.infer<typeof encodingSchema>;

interface Training {
  plan: Plan;
  scope: Scope;
  design: Design;
  /** The fixed terms before aliased columns were removed. */
  full: Block;
  dot: string[];
  aliased: string[];
  codings: StatusCoding[];
}

export function recordEncoding({
  plan,
  scope,
  design,
  full,
  dot,
  aliased,
  codings,
}: Training): Encoding {
  const used = namesIn(...rightSideVariables(plan), ...randomGroupVariables(plan));
  const { levels, constants } = scope.settings.learnt;
  return {
    dot,
    types: used.map((name) => [name, getColumn(scope.frame, name).type]),
    levels: [...levels],
    constants: [...constants],
    names: [...full.names],
    terms: full.terms.map(({ name, columns, levels }) => ({
      name,
      columns: [...columns],
      levels: levels && [...levels],
    })),
    aliased,
    means: design.x.map((column) => summarize(column, design.weights).mean),
    codings,
    competing: 'competing' in design.outcome && design.outcome.competing !== undefined,
    lastTimes: lastTimes(design),
    timeTolerance: Math.max(
      ...design.outcomes.map((outcome) => ('tolerance' in outcome ? outcome.tolerance : 0)),
    ),
    sizes: {
      strata: labelledSizes(design.strata),
      groups: labelledSizes(design.groups),
      clusters: design.random.map(({ groups }) => groupSizes(groups)),
    },
  };
}

function labelledSizes(grouping?: Grouping): [string, number][] {
  return grouping ? Array.from(groupSizes(grouping), (rows, k) => [grouping.labels[k], rows]) : [];
}

/** The encoding of the rows with a count above 0. Undefined if they lack a stratum or a group. */
export function countedEncoding(whole: Encoding, design: Design, counts: Float64Array) {
  const last = lastTimes(design, counts);
  return last.includes(-Number.MAX_VALUE) ? undefined : { ...whole, lastTimes: last };
}

function lastTimes({ outcomes, strata, groups }: Design, counts?: Float64Array): number[] {
  const grouping = groups ?? strata;
  const last = new Float64Array(grouping?.count ?? 1).fill(-Number.MAX_VALUE);
  const columns = outcomes.flatMap((outcome) => {
    if (outcome.kind === 'interval') return [outcome.left, outcome.right];
    return 'time' in outcome ? [outcome.time] : [];
  });
  for (const times of columns) {
    for (let row = 0; row < times.length; row++) {
      const group = grouping ? grouping.codes[row] : 0;
      if (times[row] > last[group] && times[row] < Infinity && counts?.[row] !== 0)
        last[group] = times[row];
    }
  }
  return columns.length > 0 ? [...last] : [];
}
