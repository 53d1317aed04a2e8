import type { Model, Result, Warning } from '@surv/core';
import { formatNumber } from '@surv/core/authoring';
import { aggregateFigures, type PlotOptions } from '../plot';
import type { Plottable } from '../source';
import { facts, Html, markup } from './html';
import type { Attempt, OutcomeSummary } from './outcome';

export interface Call {
  /** The options that were given, as against defaults. */
  given: readonly string[];
  file?: string;
  software: string;
  columns: readonly string[];
  checksum: string;
}

export function callSection(
  { result, options }: Model,
  { given, file, software, columns, checksum }: Call,
  withheld: readonly string[],
): Html {
  // A model keeps no option that is a table of data.
  const shown = given.map(
    (name) =>
      `${name}: ${withheld.includes(name) ? '(not shown)' : name in options ? JSON.stringify(options[name]) : '(data)'}`,
  );
  return markup`<h2>The call</h2>\n${facts([
    ['Estimator', result.estimator],
    ['Formula', markup`<code>${result.formula}</code>`],
    shown.length > 0 && ['Options', markup`<code>${shown.join(', ')}</code>`],
    ['Seed', String(options.seed)],
    ['Software', software],
    file !== undefined && ['Data', file],
    [
      'Checksum',
      markup`<code>${checksum}</code><br>SHA-256 of the values of ${columns.join(', ')}`,
    ],
  ])}`;
}

export function rowsSection({ input, dropped, n, events }: Result, outcome?: OutcomeSummary): Html {
  const missing = input.missing.map(({ column, count }) => `${column} lacks ${count}`).join('; ');
  return markup`<h2>The rows</h2>\n${facts([
    ['Read', input.read],
    ['Removed by subset or a weight of 0', input.removed],
    ['Dropped', missing === '' ? dropped : `${dropped} (${missing})`],
    ['Used', n],
    events !== undefined && ['Events', formatNumber(events)],
    outcome && ['Follow-up', outcome.followUp],
  ])}`;
}

function figures(input: Plottable, options: PlotOptions, most = Infinity): Html[] {
  return aggregateFigures(input, options, most).map(
    ({ title, svg }) =>
      markup`<figure><figcaption>${title}</figcaption>${new Html(svg)}</figure>\n`,
  );
}

const summaryOf = (result: Result) =>
  markup`<pre tabindex="0">${result.summary({ warnings: false })}</pre>\n`;

export function outcomeSection({ curves, test }: OutcomeSummary, options: PlotOptions): Html {
  const show = (attempt: Attempt, what: string) =>
    typeof attempt === 'string' ? markup`<p>There ${what}. ${attempt}</p>\n` : summaryOf(attempt);
  return markup`<h2>The outcome, unadjusted</h2>
<p>Each row that has an outcome, whether or not the model could use it, is taken as an independent time to one event. Where the rows are clustered, the limits and the test do not allow for it; where they are the repeated events or states of a subject, read the model instead.</p>
${typeof curves !== 'string' && figures(curves, options, 1)}${show(curves, 'are no curves')}${test !== undefined && show(test, 'is no test')}`;
}

export function modelSection(model: Model, options: PlotOptions, omission?: string): Html {
  const note = omission !== undefined && markup`<p>There are no diagnostics. ${omission}</p>\n`;
  return markup`<h2>The model</h2>\n${summaryOf(model.result)}${note}${figures(model, options)}`;
}

export function warningsSection(warnings: readonly Warning[]): Html {
  const lines = warnings.map(({ message }) => markup`<p class="warning">${message}</p>\n`);
  return markup`<h2 id="warnings">Warnings</h2>\n${lines.length > 0 ? lines : markup`<p>None.</p>\n`}`;
}
