import { maximizeLikelihood } from '@surv/core';
import { columnOrigins, type PartialLikelihood } from '@surv/core/hazards';
import { cholesky, divide, dot } from '@surv/core/linalg';
import type { Evaluation } from '@surv/core/optimize';
import { stratumOfSets } from '@surv/core/risk-sets';
import { compareTies } from './compare';
import { ConditionalLikelihood } from './counted/conditional';
import { groupedHazards, meanSquaredHazard } from './counted/intercepts';
import { countRows } from './counted/rows';
import type { TiedLikelihood, TiesCall, TiesMethod } from './method';

function procedure(efron: PartialLikelihood, call: TiesCall): TiedLikelihood {
  const { options, names, context } = call;
  const { sweep, x, offset } = efron.data;
  const breslow = efron.with({ ties: 'breslow' });
  const zero = new Float64Array(x.length);
  // The hazards are held fixed at the origin while beta moves, so the estimate depends on it.
  const shift = options.origin === 'zero' ? columnOrigins(efron.scaling) : zero;
  const rows = countRows(efron);
  const fromOrigin = options.origin === 'zero' ? countRows(efron, shift) : rows;
  const strata = stratumOfSets(sweep.sets);
  const logsAtOrigin = (
    jumps: { hazard: Float64Array; shifts: Float64Array },
    at: Float64Array,
  ) => {
    const effect = dot(shift, at);
    return jumps.hazard.map((jump, k) => Math.log(jump) - jumps.shifts[strata[k]] - effect);
  };
  const fit = ({ evaluate, reach }: PartialLikelihood) =>
    maximizeLikelihood(evaluate, zero, { names, reach }, context);

  const first = fit(efron);
  const initial = {
    efron: () => logsAtOrigin(efron.jumps(first.estimate), first.estimate),
    breslow() {
      const { estimate } = fit(breslow);
      return logsAtOrigin(breslow.jumps(estimate), estimate);
    },
    'nelson-aalen': () => divide(rows.events, rows.sizes).map(Math.log),
  }[options.initialHazard]();
  const held = new ConditionalLikelihood(fromOrigin, initial);

  /** The likelihood need not be concave; where it is not, Breslow's information gives the step. */
  function evaluate(coefficients: Float64Array): Evaluation {
    const at = held.evaluate(coefficients);
    if (!Number.isFinite(at.value) || cholesky(at.information).redundant.length === 0) return at;
    return { ...at, information: breslow.evaluate(coefficients).information };
  }

  return {
    evaluate,
    sound: first.converged,
    start: () => first.estimate,
    atZero() {
      // With equal rows every subset is as likely as any other, whatever the hazard.
      const exact = new ConditionalLikelihood(rows).evaluate(zero);
      return offset ? { ...exact, value: held.evaluate(zero).value } : exact;
    },
    information: (estimate) =>
      (options.seMethod === 'observed' ? held : breslow).evaluate(estimate).information,
    fitted(estimate) {
      const hazards = groupedHazards(rows, estimate);
      const statistics = {
        sumSquaredHazards: meanSquaredHazard(rows, estimate, hazards.jumps().hazard),
      };
      if (!options.compareTies) return { ...hazards, statistics };
      const updated = new ConditionalLikelihood(
        fromOrigin,
        logsAtOrigin(hazards.jumps(), estimate),
      );
      const own = { estimate, information: this.information?.(estimate) ?? [] };
      const accurate = (at: Float64Array) => updated.evaluate(at).value;
      return { ...hazards, statistics, tables: compareTies(efron, call, own, accurate) };
    },
  };
}

/**
 * The procedure of Cho, Hong and Du (2025, section 3.2): hold a first estimate of the baseline
 * fixed, maximise the likelihood of grouped time given the number of events, and update each jump once.
 */
export const poissonBinomial: TiesMethod = {
  description: 'the Poisson-binomial likelihood of grouped time',
  ratio: 'hazard ratio',
  rule: { ties: 'efron', counted: true },
  options: ['initialHazard', 'origin', 'seMethod', 'compareTies'],
  likelihood: procedure,
};
