import type { Encoder } from '../design/new-rows';
import { readTime } from '../design/outcome';
import { quote, SurvError } from '../errors';
import { badOption } from '../estimator/resolve-options';
import type { Scope } from '../formula/scope';
import { toFactor } from '../frame/factor';
import { isMissing } from '../frame/frame';
import type { Path } from './predictor';

/** Groups new rows into covariate paths, in order of first appearance, `copies` times over. */
export function readPaths(
  encoder: Encoder,
  scope: Scope,
  idName: string,
  { complete, copies }: { complete: Int32Array; copies: number },
): Path[] {
  const [response] = encoder.plan.responses;
  if (response.kind !== 'counting')
    throw badOption('id', 'needs a model that was fitted to (start, stop] rows');
  const column = scope.column(idName);
  const ids = column.written?.apart?.length ? toFactor(column) : column;
  const [start, stop] = response.values.map((node) => readTime(node, scope));
  const subjects = new Map<number | string, Path['stretches']>();
  for (let row = 0; row < scope.count; row++) {
    if (isMissing(ids, row) || complete[row] !== row) {
      throw new SurvError(
        'bad-path',
        `Row ${row + 1} has a missing value, which leaves a gap in its path.`,
        { row: row + 1 },
      );
    }
    const id = ids.type === 'text' ? ids.levels[ids.codes[row]] : ids.values[row];
    const stretches = subjects.get(id) ?? [];
    stretches.push({ row, start: start[row], stop: stop[row] });
    subjects.set(id, stretches);
  }
  const paths = [...subjects].map(([id, stretches]) => ({
    id,
    stretches: stretches.sort((a, b) => a.start - b.start),
  }));
  for (const path of paths) checkPath(path, idName, encoder.encoding.timeTolerance);
  return Array.from({ length: copies }, (_, copy) =>
    paths.map(({ id, stretches }) => ({
      id,
      stretches: stretches.map((stretch) => ({
        ...stretch,
        row: stretch.row + copy * scope.count,
      })),
    })),
  ).flat();
}

function checkPath({ id, stretches }: Path, column: string, tolerance: number): void {
  stretches.forEach(({ row, start, stop }, index) => {
    const gap = index === 0 ? 0 : start - stretches[index - 1].stop;
    if (Math.abs(gap) <= tolerance && start <= stop) return;
    const fault = start > stop ? 'a start after its stop' : gap > 0 ? 'a gap' : 'an overlap';
    const message = `The path of ${column} ${quote(id)} has ${fault} at row ${row + 1}, which runs from ${start} to ${stop}.`;
    throw new SurvError('bad-path', message, { column, row: row + 1, value: id });
  });
}
