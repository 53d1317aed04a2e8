import { type Frame, isSurvError, type Model, SurvError, type Warning } from '@surv/core';
import { cellAt, counted, takeRows } from '@surv/core/authoring';
import { sequence } from '@surv/core/risk-sets';
import { type Reading, ruleOf, type Scoring } from './measures';

/** The warnings of a metric that bear on the number read from it. The others are about its further output. */
const DOUBTS = ['heavy-censoring', 'zero-probability'];

interface Score {
  estimate: number;
  se?: number;
}

/** What should be known of some scores. */
export interface Caveats {
  /** How many rows had a level that the model does not know. */
  unseen: number;
  doubts: Warning[];
}

interface Scored extends Caveats {
  scores: Score[];
  /** How many rows had a missing value. */
  dropped: number;
}

function toScore({ result, estimate, se }: Reading): Score {
  if (typeof estimate === 'number' && Number.isFinite(estimate))
    return typeof se === 'number' ? { estimate, se } : { estimate };
  const { code, message } = result.warnings.at(-1) ?? {
    code: 'not-computed',
    message: `There is no ${result.estimator} for these rows.`,
  };
  throw new SurvError(code, message);
}

/** The rows but those that share the level which the model was found not to know. */
function withoutLevel(rows: Frame, { column = '', row = 1 }: SurvError['place']): Frame {
  const cells = rows.columns.get(column);
  const isAlike = (other: number) =>
    (cells ? cellAt(cells, other) === cellAt(cells, row - 1) : false) || other === row - 1;
  return takeRows(
    rows,
    sequence(rows.rowCount).filter((other) => !isAlike(other)),
  );
}

/** Each metric on the rows whose levels the model knows. */
export function scoreRows(model: Model, all: Frame, scoring: Scoring): Scored {
  for (let rows = all; ;) {
    try {
      const readings = scoring.metrics.map((measure) => ruleOf(measure).read(model, rows, scoring));
      return {
        scores: readings.map(toScore),
        unseen: all.rowCount - rows.rowCount,
        dropped: Math.max(...readings.map(({ result }) => result.dropped)),
        doubts: readings.flatMap(({ result }) =>
          result.warnings.filter(({ code }) => DOUBTS.includes(code)),
        ),
      };
    } catch (error) {
      if (!isSurvError(error) || error.code !== 'unknown-level' || error.place.row === undefined)
        throw error;
      rows = withoutLevel(rows, error.place);
    }
  }
}

/** The caveats of many scorings as warnings, each kind once. */
export function warningsOf(parts: readonly Caveats[]): Warning[] {
  const doubts = parts.flatMap((part) => part.doubts);
  const firsts = DOUBTS.flatMap((code) => doubts.find((doubt) => doubt.code === code) ?? []);
  const unseen = parts.reduce((total, part) => total + part.unseen, 0);
  const message = `Left out of the scores: ${counted(unseen, 'row')} with a level that the training rows lacked. Merge rare levels.`;
  return [
    ...firsts.map(({ code, message }) => ({ code, message: `In the scored rows: ${message}` })),
    ...(unseen > 0 ? [{ code: 'unseen-level', message }] : []),
  ];
}
