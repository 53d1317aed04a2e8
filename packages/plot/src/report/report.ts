import {
  type AsyncControl,
  type Data,
  type Estimator,
  type Frame,
  isSurvError,
  type Model,
  type OptionInputs,
  toFrame,
  type Warning,
} from '@surv/core';
import {
  columnsIn,
  counted,
  FEWEST_NAMED_ROWS,
  getColumn,
  namesIn,
  parseFormula,
  resolveName,
  resolveOptions,
  rowsInSubset,
} from '@surv/core/authoring';
import manifest from '../../package.json';
import { reportSpecs } from '../specs';
import { checksumOf } from './checksum';
import { Disclosure, isIdentifying } from './disclosure';
import { markup, page } from './html';
import {
  type CurveEstimators,
  describeOutcome,
  outcomeDesign,
  type OutcomeSummary,
} from './outcome';
import { patientTable } from './patients';
import {
  callSection,
  modelSection,
  outcomeSection,
  rowsSection,
  warningsSection,
} from './sections';

type AnyOptions = Readonly<Record<string, unknown>>;

export interface ReportSettings<Options = AnyOptions> extends OptionInputs<typeof reportSpecs> {
  /** The module `@surv/tables`, for the curves and the rank test. */
  tables: CurveEstimators;
  /** Of the estimator. */
  options?: Options;
  /** The name of the data, to be shown. */
  file?: string;
  /** What made the report, with its version. */
  software?: string;
}

export interface Report {
  /** A whole page, which needs no other file. */
  html: string;
  model: Model;
  /** Those of the model, then those of the curves and their test. */
  warnings: Warning[];
}

/** The options that add diagnostics, for any estimator that declares them. */
const DIAGNOSTICS = { residuals: true, phTest: 'km', keepDraws: true };

/** Fits with the diagnostics on; or, where they do not go with the other options, says why not. */
async function fitWithDiagnostics(
  estimator: Estimator,
  data: Frame,
  formula: string,
  options: AnyOptions,
  control?: AsyncControl,
) {
  const isOpen = (name: string) =>
    options[name] === undefined &&
    estimator.description.options.some((option) => option.name === name);
  const added = Object.entries(DIAGNOSTICS).filter(([name]) => isOpen(name));
  const fit = (own: AnyOptions) =>
    estimator.fitAsync(data, formula, { ...options, ...own }, control);
  try {
    return { model: await fit(Object.fromEntries(added)) };
  } catch (error) {
    if (added.length === 0 || !isSurvError(error)) throw error;
    return { model: await fit({}), omission: error.message };
  }
}

function allWarnings({ result }: Pick<Model, 'result'>, outcome?: OutcomeSummary): Warning[] {
  const others = [outcome?.curves, outcome?.test].flatMap((attempt) =>
    typeof attempt === 'object'
      ? attempt.warnings.map((warning) => ({
          ...warning,
          message: `In ${attempt.estimator}: ${warning.message}`,
        }))
      : [],
  );
  return [...result.warnings, ...others];
}

/** Fits a model and writes it up, with the patients, the curves and every figure that applies. */
export async function createReport<Options>(
  typed: Estimator<Options>,
  input: Data,
  formula: string,
  {
    tables,
    options: typedOptions,
    file,
    software = `${manifest.name} ${manifest.version}`,
    ...inputs
  }: ReportSettings<Options>,
  control?: AsyncControl,
): Promise<Report> {
  const [estimator, options] = [typed as Estimator, (typedOptions ?? {}) as AnyOptions];
  const { by: byName, title, timeUnit } = resolveOptions(reportSpecs, inputs, 'The report').values;
  const named = estimator.columns(formula, options);
  const data = toFrame(input, named && byName !== undefined ? [...named, byName] : named);
  const by = byName === undefined ? undefined : { name: byName, column: getColumn(data, byName) };

  const { model, omission } = await fitWithDiagnostics(estimator, data, formula, options, control);
  const design = estimator.design(data, formula, options);
  const isOneTime = design.outcomes.length === 1 && 'tolerance' in design.outcome;
  const outcome = isOneTime
    ? describeOutcome(tables, outcomeDesign(estimator, data, formula, options), model.options, by)
    : undefined;
  const disclosure = new Disclosure(design);
  const shown = { ...model, result: disclosure.result(model.result) };
  const warnings = allWarnings(shown, outcome);

  const own = (names: Iterable<string>) => [
    ...new Set([...names].flatMap((name) => resolveName(data, name) ?? [])),
  ];
  const { left, right } = parseFormula(formula);
  const columns = own([
    ...(named ?? [...namesIn(left, right), ...model.columnTypes.keys()]),
    ...(by ? [by.name] : []),
  ]);
  const covariates = own([...namesIn(right), ...model.columnTypes.keys()]).filter(
    (name) => name !== own([byName ?? ''])[0],
  );
  const given = Object.keys(options).filter((name) => options[name] !== undefined);
  const subset = options.subset as string | undefined;
  const rows = rowsInSubset(data, subset);
  const picksSubjects =
    /[=!]=|%in%/.test(subset ?? '') &&
    own(columnsIn(`I(${subset})`)).some((name) => isIdentifying(getColumn(data, name)));
  const call = { given, file, software, columns, checksum: checksumOf(data, columns) };
  const withheld = [
    ...(picksSubjects ? ['subset'] : []),
    ...(disclosure.hidesAny ? ['levels'] : []),
  ];
  const html = page(title ?? estimator.description.summary, [
    warnings.length > 0 &&
      markup`<p class="warning"><a href="#warnings">${counted(warnings.length, 'warning')}</a> at the end.</p>\n`,
    callSection(model, call, withheld),
    rowsSection(model.result, outcome),
    markup`<h2>The patients</h2>\n<p>Each row counts once, whether or not the model could use it. This report names no cluster, stratum or group of under ${FEWEST_NAMED_ROWS} rows, and leaves out their own estimates and curves.</p>\n`,
    patientTable(
      data,
      rows,
      covariates,
      { right, groupings: [design.strata, design.groups] },
      byName,
    ),
    outcome && outcomeSection(outcome, { timeUnit }),
    modelSection(shown, { timeUnit, data }, omission && disclosure.text(omission)),
    warningsSection(warnings),
  ]);
  return { html, model, warnings: allWarnings(model, outcome) };
}
