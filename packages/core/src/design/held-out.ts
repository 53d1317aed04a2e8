import { counted, isSurvError, quote, quoteAll, SurvError, type Warn } from '../errors';
import type { Frame } from '../frame/frame';
import { describeMissing, findCompleteRows } from './complete-rows';
import type { Design, Outcome, OutcomeKind, Rows } from './design';
import type { Encoding } from './encoding';
import { Factors } from './factors';
import { Encoder } from './new-rows';
import { buildOutcome, responseNeeds, timeRules } from './outcome';
import { randomGroupVariables, rightSideVariables } from './plan';
import type { DesignRequest } from './request';
import type { StatusCoding } from './status';

/** The complete rows of a table that a fit is scored on. */
export type HeldOutRows<Kind extends OutcomeKind = OutcomeKind> = Rows &
  Pick<Design<Kind>, 'outcome' | 'outcomes'>;

/** A status that the fit never met would otherwise pass for a competing cause, and so for censoring. */
function checkCoding(outcome: Outcome, { causes, censored }: StatusCoding, { rowNumbers }: Rows) {
  if (!('competing' in outcome) || !outcome.competing) return;
  const [column, row] = [outcome.labels.at(-1), rowNumbers[outcome.competing.indexOf(1)]];
  const message = `The status ${column} has a value in row ${row} that it never had in the fit, where ${quoteAll(causes)} was the event and ${quote(censored)} censored.`;
  throw new SurvError('bad-status', message, { column, row });
}

function encode(table: Frame, request: DesignRequest, encoding: Encoding, warn: Warn): HeldOutRows {
  const { id, formula, rules, options } = request;
  const encoder = new Encoder(id, formula, rules, encoding);
  const { plan } = encoder;
  for (const { code, message } of table.warnings) warn(code, message);
  const frame = encoder.conform(table, true);
  const needs = [
    ...responseNeeds(plan.responses, rules),
    ...[...rightSideVariables(plan), ...randomGroupVariables(plan)].map((node) => [node]),
  ];
  const { rows: complete, missing } = findCompleteRows(needs, encoder.scope(frame, warn));
  if (complete.length === 0) throw new SurvError('no-rows', 'There are no complete rows.');
  if (complete.length < frame.rowCount) {
    const lost = counted(frame.rowCount - complete.length, 'row');
    warn('missing-input', `Left out: ${lost} with a missing value (${describeMissing(missing)}).`);
  }
  const scope = encoder.scope(frame, warn, complete);
  const rows = encoder.encode(scope, true);

  const outcomes = plan.responses.map((response, index) => {
    const outcome = buildOutcome(
      response,
      encoding.codings[index],
      new Factors(scope),
      timeRules(request),
      index,
    );
    if (options.cause === undefined) checkCoding(outcome, encoding.codings[index], rows);
    return outcome;
  });
  return { ...rows, outcome: outcomes[0], outcomes };
}

/** Encodes the table of an option with the levels, knots and status coding of the fit. */
export function readHeldOut(
  option: string,
  table: Frame,
  request: DesignRequest,
  encoding: Encoding,
  warn: Warn,
): HeldOutRows {
  const located = (message: string) => `In the table of the option ${option}: ${message}`;
  try {
    return encode(table, request, encoding, (code, message) => warn(code, located(message)));
  } catch (error) {
    if (!isSurvError(error)) throw error;
    throw new SurvError(error.code, located(error.message), { ...error.place, option });
  }
}
