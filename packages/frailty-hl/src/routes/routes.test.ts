import { dot, identity, multiplyInPlace, sum, sumByGroup, zeros } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { denseRanks } from '@surv/core/risk-sets';
import { awkwardRows, expectClose, numericGradient } from '@surv/testing';
import { describe, expect, test } from 'vitest';
import { decompose, denseLikelihood, sandwiched, times } from '../engine/dense.fixture';
import { parametersOf } from '../engine/fit';
import { hLikelihoodAt, randomPartAt } from '../engine/h-likelihood';
import { addPrecisionTimes, createLayout } from '../engine/layout';
import { gamma } from '../laws/gamma';
import { normalStructure } from '../model/terms';
import { Breslow } from '../risks/breslow';
import { weigh } from '../risks/likelihood';
import { plainRiskRows, subdistributionRows } from '../risks/risk-rows';
import { sharedFrailty } from '../structures/shared';
import { blocksOf, compressedRoute, compressWeights, cutTimeBlocks } from './compressed';
import { exactRoute } from './exact';
import { Leverage } from './leverage';

const data = awkwardRows(70, 4).map((row, index) => ({ ...row, time: row.time + (index % 4) / 8 }));
const column = (read) => Float64Array.from(data, read);

function groupsOf(read) {
  const { ranks, distinct } = denseRanks(column(read));
  return { codes: ranks, count: distinct.length, labels: Array.from(distinct, String) };
}

function term(read, { slope = false, kind = 'random' } = {}) {
  const x = [column(() => 1), ...(slope ? [column((row) => row.x)] : [])];
  return {
    kind,
    name: 'g',
    x,
    names: ['(Intercept)', 'x'].slice(0, x.length),
    groups: groupsOf(read),
  };
}

const byId = (row) => row.id;
const designs = {
  'gamma, ties and strata': {
    strata: true,
    structures: [
      sharedFrailty(term(byId), { law: gamma, start: 0.6, events: new Float64Array(0) }),
    ],
  },
  'nested, late entry and strata': {
    late: true,
    strata: true,
    terms: [term((row) => row.id % 5), term(byId)],
  },
  'slopes and a crossed term': {
    late: true,
    terms: [term((row) => row.id % 7, { slope: true }), term((row) => row.site)],
  },
  'AR(1) beside a shared term': {
    terms: [term((row) => row.id % 6), term((row) => row.id % 6, { kind: 'ar1' })],
  },
  'subdistribution weights, slopes': {
    competing: true,
    terms: [term((row) => row.id % 9, { slope: true })],
  },
};

describe.each(Object.entries(designs))('%s', (_, design) => {
  const rows = data.map((row) => ({
    start: design.late ? row.start : undefined,
    time: row.time,
    status: design.competing ? Number(row.cause === 1) : row.status,
    competing: design.competing && row.cause === 2,
    stratum: design.strata ? row.z : undefined,
  }));
  const followUp = {
    start: design.late ? column((row) => row.start) : undefined,
    time: column((row) => row.time),
    status: Int32Array.from(rows, (row) => row.status),
    competing: Uint8Array.from(rows, (row) => row.competing),
  };
  const riskRows = design.competing
    ? subdistributionRows(followUp)
    : plainRiskRows(followUp, design.strata ? groupsOf((row) => row.z) : undefined);
  const structures = design.structures ?? design.terms.map((own) => normalStructure(own));
  const layout = createLayout(structures);
  const model = {
    n: data.length,
    x: [column((row) => row.x)],
    likelihood: new Breslow(riskRows),
    structures,
    layout,
  };
  const random = createRandom(3);
  const theta = Float64Array.from(parametersOf(model), () => 0.4 + 0.4 * random.uniform());
  const v = new Float64Array(layout.size).map(() => 0.7 * random.normal());
  const point = hLikelihoodAt(model, randomPartAt(model, theta), Float64Array.of(0.4), v);

  const units = identity(layout.size);
  const z = units.map((unit) => point.z.addTimes(unit, new Float64Array(data.length)));
  const linear = times([...model.x, ...z], [0.4, ...v]);
  const likelihood = denseLikelihood(rows);
  const { value, score, w } = likelihood(linear);
  const dense = decompose(
    sandwiched(z, w).map((own, a) => addPrecisionTimes(layout, point.precision, units[a], own)),
  );
  const zv = dense.inverse.map((own) => times(z, own));
  const p = data.map((_, row) =>
    times(
      zv,
      z.map((own) => own[row]),
    ),
  );
  const slopes = numericGradient(
    (at) => likelihood(at).w.reduce((total, own, j) => total + dot(own, p[j]), 0),
    linear,
    1e-4,
  );

  test('the likelihood, its score and W x are those of the explicit risk sets', () => {
    expectClose([point.conditional.value, point.conditional.residuals], [value, score], 1e-12);
    expectClose(weigh(point.conditional, model.x[0]), times(w, model.x[0]), 1e-12);
  });

  test('the compressed weights have the diagonal of W, and the border of the expected events by block', () => {
    const { weights: expected, profile } = point.conditional;
    const starts = cutTimeBlocks(riskRows, 5);
    const byBlock = Array.from(starts.subarray(1), (end, block) => {
      const events = sum(riskRows.events.subarray(starts[block], end));
      const jumps = profile.jumps.map((jump, k) =>
        k >= starts[block] && k < end ? jump / Math.sqrt(events) : 0,
      );
      return multiplyInPlace(riskRows.spread(jumps), profile.risks);
    });
    const { weights, border } = compressWeights(
      point.z,
      expected,
      profile,
      blocksOf(riskRows, starts),
    );
    expectClose(
      weights.map((weight, row) => weight - sum(byBlock.map((own) => own[row] ** 2))),
      w.map((own, row) => own[row]),
      1e-12,
    );
    expectClose(
      border,
      byBlock.map((own) => z.map((effect) => dot(effect, own))),
      1e-12,
    );
  });

  test.each([
    ['the exact route', exactRoute, 1e-11],
    ['one block for each event time', compressedRoute(layout, riskRows, 1000), 1e-11],
    ['twelve blocks', compressedRoute(layout, riskRows, 12), 0.02],
  ])('%s gives the dense determinant, inverse and t', (name, route, tolerance) => {
    const inverse = route(point);
    const leverage = new Leverage(point.conditional);
    const { variances, covariances } = inverse.scan(leverage);
    const { first, second } = layout.links;
    expectClose(inverse.logDeterminant, dense.logDeterminant, tolerance);
    expectClose(
      [variances, covariances],
      [
        dense.inverse.map((own, a) => own[a]),
        Array.from(first, (a, link) => dense.inverse[a][second[link]]),
      ],
      tolerance,
    );
    expectClose(inverse.times(v), times(dense.inverse, v), tolerance);
    expectClose(leverage.slopes(), slopes, Math.max(tolerance, 1e-8));
    expectClose(sumByGroup(leverage.slopes(), riskRows.strata, 2), zeros(2, 1), 1e-11);
    if (name === 'twelve blocks') expect(inverse.timeBlocks).toBeLessThan(riskRows.sets.count);
  });
});
