import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import {
  type Estimator,
  loadModel,
  type Model,
  type PredictInputs,
  type Result,
  type SavedModel,
  toFrame,
  toRows,
} from '@surv/core';
import { checkEstimator, type Example } from '@surv/testkit';
import { describe, expect, it } from 'vitest';
import { expectClose } from './expectations';
import { root } from './files';

interface Fixture {
  model: SavedModel;
  coefficients: Result['coefficients'];
  statistics: Result['statistics'];
  prediction?: { rows: object[]; options: PredictInputs; table: Record<string, unknown>[] };
}

function predictOptions(
  { description: { predictions } }: Estimator,
  model: Model,
  times?: readonly number[],
): PredictInputs | undefined {
  const types = Object.keys(predictions).filter(
    (type) => type !== 'survival' || model.options.hazard !== 'subdistribution',
  );
  const type = ['survival', 'cumulativeIncidence', ...types].find((candidate) =>
    types.includes(candidate),
  );
  if (type === undefined) return undefined;
  return predictions[type].includes('times')
    ? { type, times: times ?? [0.1, 0.4].map((share) => share * (model.lastTime ?? 1)) }
    : { type };
}

function makeFixture(estimator: Estimator, { data, formula, options, times }: Example): Fixture {
  const model = estimator.fit(data, formula, options);
  const { coefficients, statistics } = model.result;
  const asked = predictOptions(estimator, model, times);
  const rows = JSON.parse(
    JSON.stringify(toRows(toFrame(data, [...model.columnTypes.keys()])).slice(0, 3)),
  ) as object[];
  const prediction = asked && {
    rows,
    options: asked,
    table: model.predict(rows, asked).tables.predictions,
  };
  return { model: model.toJSON(), coefficients, statistics, prediction };
}

/** Lists a result's names in `tooling/api/outputs`, so that losing or renaming one shows in a diff. */
export async function expectOutputNames(name: string, result: Result): Promise<void> {
  const fields = (rows: readonly object[]) => [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const lists = [
    ['coefficients', fields(result.coefficients)] as const,
    ['parameters', result.parameters.map(({ term }) => term)] as const,
    ['statistics', Object.keys(result.statistics)] as const,
    ...Object.keys(result.tables).map(
      (table) => [`tables.${table}`, Object.keys(result.table(table))] as const,
    ),
  ];
  const lines = lists
    .filter(([, names]) => names.length > 0)
    .map(([part, names]) => `${part}: ${names.toSorted().join(', ')}\n`);
  await expect(lines.join('')).toMatchFileSnapshot(
    join(root, 'tooling/api/outputs', `${name}.txt`),
  );
}

/**
 * What every estimator of ours passes: the conformance suite, the listing of its output names, and
 * a saved model in `fixtures/` that must go on loading. `UPDATE_FIXTURES=1` writes the listing, and
 * the model only if it is absent: one that a release saved is never rewritten.
 */
export function testContract(estimator: Estimator, example: Example, variant?: string): void {
  const name =
    !variant || variant.startsWith(estimator.id)
      ? (variant ?? estimator.id)
      : `${estimator.id}-${variant}`;
  describe(`the contract of ${name}`, () => {
    it('holds', async () => {
      expect(await checkEstimator(estimator, example)).toContain('result shape');
    });

    it('has its listed outputs', () =>
      expectOutputNames(
        name,
        estimator.fit(example.data, example.formula, example.options).result,
      ));

    it('opens its saved fixture, which predicts as it did', ({ task }) => {
      const path = join(dirname(task.file.filepath), 'fixtures', `${name}.json`);
      if (process.env.UPDATE_FIXTURES && !existsSync(path)) {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, `${JSON.stringify(makeFixture(estimator, example))}\n`);
      }
      expect(existsSync(path), `${path} is absent; run with UPDATE_FIXTURES=1`).toBe(true);
      const {
        model: saved,
        coefficients,
        statistics,
        prediction,
      } = JSON.parse(readFileSync(path, 'utf8')) as Fixture;
      const model = loadModel(saved, [estimator]);
      expect(model.result).toMatchObject({ coefficients, statistics });
      const table =
        prediction && model.predict(prediction.rows, prediction.options).tables.predictions;
      prediction?.table.forEach((row, index) => {
        for (const [column, cell] of Object.entries(row)) {
          if (typeof cell === 'number') expectClose(table?.[index][column] as number, cell, 1e-12);
          else expect(table?.[index][column]).toBe(cell);
        }
      });
    });
  });
}
