import { awkwardRows, expectClose, pluck, sample } from '@surv/testing';
import { expect, it } from 'vitest';
import { toRows } from '@surv/core';
import { dot } from '@surv/core/linalg';
import { countAtMost } from '@surv/core/risk-sets';
import { fitSubdistribution } from './subdistribution';

const pbc = toRows(await sample('pbc'));
const floats = (rows, name) => Float64Array.from(pluck(rows, name));
const followUp = (rows, name, cause, other) => ({
  time: floats(rows, 'time'),
  status: Int32Array.from(rows, (row) => Number(row[name] === cause)),
  competing: Uint8Array.from(rows, (row) => Number(row[name] === other)),
});
const errors = (covariance) => covariance.map((column, j) => Math.sqrt(column[j]));

it('agrees with crr of cmprsk 2.2', () => {
  const x = [floats(pbc, 'age'), floats(pbc, 'albumin')];
  const fit = fitSubdistribution({ ...followUp(pbc, 'status', 2, 1), x });
  expect(fit.converged).toBe(true);
  expectClose(
    [fit.coefficients, errors(fit.covariance), errors(fit.naiveCovariance), fit.logLik],
    [
      0.0380485891478, -1.31472921757, 0.00807058143042, 0.188684771116, 0.00791791156781,
      0.17850467769, -841.928694019,
    ],
  );
  const { times, cumulativeHazard, centers, shift } = fit.baseline;
  const risk = Math.exp(dot([50 - centers[0], 3.5 - centers[1]], fit.coefficients) - shift);
  expectClose(-Math.expm1(-risk * cumulativeHazard[countAtMost(times, 2000) - 1]), 0.266233999121);
});

it('agrees with the sums written out, for censoring groups and heavy ties', () => {
  const rows = awkwardRows(70);
  const censoringGroups = { codes: Int32Array.from(pluck(rows, 'site')), count: 3 };
  const x = [floats(rows, 'x')];
  const fit = fitSubdistribution({ ...followUp(rows, 'cause', 1, 2), x, censoringGroups });

  const total = (items, value) => items.reduce((sum, item) => sum + value(item), 0);
  const distinct = (items) => [...new Set(pluck(items, 'time'))];
  const group = (site) => rows.filter((row) => row.site === site);
  const censorings = (site) =>
    distinct(group(site).filter((row) => row.cause === 0)).map((u) => ({
      u,
      size: group(site).filter((row) => row.time >= u).length,
      lost: group(site).filter((row) => row.time === u && row.cause === 0).length,
    }));
  const G = (site, t) =>
    censorings(site).reduce(
      (G, { u, size, lost }) => (u < t ? G * (1 - lost / size) : G),
      Number(group(site).some((row) => row.time >= t)),
    );
  const risk = (row, t) =>
    Math.exp(fit.coefficients[0] * row.x) *
    (row.time >= t ? 1 : row.cause === 2 ? G(row.site, t) / G(row.site, row.time) : 0);
  const sets = distinct(rows.filter((row) => row.cause === 1)).map((t) => {
    const whole = total(rows, (row) => risk(row, t));
    const events = rows.filter((row) => row.time === t && row.cause === 1).length;
    const mean = total(rows, (row) => risk(row, t) * row.x) / whole;
    return { t, mean, parts: rows.map((row) => (risk(row, t) * (row.x - mean) * events) / whole) };
  });
  const q = (site, u) =>
    total(
      sets.filter(({ t }) => t >= u),
      ({ parts }) =>
        total([...rows.keys()], (j) => (rows[j].site === site && rows[j].time < u ? parts[j] : 0)),
    );
  const scores = rows.map((row, i) =>
    total(
      sets,
      ({ t, mean, parts }) => (row.cause === 1 && row.time === t) * (row.x - mean) - parts[i],
    ),
  );
  const psi = rows.map(({ site, time, cause }) =>
    total(
      censorings(site),
      ({ u, size, lost }) =>
        (q(site, u) / size) * ((cause === 0 && time === u) - ((time >= u) * lost) / size),
    ),
  );
  const information = total(sets, ({ mean, parts }) =>
    total([...rows.keys()], (j) => parts[j] * (rows[j].x - mean)),
  );
  expectClose(total(scores, Number), 0);
  expectClose(fit.naiveCovariance, 1 / information);
  expectClose(
    fit.covariance,
    total([...rows.keys()], (i) => (scores[i] + psi[i]) ** 2) / information ** 2,
  );
});
