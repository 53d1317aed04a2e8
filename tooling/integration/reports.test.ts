// A report is made to be passed on, so no estimator's may name a patient or a small group.
import { toRows } from '@surv/core';
import { deepFrailty, deepPoissonGamma } from '@surv/deep';
import { frailty } from '@surv/frailty-hl';
import { fayHerriot, smallArea } from '@surv/hglm';
import { createReport } from '@surv/plot';
import { aft, recurrentQuantile } from '@surv/regression';
import * as tables from '@surv/tables';
import { sample } from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, it } from 'vitest';

// Every label that must not appear holds "secret".
const rows = toRows(await sample('veteran'))
  .slice(0, 72)
  .map((row, index) => ({
    ...row,
    id: `secret-${index % 36}`,
    own: `secret-${index}`,
    site: index < 4 ? 'secret-site' : `site-${index % 3}`,
    start: index === 5 ? row.time : 0,
    count: index % 36 === 7 ? 0 : 1 + (index % 4),
  }));
const S = 'Surv(time, status) ~';

it.each(
  [
    [cox, `${S} karno + strata(site) + cluster(id)`, {}],
    [cox, `${S} karno + id`, { subset: 'own != "secret-9"' }],
    [cox, 'Surv(start, time, status) ~ karno', {}],
    [aft, `${S} karno + strata(site)`, {}],
    [tables.kaplanMeier, `${S} site`, { times: [100, 900] }],
    [tables.kaplanMeier, `${S} id`, {}],
    [tables.nelsonAalen, `${S} site`, { times: [100] }],
    [tables.logRank, `${S} site`, {}],
    [tables.lifeTable, `${S} site`, { breaks: [0, 100, 900] }],
    [frailty, `${S} karno + (1 | id) + (1 | site)`, {}],
    [deepFrailty, `${S} karno + (1 | id)`, {}],
    [deepPoissonGamma, 'count ~ karno + (1 | id)', {}],
    [recurrentQuantile, 'Surv(time, status) ~ karno + cluster(own)', { replicates: 2 }],
    [smallArea, 'karno ~ age + (1 | site)', {}],
    [fayHerriot, 'karno ~ age', { samplingVariance: 'diagtime', area: 'own' }],
  ].map(([estimator, ...call]) => [estimator.id, ...call, estimator]),
)('names no small group and no row for %s, %s', async (_, formula, options, estimator) => {
  const { html } = await createReport(estimator, rows, formula, { tables, options, by: 'site' });
  expect(html.match(/.{0,60}(secret|\brow \d).{0,30}/g)).toBeNull();
  expect(html).toContain('site-1');
});
