// Times that are grouped: each is known only to lie in the interval that it ends, where the hazards are level. A subject
// who moves then spends only shares f of the interval in each state, whose hazards over all of it would be m. Given the
// subject's mean frailty the shares have the density exp(-f'm) / Z, and the likelihood takes their means. With that
// density's entropy, log Z + E(f)'m, it is a variational bound, which is exact when there is no frailty.
import { type IllnessDeath, slackOf, type Transition, transitions } from '@surv/core/hazards';
import { take } from '@surv/core/linalg';
import { gaussLegendre } from '@surv/core/quadrature';
import { countAtMost, sequence } from '@surv/core/risk-sets';
import type { PartialStay, TransitionHazard } from './transition';

/** A subject is at risk of death after illness from the interval of the illness on. */
export function groupedTransitions(data: IllnessDeath): Transition[] {
  const [illness, death] = data.outcomes;
  const [first, second] = transitions(data, () => {});
  const rows = sequence(data.n).filter((row) => illness.status[row] > 0);
  const slack = slackOf(data);
  const start = take(illness.time, rows).map((time) => time * (1 - Number.EPSILON) - slack);
  const third = { rows, start, time: take(death.time, rows), status: take(death.status, rows) };
  return [first, second, { label: 3, ...third }];
}

/** The mean of a share whose density on (0, 1) is exp(-m f) / Z. */
function meanShare(m: number): number {
  return Math.abs(m) < 1e-3 ? 1 / 2 - m / 12 : 1 / m - 1 / Math.expm1(m);
}

/** Log Z for that share. */
function logMass(m: number): number {
  return m === 0 ? 0 : Math.max(-m, 0) + Math.log(-Math.expm1(-Math.abs(m)) / Math.abs(m));
}

/** What a subject does in one interval, given the hazards of its first state and of its second: the two mean shares, and log Z. */
type Course = (before: number, after: number) => [before: number, after: number, logMass: number];

const dies: Course = (m) => [meanShare(m), 0, logMass(m)];

const fallsIll: Course = (before, after) => {
  const share = meanShare(before - after);
  return [share, 1 - share, logMass(before - after) - after];
};

const RULE = gaussLegendre(8);

const fallsIllAndDies: Course = (before, after) => {
  let [total, first, second] = [0, 0, 0];
  for (let k = 0; k < RULE.nodes.length; k++) {
    const share = (1 + RULE.nodes[k]) / 2;
    const rest = 1 - share;
    const mass = (RULE.weights[k] / 2) * rest * Math.exp(logMass(after * rest) - before * share);
    total += mass;
    first += mass * share;
    second += mass * rest * meanShare(after * rest);
  }
  return [first / total, second / total, Math.log(total)];
};

type Stay = PartialStay & { hazard: TransitionHazard };

interface Move {
  subject: number;
  course: Course;
  /** In the state that it leaves and in the one that it enters, for each transition with an event at that time. */
  stays: [before: Stay[], after: Stay[]];
  /** Where nobody outlasts a state its hazard would be infinite, so the shares stay those of a hazard of 0. */
  isHeld: boolean;
}

/** The E-step for the shares, which it writes to the hazards' `partialStays`. */
export class GroupedTimes {
  entropy = 0;
  /** The largest change of a share in the last update. */
  move = 0;
  private readonly moves: Move[] = [];

  constructor(data: IllnessDeath, [first, second, third]: readonly TransitionHazard[]) {
    const [illness, death] = data.outcomes;
    const slack = slackOf(data);
    const staysAt = (hazard: TransitionHazard, place: number, time: number): Stay[] => {
      const { times } = hazard.sweep.sets;
      const set = countAtMost(times, time + slack) - 1;
      if (set < 0 || times[set] < time - slack) return [];
      const stay = { hazard, place, set, share: 1 };
      hazard.partialStays.push(stay);
      return [stay];
    };
    const outlasting = third.sweep.gather(new Float64Array(third.rows.length).fill(1)).survivors;
    const leaves = (row: number) => illness.status[row] + death.status[row] > 0;
    // Everyone who is still healthy leaves in an interval that ends after this.
    const lastHealthy = illness.time.reduce(
      (latest, time, row) =>
        Math.max(latest, leaves(row) ? time - 2 * slack - time * Number.EPSILON : time),
      0,
    );
    const add = (subject: number, course: Course, ...stays: Move['stays']) => {
      const isHeld = stays
        .flat()
        .some(({ hazard, set }) =>
          hazard === third ? outlasting[set] < 1 / 2 : illness.time[subject] > lastHealthy,
        );
      this.moves.push({ subject, course, stays, isHeld });
    };
    for (let subject = 0, place = 0; subject < data.n; subject++) {
      if (!leaves(subject)) continue;
      const [ill, last] = [illness.time[subject], death.time[subject]];
      const healthy = [first, second].flatMap((hazard) => staysAt(hazard, subject, ill));
      if (illness.status[subject] === 0) {
        add(subject, dies, healthy, []);
        continue;
      }
      const [hasDied, isAtOnce] = [death.status[subject] > 0, last - ill <= slack];
      add(
        subject,
        hasDied && isAtOnce ? fallsIllAndDies : fallsIll,
        healthy,
        staysAt(third, place, ill),
      );
      if (hasDied && !isAtOnce) add(subject, dies, staysAt(third, place, last), []);
      place++;
    }
    this.update(new Float64Array(data.n));
  }

  update(frailties: Float64Array): void {
    [this.entropy, this.move] = [0, 0];
    for (const { subject, course, stays, isHeld } of this.moves) {
      const frailty = isHeld ? 0 : frailties[subject];
      // A trial point that overflowed must not spoil the next.
      const [before, after] = [
        frailty * hazardOf(stays[0]) || 0,
        frailty * hazardOf(stays[1]) || 0,
      ];
      const [first, second, log] = course(before, after);
      this.entropy += log + first * before + second * after;
      this.setShares(stays[0], first);
      this.setShares(stays[1], second);
    }
  }

  /** For each subject, the variance of the hazard that it gathered at a frailty of 1, over its shares. */
  hazardVariances(frailties: Float64Array): Float64Array {
    const variances = new Float64Array(frailties.length);
    for (const { subject, course, stays, isHeld } of this.moves) {
      if (isHeld) continue;
      const [before, after] = stays.map(hazardOf);
      const meanAt = (frailty: number) => {
        const [first, second] = course(frailty * before, frailty * after);
        return first * before + second * after;
      };
      const frailty = frailties[subject];
      variances[subject] += (meanAt(0.99 * frailty) - meanAt(1.01 * frailty)) / (0.02 * frailty);
    }
    return variances;
  }

  private setShares(stays: readonly Stay[], share: number): void {
    for (const stay of stays) {
      this.move = Math.max(this.move, Math.abs(share - stay.share) || 0);
      stay.share = share;
    }
  }
}

function hazardOf(stays: readonly Stay[]): number {
  let total = 0;
  for (const { hazard, place, set } of stays) total += hazard.risks[place] * hazard.jumps[set];
  return total;
}
