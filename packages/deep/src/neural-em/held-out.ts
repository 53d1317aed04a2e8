import type { FitContext, Frame, HeldOutRows, Warn } from '@surv/core';
import { firstEvent } from '@surv/core/hazards';
import { bivariateConcordance } from '@surv/metrics';
import {
  concordanceOrNull,
  readSurvivalTest,
  type SurvivalTest,
  testBrier,
} from '../shared/held-out';
import { FrailtyLikelihood } from './likelihood';
import { eventFreeCurves, type IllnessState, logRisks } from './predict';

/** The rows of `test`, whose `outcome` is the first of the two events. */
export function readIllnessTest(
  options: { test?: Frame; times?: readonly number[] },
  { heldOut }: FitContext,
) {
  const withFirstEvent = (option: string, table: Frame) => {
    const rows = heldOut?.(option, table) as HeldOutRows<'right'>;
    return { ...rows, outcome: firstEvent(rows) };
  };
  return readSurvivalTest(options, { heldOut: heldOut && withFirstEvent });
}

export function scoreIllness(state: IllnessState, test: SurvivalTest, warn: Warn) {
  const linear = logRisks(state, test);
  const likelihood = new FrailtyLikelihood(test);
  likelihood.variance = state.variance;
  likelihood.at(linear).settle(1e-8);
  const [illness, death] = test.outcomes;
  const [h1, h2, h3] = linear;
  const { concordance } = bivariateConcordance.score(
    { t1: illness.time, d1: illness.status, t2: death.time, d2: death.status, h1, h2, h3 },
    'Surv(t1, d1) + Surv(t2, d2) ~ h1 + h2 + h3',
  ).statistics;
  const curves = eventFreeCurves(state, test);
  const { integrated, table } = testBrier(
    test,
    (row, time) => Math.exp(-curves.cumulativeHazard(row, time)),
    warn,
  );
  const statistics = {
    testN: test.n,
    testProfileLogLik: likelihood.logLik() / test.n,
    testBivariateConcordance: concordanceOrNull(concordance, 'testBivariateConcordance', warn),
    testIntegratedBrier: integrated,
  };
  return { statistics, table };
}
