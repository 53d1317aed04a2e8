import { counted, quote, quoteAll, SurvError, type Warn } from '../errors';
import { evaluate } from '../formula/evaluate';
import { type Expression, nameNode, namesIn } from '../formula/expression';
import { freshScope } from '../formula/scope';
import { expandTerms, type Terms } from '../formula/terms';
import { warnedOfAlike } from '../formula/values';
import { parseNumber } from '../frame/cells';
import { type Frame, getColumn, resolveName } from '../frame/frame';
import { type Data, toFrame } from '../frame/from-data';
import { unusualOrigin } from '../frame/origin';
import { aliasedColumns } from './aliasing';
import { encodeBlock, withoutColumns } from './block';
import type { DataRules, Design, Rows } from './design';
import { type Encoding, recordEncoding } from './encoding';
import { Factors, toGrouping } from './factors';
import { checkGroupCount, columnLimit } from './limits';
import { buildOutcome, checkEvents, readWeights, responseNeeds, timeRules } from './outcome';
import { checkOwnTime } from './own-time';
import {
  hasDot,
  type Plan,
  planFormula,
  randomGroupVariables,
  reservedNames,
  rightSideVariables,
  variablesOf,
} from './plan';
import { columnsNamed, type DesignRequest, type ParsedRequest, parseRequest } from './request';
import { encodeRows } from './rows';
import { type RowCounts, selectRows, withoutEmptyIntervals, checkRowsLeft } from './select-rows';
import { decideCoding, describeCoding, type StatusCoding } from './status';
import { refuseSuspects } from './suspects';

export interface BuiltDesign {
  design: Design;
  encoding: Encoding;
  counts: RowCounts;
  events?: number;
  /** Sentences for the summary on how the data were read. */
  notes: string[];
  /** A sentence on how the file was read, if anything about it was guessed. */
  source?: string;
}

const ALL_EVENTS: StatusCoding = { causes: [1], censored: 0 };

/** From data and a formula to numbers: select rows, validate, learn levels and knots, encode. */
export function buildDesign(data: Data, request: DesignRequest, warn: Warn): BuiltDesign {
  const { id, rules, options } = request;
  const parsed = parseRequest(request);
  const frame = toFrame(data, columnsNamed(parsed));
  for (const { code, message } of frame.warnings) warn(code, message);
  if (frame.rowCount === 0) throw new SurvError('no-rows', 'The data have no rows.');
  const dot = dotColumns(frame, parsed, request);
  const plan = planFormula(parsed.formula, id, rules, dot);
  checkGroupCount(plan);
  checkOwnTime(plan, frame, rules);
  const optionTerms = termsOfOptions(frame, parsed, dot);

  const whole = freshScope(frame, warn);
  // A column that is only subtracted from the terms must exist too, or a typing error would pass.
  for (const name of namesIn(parsed.formula.right)) if (name !== '.') getColumn(frame, name);
  const selection = selectRows(
    whole,
    parsed,
    needsOf(plan, parsed, optionTerms, rules),
    rules.wholeClusters ? plan.cluster : undefined,
  );
  checkRowsLeft(selection);
  const codings = plan.responses.map(({ status }) =>
    status ? decideCoding(status, whole, options, rules, warn) : ALL_EVENTS,
  );

  const readOutcomes = (factors: Factors) =>
    plan.responses.map((response, index) =>
      buildOutcome(response, codings[index], factors, timeRules(request), index),
    );

  const factorsOn = (rows: Int32Array) =>
    new Factors(freshScope(frame, warn, rows, selection.settled), options);

  let factors = factorsOn(selection.rows);
  let outcomes = readOutcomes(factors);
  const { rows, counts } = withoutEmptyIntervals(selection, outcomes, warn);
  if (rows !== selection.rows) {
    factors = factorsOn(rows);
    outcomes = readOutcomes(factors);
  }

  const { scope } = factors;
  const weights =
    parsed.weights &&
    readWeights(parsed.weights, scope, rules.weights === 'whole' ? id : undefined);
  refuseSuspects(
    [
      ...plan.responses.flatMap(({ values }) => values),
      ...optionTerms.flatMap(({ terms }) => variablesOf(terms)),
      parsed.weights,
      parsed.subset,
    ],
    scope,
  );
  const events = checkEvents(outcomes, request);
  const full = encodeRows(plan, factors, rules);
  const aliased = findAndWarnOfAliased(full, request, warn);
  const cluster = plan.cluster && toGrouping(factors.present(plan.cluster));
  const design: Design = {
    ...full,
    ...withoutColumns(full, aliased),
    outcome: outcomes[0],
    outcomes,
    weights,
    cluster,
    needsRobust:
      cluster !== undefined || (weights?.some((weight) => !Number.isInteger(weight)) ?? false),
    optionColumns: Object.fromEntries(
      parsed.columns.map(([option, node]) => [
        option,
        warnedOfAlike(evaluate(node, scope), node, scope),
      ]),
    ),
    optionBlocks: Object.fromEntries(
      optionTerms.map(({ option, terms, numeric }) => [
        option,
        encodeBlock(terms, factors, {
          numeric,
          mostColumns: numeric ? undefined : columnLimit(rules, scope.count),
        }),
      ]),
    ),
  };
  factors.checkChoicesWereUsed();
  const encoding = recordEncoding({ plan, scope, design, full, dot, aliased, codings });
  const notes = plan.responses.flatMap(({ status }, index) =>
    status ? [describeCoding(status, whole, codings[index])] : [],
  );
  return { design, encoding, counts, events, notes, source: unusualOrigin(frame.origin) };
}

/** `.` is every column not named on the left, in a special or by an option. */
function dotColumns(frame: Frame, parsed: ParsedRequest, { rules }: DesignRequest): string[] {
  if (!hasDot([parsed.formula.right, ...parsed.formulas.map(([, right]) => right)])) return [];
  const byOptions = [parsed.weights, ...parsed.columns.map(([, node]) => node)];
  const own = (name: string) => resolveName(frame, name) ?? name;
  const reserved = new Set(
    [...reservedNames(parsed.formula, rules), ...namesIn(...byOptions)].map(own),
  );
  // The formula's spelling wins, so that `. - age` also removes a column headed AGE.
  const spellings = new Map(namesIn(parsed.formula.right).map((name) => [own(name), name]));
  return [...frame.columns.keys()]
    .filter((name) => !reserved.has(name))
    .map((name) => spellings.get(name) ?? name);
}

interface OptionTerms {
  option: string;
  terms: Terms;
  numeric: boolean;
}

function termsOfOptions(
  frame: Frame,
  { formulas, prefixes }: ParsedRequest,
  dot: string[],
): OptionTerms[] {
  return [
    ...formulas.map(([option, right]) => ({
      option,
      terms: { ...expandTerms([right], dot), intercept: true },
      numeric: false,
    })),
    ...prefixes.map(([option, prefix]) => ({
      option,
      terms: termsWithPrefix(frame, prefix, option),
      numeric: true,
    })),
  ];
}

/** The columns named by a prefix and a number, in order of that number. */
function termsWithPrefix(frame: Frame, prefix: string, option: string): Terms {
  const numberIn = (name: string) =>
    name.startsWith(prefix) ? parseNumber(name.slice(prefix.length)) : NaN;
  const names = [...frame.columns.keys()].filter((name) => Number.isFinite(numberIn(name)));
  if (names.length === 0) {
    const message = `No column is named by the ${option} ${quote(prefix)} and a number. The columns are ${quoteAll([...frame.columns.keys()])}.`;
    throw new SurvError('unknown-column', message, { option });
  }
  return {
    intercept: true,
    terms: names.sort((a, b) => numberIn(a) - numberIn(b)).map((name) => [nameNode(name)]),
  };
}

/** The values that a row must have to be used. */
function needsOf(
  plan: Plan,
  parsed: ParsedRequest,
  optionTerms: OptionTerms[],
  rules: DataRules,
): Expression[][] {
  const others = [
    ...rightSideVariables(plan),
    ...randomGroupVariables(plan),
    plan.cluster,
    parsed.weights,
    ...parsed.columns.map(([, node]) => node),
    ...optionTerms.flatMap(({ terms }) => variablesOf(terms)),
  ];
  return [
    ...responseNeeds(plan.responses, rules),
    ...others.flatMap((node) => (node ? [[node]] : [])),
  ];
}

function findAndWarnOfAliased(rows: Rows, { rules }: DesignRequest, warn: Warn): string[] {
  const aliased = aliasedColumns(rows, rules);
  if (aliased.length > 0) {
    const message = `No estimate for ${aliased.join(', ')}: constant, or a combination of earlier terms${rows.strata ? ' and the strata' : ''}. The fit leaves out ${counted(aliased.length, 'column')}.`;
    warn('aliased', message);
  }
  return aliased;
}
