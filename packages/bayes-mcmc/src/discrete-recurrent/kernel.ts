import type { TaskContext } from '@surv/core';
import { mean, sum } from '@surv/core/linalg';
import { createRandom, type Random } from '@surv/core/random';
import { type ChainLengths, type Kernel, runChain } from '../chains/run';
import type { Cells, CellTerm } from './cells';
import { type Effect, Tally } from './effect';
import { PlainEffect, SmoothEffect } from './fixed-effect';
import { Hazards } from './hazards';
import type { Priors, RecurrentOptions } from './options';
import { RandomEffect } from './random-effect';
import { findNestings, type Nesting, shift } from './shifts';

interface Problem extends ChainLengths {
  cells: Cells;
  priors: Priors;
  sampler: RecurrentOptions['sampler'];
}

const EFFECTS = {
  smooth: SmoothEffect,
  nonhomogeneous: SmoothEffect,
  categorical: PlainEffect,
  slope: PlainEffect,
  random: RandomEffect,
};
const CLIMBS = 6;
const REBUILD_EVERY = 100;

/** The priors of these terms ignore a common shift, which is moved into the intercept. */
const sumsToZero = ({ prior }: CellTerm) => prior !== 'slope' && prior !== 'random';

class RecurrentKernel implements Kernel {
  /** The intercept first. */
  readonly effects: Effect[];
  private readonly updated: Effect[];
  private readonly hazards: Hazards;
  private readonly nestings: Nesting[];
  private readonly recorded: Float64Array;
  private steps = 0;

  constructor(
    private readonly problem: Problem,
    private readonly random: Random,
  ) {
    const {
      cells: { periods, terms },
      priors,
    } = problem;
    const events = terms[0].events.map(([count]) => count);
    this.hazards = new Hazards(problem.cells, events.length);
    this.effects = terms.map((term) => new EFFECTS[term.prior](term, this.hazards, random, priors));
    this.updated = this.effects.slice(terms.some(sumsToZero) ? 1 : 0);
    this.nestings = findNestings(this.effects);
    this.recorded = new Float64Array(
      this.effects.reduce(
        (width, effect) => width + effect.term.size * events.length + effect.variances().length,
        1,
      ),
    );

    events.forEach(
      (count, cause) =>
        (this.effects[0].values[cause][0] = Math.log(count / (sum(periods) - sum(events)))),
    );
    this.rebuild();
    for (let round = 0; round < CLIMBS; round++) for (const effect of this.updated) effect.climb();
    for (const effect of this.updated) effect.jitter();
  }

  private rebuild(): void {
    this.hazards.rebuild(
      this.effects.map((effect) => ({ partition: effect.term, values: effect.atLevels() })),
    );
  }

  private center({ term, values }: Effect): void {
    if (!sumsToZero(term)) return;
    values.forEach((own, cause) => {
      const center = mean(own);
      for (let level = 0; level < own.length; level++) own[level] -= center;
      this.effects[0].values[cause][0] += center;
    });
  }

  step(warming: boolean): void {
    if (++this.steps % REBUILD_EVERY === 0) this.rebuild();
    for (const effect of this.updated) {
      if (this.problem.sampler === 'approximation') effect.approximationMove(warming);
      else effect.walkMove(effect.tally);
      this.center(effect);
      effect.updateVariances(warming);
    }
    for (const nesting of this.nestings) shift(nesting, this.random);
    for (const effect of this.effects) this.center(effect);
  }

  endWarmup(): void {
    for (const effect of this.effects) effect.tally = new Tally();
  }

  /** The log-likelihood; then for each term its values, cause after cause, and its variances. */
  record(): Float64Array {
    const { recorded } = this;
    recorded[0] = this.hazards.logLik;
    let next = 1;
    for (const effect of this.effects) {
      for (const part of [...effect.values, effect.variances()]) {
        recorded.set(part, next);
        next += part.length;
      }
    }
    // Slopes are sampled on centred columns, and the intercept is reported at 0.
    for (const {
      term: { column },
      values,
    } of this.effects)
      if (column)
        values.forEach(([slope], cause) => (recorded[1 + cause] -= slope * column.center));
    return recorded;
  }
}

export const recurrentTasks = {
  /** With a seed of its own, a chain does not depend on how many shorter runs came before it. */
  chains(problem: Problem, seed: number | null, { random, progress }: TaskContext) {
    const kernel = new RecurrentKernel(problem, seed === null ? random : createRandom(seed));
    const draws = runChain(kernel, problem, progress);
    const terms = kernel.effects.map((effect) => ({
      tried: effect.tally.tried,
      passed: effect.tally.passed,
      variances: effect.variances().length,
    }));
    return { draws, terms };
  },
};
