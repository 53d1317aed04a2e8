import type { Coefficient, Model } from '@surv/core';
import { awkwardRows } from '@surv/testing';

/** Every kind of censoring: `left` and `right` are exact, right-, left- and interval-censored in turn. */
export const rows = awkwardRows(240).map((row, index) => {
  const time = row.time + 0.9 * (row.weight - 0.5);
  const kind = index % 4;
  return {
    ...row,
    time,
    left: [time, time, 0, 0.7 * time][kind],
    right: [time, null, 1.5 * time, 1.2 * time][kind],
  };
});

export const OUTCOMES = {
  right: 'Surv(time, status)',
  delayed: 'Surv(start, time, status)',
  interval: 'Surv(left, right, type = "interval2")',
};

/** The rows of the parameters that were estimated, in order. */
function freeParameters({ result }: Model) {
  return [...result.coefficients, ...result.parameters].filter(
    ({ term }) => !/(^|\/)scale$/.test(term),
  );
}

export function fieldOf(model: Model, field: keyof Coefficient): number[] {
  return freeParameters(model).map((row) => Number(row[field]));
}

/** Each row's log-likelihood, from a survival function alone. */
export function rowLogLik(
  outcome: string,
  row: (typeof rows)[number],
  survival: (time: number) => number,
  positive = true,
): number {
  const density = (time: number) => {
    const drop = (step: number) => (survival(time - step) - survival(time + step)) / (2 * step);
    return (4 * drop(1e-3 * time) - drop(2e-3 * time)) / 3;
  };
  if (outcome === 'interval') {
    if (row.left === row.right) return Math.log(density(row.left));
    return Math.log(
      (row.left === 0 && positive ? 1 : survival(row.left)) -
        (row.right === null ? 0 : survival(row.right)),
    );
  }
  const entry = outcome === 'delayed' && row.start > 0 ? survival(row.start) : 1;
  return Math.log((row.status ? density(row.time) : survival(row.time)) / entry);
}
