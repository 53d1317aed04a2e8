import type { Rows } from '@surv/core';
import { joinFloats, joinIntegers, type Matrix, take } from '@surv/core/linalg';
import type { ModelFrame } from '../model/frame';
import type { Term } from '../model/options';
import { Breslow } from '../risks/breslow';
import { plainRiskRows } from '../risks/risk-rows';

/** One cause or transition, with coefficients and a baseline of its own. */
export interface Equation {
  readonly label: number | string;
  /** Positions in the design. The follow-up is of these rows. */
  readonly rows: Int32Array;
  readonly start?: Float64Array;
  readonly time: Float64Array;
  readonly status: Int32Array;
  /** The time of the event that began each row. Equations without it compete with each other. */
  readonly began?: Float64Array;
  /** The design's columns that it has; all, by default. */
  readonly columns?: readonly number[];
}

const columnsOf = ({ columns }: Equation, { x }: Pick<Rows, 'x'>) => columns ?? [...x.keys()];

/** A column over all the stacked rows that is 0 outside one equation's. */
function within(equations: readonly Equation[], own: number, values: Float64Array): Float64Array {
  return joinFloats(
    equations.map(({ rows }, index) => (index === own ? values : new Float64Array(rows.length))),
  );
}

/** For each equation, 1 in its rows. */
export function indicators(equations: readonly Equation[]): Matrix {
  return equations.map(({ rows }, index) =>
    within(equations, index, new Float64Array(rows.length).fill(1)),
  );
}

/** The equations one above another, as strata with a block-diagonal X. They share the random terms. */
export function stackEquations(design: Rows, equations: readonly Equation[]): ModelFrame {
  const rows = joinIntegers(equations.map((equation) => equation.rows));
  const { codes, count } = design.strata ?? { codes: new Int32Array(design.n), count: 1 };
  const strata = {
    codes: joinIntegers(
      equations.map((equation, index) => equation.rows.map((row) => index * count + codes[row])),
    ),
    count: count * equations.length,
  };
  const status = joinIntegers(equations.map((equation) => equation.status));
  const time = joinFloats(equations.map((equation) => equation.time));
  const start = equations.some((equation) => equation.start)
    ? joinFloats(
        equations.map(
          (equation) => equation.start ?? new Float64Array(equation.rows.length).fill(-Infinity),
        ),
      )
    : undefined;
  const linkage = {
    subjects: joinIntegers(equations.map((own) => (own.began ? own.rows.map(() => -1) : own.rows))),
    began: joinFloats(equations.map((own) => own.began ?? own.time.map(() => NaN))),
  };
  const terms = design.random.map((term): Term => ({
    ...term,
    x: term.x.map((column) => take(column, rows)),
    groups: { ...term.groups, codes: take(term.groups.codes, rows) },
  }));
  return {
    x: equations.flatMap((equation, index) =>
      columnsOf(equation, design).map((j) =>
        within(equations, index, take(design.x[j], equation.rows)),
      ),
    ),
    names: equations.flatMap((equation) =>
      columnsOf(equation, design).map((j) => `${equation.label}/${design.names[j]}`),
    ),
    offset: design.offset && take(design.offset, rows),
    strata,
    likelihood: new Breslow(plainRiskRows({ start, time, status }, strata)),
    terms,
    events: status,
    linkage,
  };
}

/** For each equation, a coefficient for every column of the design. */
export function splitCoefficients(
  design: Rows,
  equations: readonly Equation[],
  stacked: Float64Array,
): Float64Array[] {
  let next = 0;
  return equations.map((equation) => {
    const own = new Float64Array(design.x.length);
    for (const j of columnsOf(equation, design)) own[j] = stacked[next++];
    return own;
  });
}

/** The first columns of a baseline table: the equation, which `name` makes a column, and the stratum. */
export function strataLabels<Label, Named>(
  { strata }: Rows,
  labels: readonly Label[],
  name: (equations: Label[]) => Named,
) {
  const names = strata?.labels ?? ['all'];
  return (codes: Int32Array) => ({
    ...name(Array.from(codes, (code) => labels[Math.floor(code / names.length)])),
    stratum: Array.from(codes, (code) => names[code % names.length]),
  });
}
