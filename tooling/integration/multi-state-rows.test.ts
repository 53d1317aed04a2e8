import { splitAt } from '@surv/core/episodes';
import { competingFrailty } from '@surv/frailty-hl';
import { aalenJohansen } from '@surv/tables';
import { awkwardRows, expectClose, expectRefusal, sample } from '@surv/testing';
import { cox } from '@surv/ties';
import { expect, it } from 'vitest';

const states = await sample('myeloid-states');
const options = { cause: 'all', censorLevel: 'none' };
const patient = { trt: ['A'], from: ['entry'] };

it.each(['', '+ cluster(id)', '+ cluster(sex)'])(
  'refuses the risks of multi-state rows %s',
  (more) => {
    const formula = `Surv(tstart, tstop, to) ~ trt ${more}`;
    const model = cox.fit(states, formula, options);
    expectRefusal(() => model.predict(patient, { times: 365 }), 'multi-state');
    expectRefusal(() => model.simulate(patient), 'multi-state');
    expect(model.predict(patient).tables.predictions).toHaveLength(4);
    expectRefusal(() => aalenJohansen.fit(states, formula, { censorLevel: 'none' }), 'multi-state');
  },
);

it('refuses them with a frailty too', () => {
  const model = competingFrailty.fit(states, 'Surv(tstart, tstop, to) ~ trt + (1 | id)', {
    censorLevel: 'none',
    subset: 'id < 150',
    covarianceStructure: 'common',
  });
  expectRefusal(() => model.predict(patient, { times: 365, randomEffects: 'zero' }), 'multi-state');
});

it('gives the risks of leaving one state, where the states are strata', () => {
  const formula = 'Surv(tstart, tstop, to) ~ strata(from) + cluster(id)';
  const curve = aalenJohansen.fit(states, 'Surv(tstart, tstop, to) ~ from', {
    censorLevel: 'none',
  });
  const asked = { type: 'cumulativeIncidence', times: 365 };
  expectClose(
    cox.fit(states, formula, options).predictMatrix(patient, asked),
    curve.predictMatrix(patient, asked),
    0.01,
  );
});

it('takes late entry on a coarse grid, and rows split at every time, for competing causes', () => {
  const rows = awkwardRows(600);
  const outcome = 'Surv(start, time, cause)';
  const risks = (data) =>
    cox.fit(data, `${outcome} ~ z`, { cause: 'all' }).predictMatrix({ z: [1] }, { times: 4 });
  expectClose(risks(splitAt(rows, outcome, [1, 2, 3, 4, 5, 6, 7, 8])), risks(rows));
});
