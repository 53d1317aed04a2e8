// What must compile, and what must not. `tsc` checks this file; it is never run.
import { type Data, defineEstimator, floats, loadModel, type Model, option } from '@surv/core';
import { brier, scoreModel } from '@surv/metrics';
import { plot } from '@surv/plot';
import { aft } from '@surv/regression';
import { bootstrap, crossValidate, tune } from '@surv/resample';
import { estimators, kaplanMeier } from '@surv/tables';
import { cox } from '@surv/ties';
import { figures, piecewiseExponential } from 'surv-plugin-piecewise';

declare const [data, formula, saved]: [Data, string, string];
declare function is<Type>(value: Type): void;

const km = kaplanMeier.fit(data, formula);
const fit = cox.fit(data, formula, { ties: 'breslow' });

is<Float64Array>(km.table('curve').survival);
is<number[]>(km.result.tables.curve.map((row) => row.time * 2));
is<string>(km.result.tables.groups[0].stratum);
is<number | null>(fit.result.statistics.concordance);
is<Float64Array>(fit.table('baseline').cumulativeHazard);
is<Float64Array>(fit.predict({ age: 60 }, { times: 365, atTime: 1 }).table('predictions').estimate);
is<number[]>(fit.predict(data, { type: 'survival' }).tables.predictions.map(({ time }) => time));
// Held in a variable, the type is any string.
const ratio = { type: 'risk', versus: { age: 60 } };
fit.predict(data, ratio);
fit.predictMatrix(data, ratio);
is<Model>(fit);
is<Model>(loadModel(saved, estimators));
is<Float64Array>(loadModel(saved, [cox, kaplanMeier]).table('curve').survival);
is<number | null>(loadModel(saved, [cox, aft]).share().result.statistics.logLik);
is<Float64Array>(piecewiseExponential.fit(data, formula).table('pieces').hazard);

// @ts-expect-error no such table
km.table('curv');
// @ts-expect-error no such column
is(km.table('curve').survivl);
// @ts-expect-error no such column in a row
is(km.result.tables.curve[0].tim);
// @ts-expect-error an error can be null
is<number>(km.result.tables.curve[0].se);
// @ts-expect-error no such statistic
is(fit.result.statistics.concordanse);
// @ts-expect-error no such field
is(fit.result.coefficients[0].estimat);
// @ts-expect-error no such option
cox.fit(data, formula, { tyes: 'efron' });
// @ts-expect-error no such choice
cox.fit(data, formula, { ties: 'efrom' });
// @ts-expect-error no such type
fit.predict(data, { type: 'survivl' });
// @ts-expect-error a type of another estimator
km.predict(data, { type: 'linear' });
// @ts-expect-error no such option of predict
fit.predict(data, { tims: 365 });
// @ts-expect-error no such column of a prediction
is(fit.predict(data).tables.predictions[0].estimat);
// @ts-expect-error a table of another estimator
loadModel(saved, [cox]).table('curve');
// @ts-expect-error no such table in a plug-in
piecewiseExponential.fit(data, formula).table('peices');

plot(km, { figure: 'log-log' });
plot(fit, { figure: 'pieces', figures });
// @ts-expect-error no such figure
plot(km, { figure: 'forrest' });
// @ts-expect-error no such figure in the plug-in
plot(km, { figure: 'peices', figures });

crossValidate.score(data, formula, { estimator: cox, estimatorOptions: { ties: 'efron' } });
// @ts-expect-error no such option of the estimator
crossValidate.score(data, formula, { estimator: cox, estimatorOptions: { tyes: 'efron' } });
// @ts-expect-error no such option of the metric
crossValidate.score(data, formula, { estimator: cox, flods: 3 });
// @ts-expect-error no such statistic of the metric
is(scoreModel(brier, fit, data, { times: 365 }).statistics.integrate);
// @ts-expect-error no such option of the estimator
void bootstrap(cox, data, formula, { estimatorOptions: { tyes: 'efron' } });
// @ts-expect-error no such table of the tuned model
void tune(cox, data, formula, { grid: { lambda: [1] } }).then(({ model }) => model.table('curve'));

const means = defineEstimator({
  id: 'means',
  summary: 'A plug-in whose fit has tasks',
  outcomes: ['plain'],
  state: floats,
  tasks: { first: (y: Float64Array, row: number) => y[row] },
  predictOptions: { shift: option.number(0, 'Added to each') },
  *fit({ outcome }, _, { map }) {
    const [estimate] = yield* map('first', outcome.y, [0]);
    return {
      state: outcome.y,
      coefficients: [{ term: 'mean', estimate, rows: 1 }],
      tables: { rows: () => [{ label: 'first', value: estimate }] },
    };
  },
  predict: { response: { run: (_, { rows }) => ({ estimate: new Float64Array(rows.n) }) } },
}).fit(data, formula);

is<number | undefined>(means.result.coefficients[0].rows);
is<readonly string[]>(means.table('rows').label);
is<number>(means.result.tables.rows[0].value);
means.predict(data, { type: 'response', shift: 1 });
// @ts-expect-error a number is needed
means.predict(data, { shift: 'one' });
