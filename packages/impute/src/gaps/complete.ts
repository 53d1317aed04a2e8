import { type Data, type Frame, type Model, SurvError, toFrame } from '@surv/core';
import { getColumn, parseFormula, print, withColumns } from '@surv/core/authoring';

/**
 * The data of an imputation with the gaps in its outcome filled, and all else as it was. An outcome
 * that is computed, such as `log(y)`, is added as a column of that name.
 */
export function completeData({ result }: Pick<Model, 'result'>, data: Data): Frame {
  const frame = toFrame(data);
  const { left } = parseFormula(result.formula);
  if (!left || !Object.hasOwn(result.tables, 'completed'))
    throw new SurvError(
      'unknown-table',
      `This ${result.estimator} model holds no imputed values. Only a fresh fit of an imputation does, and not a saved one.`,
    );
  const { row, value, imputed } = result.table('completed');
  const given = left.kind === 'name' ? getColumn(frame, left.name) : undefined;
  const values =
    given && given.type !== 'text'
      ? given.values.slice()
      : new Float64Array(frame.rowCount).fill(NaN);
  let matches = frame.rowCount === result.n + result.dropped + result.input.removed;
  for (let k = 0; matches && k < row.length; k++) {
    const position = Number(row[k]) - 1;
    matches = !given || Object.is(values[position], imputed[k] ? NaN : value[k]);
    values[position] = Number(value[k]);
  }
  if (!matches)
    throw new SurvError(
      'bad-data',
      'These are not the rows to which the imputation was fitted, in the same order.',
    );
  return withColumns(frame, [
    [left.kind === 'name' ? left.name : print(left), { type: 'number', values }],
  ]);
}

export const dataOutputs = {
  completed: { description: 'Save the data with their gaps filled', make: completeData },
};
