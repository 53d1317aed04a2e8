import type { Frame, Model } from '@surv/core';
import { takeRows, toColumn, withColumns } from '@surv/core/authoring';
import { createRandom } from '@surv/core/random';
import { sequence } from '@surv/core/risk-sets';
import { attempt, ensure, isSame } from './assertions';
import { newRows, predictionsByType } from './prediction-checks';
import type { Check, Subject } from './subject';

const ADDED = 'testkit_added';
const TYPES_WITH_OFFSET = ['linear', 'response', 'survival', 'cumulativeIncidence', 'hazard'];

function withAdded(frame: Frame, cell: (row: number) => number): Frame {
  const cells = new Float64Array(frame.rowCount).map((_, row) => cell(row));
  return withColumns(frame, [[ADDED, toColumn(ADDED, cells)]]);
}

/** The numbers that a fit is read by: its coefficients, or else its predictions, or else all the rest. */
function answers(subject: Subject, model: Model): number[] {
  const { coefficients, statistics, tables } = model.result;
  const predictions = () => [...predictionsByType(subject, model).values()].flat();
  const estimates = coefficients.length > 0 ? coefficients : predictions();
  const cells =
    estimates.length > 0
      ? estimates.map(({ estimate }) => estimate)
      : [statistics, ...Object.values(tables).flat()].flatMap((row) => Object.values(row));
  return cells.map((cell) => (typeof cell === 'number' ? cell : 0));
}

/**
 * A whole weight is about so many copies of its row. Not exactly: Efron's ties, and weights that
 * scale a variance, treat the two differently.
 */
const weights: Check = (subject) => {
  const { estimator, example, frame } = subject;
  if (!estimator.description.options.some(({ name }) => name === 'weights')) return;
  const random = createRandom(1);
  const copies = sequence(frame.rowCount).map(() => (random.uniform() < 0.3 ? 4 : 1));
  const repeated = Int32Array.from(
    [...copies].flatMap((count, row) => Array<number>(count).fill(row)),
  );
  const fit = (rows: Frame, column?: string) =>
    attempt(() =>
      answers(
        subject,
        estimator.fit(rows, example.formula, { ...example.options, weights: column }),
      ),
    ).value;
  const weighted = fit(
    withAdded(frame, (row) => copies[row]),
    ADDED,
  );
  const plain = example.options?.weights ? fit(frame) : answers(subject, subject.model());
  if (!weighted || !plain) return;
  ensure(!isSame(weighted, plain, subject.tolerance), 'weights are declared, and change nothing');
  // Where subjects are named, copies of their rows may be refused.
  const copied = fit(takeRows(frame, repeated));
  if (copied?.length !== weighted.length || copied.length !== plain.length) return;
  const gap = (other: number[]) => Math.hypot(...copied.map((value, k) => value - other[k]));
  ensure(
    gap(weighted) < gap(plain),
    'a weight of 4 is no nearer to four copies of its row than to one',
  );
};

/** The fit with one more special, of a column drawn at random. Undefined if that is not allowed. */
function fitWith(subject: Subject, special: string, draw: (uniform: number) => number) {
  const { estimator, example, frame } = subject;
  if (!estimator.description.specials.includes(`${special}()`)) return undefined;
  const random = createRandom(1);
  const rows = withAdded(frame, () => draw(random.uniform()));
  const formula = `${example.formula} + ${special}(${ADDED})`;
  const model = attempt(() => estimator.fit(rows, formula, example.options)).value;
  // Under some options a special can have no part, and then the fit must say so.
  if (!model || model.result.warnings.some(({ code }) => code === `unused-${special}`))
    return undefined;
  const found = ({ result }: Model) => [result.coefficients, result.parameters, result.statistics];
  ensure(
    !isSame(found(model), found(subject.model()), subject.tolerance),
    `${special}() is declared, and changes nothing`,
  );
  return model;
}

const offsets: Check = (subject) => {
  const model = fitWith(subject, 'offset', (uniform) => uniform / 2);
  if (!model) return;
  const [low, high] = [0, 0.5].map((offset) =>
    predictionsByType(
      subject,
      model,
      withAdded(newRows(subject), () => offset),
    ),
  );
  for (const type of TYPES_WITH_OFFSET.filter((name) => low.has(name)))
    ensure(!isSame(low.get(type), high.get(type), 0), `the type ${type} ignores offset()`);
};

/** What an estimator declares that it takes, it must use. */
export const declaredChecks: Record<string, Check> = {
  weights,
  offsets,
  strata: (subject) => void fitWith(subject, 'strata', Math.round),
};
