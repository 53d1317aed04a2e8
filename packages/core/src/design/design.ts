import type { Column } from '../frame/frame';
import type { Matrix } from '../linalg';
import type { FollowUp, Groups } from '../risk-sets';

/** `Surv(time, status)` or `Surv(start, stop, status)`. */
interface EventOutcome extends FollowUp {
  /** 0 is censored, and k is an event of `causes[k - 1]`. */
  readonly status: Int32Array;
  /** The codes or labels of the causes; just one, unless the estimator declares several. */
  readonly causes: readonly (number | string)[];
  /** With one cause chosen among several: 1 in the rows that failed of another, whose status is 0. */
  readonly competing?: Uint8Array;
  /** A requested time this close to an observed one counts as equal to it. */
  readonly tolerance: number;
}

export interface RightOutcome extends EventOutcome {
  readonly kind: 'right';
  readonly start?: undefined;
}

export interface CountingOutcome extends EventOutcome {
  readonly kind: 'counting';
  readonly start: Float64Array;
}

/** The event is in (left, right], or at `left` if they are equal. An open end is infinite. */
export interface IntervalOutcome {
  readonly kind: 'interval';
  readonly left: Float64Array;
  readonly right: Float64Array;
  readonly tolerance: number;
}

export interface PlainOutcome {
  readonly kind: 'plain';
  readonly y: Float64Array;
  /** Under the rule `twoWordResponse`, the words that 0 and 1 stand for. */
  readonly words?: readonly string[];
}

export interface CountsOutcome {
  readonly kind: 'counts';
  readonly yes: Float64Array;
  readonly no: Float64Array;
}

type AnyOutcome = RightOutcome | CountingOutcome | IntervalOutcome | PlainOutcome | CountsOutcome;
export type OutcomeKind = AnyOutcome['kind'];

/** One response of the left side. `labels` are its arguments as written, for messages. */
export type Outcome<Kind extends OutcomeKind = OutcomeKind> = Extract<
  AnyOutcome,
  { kind: Kind }
> & {
  readonly labels: readonly string[];
};

/** Groups with a label each, in their order. */
export interface Grouping extends Groups {
  readonly labels: readonly string[];
  /** For groups and strata, the variables whose combinations they are. */
  readonly variables?: readonly string[];
}

/** One term of the formula and the columns that it makes. */
export interface Term {
  readonly name: string;
  /** Positions in the block's `x`. */
  readonly columns: readonly number[];
  /** The variables whose product it is. */
  readonly variables: readonly string[];
  /** For the main effect of a factor, its levels. */
  readonly levels?: readonly string[];
  /** Under the rule `everyLevel`, for a term of factors alone: the level or cell that each column marks. */
  readonly cells?: readonly string[];
}

/** Terms turned into numbers. `x` may share memory with the user's data: never write to it. */
export interface Block {
  readonly x: Matrix;
  /** The name of each column. */
  readonly names: readonly string[];
  readonly terms: readonly Term[];
}

/** The inside of a special such as `tt(x)`, `s(x)` or `net(a + b)`. */
export interface SpecialBlock extends Block {
  /** The whole call, as printed. */
  readonly label: string;
  /** How many terms, fixed ones and such specials, stand before it in the formula. */
  readonly position: number;
  /** The degrees of freedom that a smooth asks for, as in `pspline(x, df = 3)`. */
  readonly df?: number;
}

/** `(1 + x | g)`, whose columns are those left of the bar; or `ar1(g)`, with an intercept alone. */
export interface RandomTerm extends Block {
  readonly kind: 'random' | 'ar1';
  /** The grouping term, such as `id` or `center:id`. */
  readonly name: string;
  /** On the levels of the fit. In new rows, the code of any other level is -1. */
  readonly groups: Grouping;
  /** On the levels that these rows have, which tells new clusters apart. */
  readonly ownGroups: Grouping;
}

/** The right side for some rows: those of a fit, or new ones. Aliased columns are left out. */
export interface Rows extends Block {
  readonly n: number;
  /** Each row's position in the input, from 1. */
  readonly rowNumbers: Int32Array;
  readonly offset?: Float64Array;
  readonly strata?: Grouping;
  /** For an estimator whose right side names groups. */
  readonly groups?: Grouping;
  readonly random: readonly RandomTerm[];
  /** By the special's name; an empty list for one that is declared and not used. */
  readonly specials: Readonly<Record<string, readonly SpecialBlock[]>>;
}

/** All that an estimator sees of the data. It is plain data, so it can be sent to a task. */
export interface Design<Kind extends OutcomeKind = OutcomeKind> extends Rows {
  readonly outcome: Outcome<Kind>;
  /** Every response of a left side `A + B`; the first is `outcome`. */
  readonly outcomes: readonly Outcome<Kind>[];
  readonly weights?: Float64Array;
  readonly cluster?: Grouping;
  /** True with `cluster()` or a fractional weight: the default of an option `robust`. */
  readonly needsRobust: boolean;
  /** The columns that options name, by option. */
  readonly optionColumns: Readonly<Record<string, Column | undefined>>;
  /** The terms that options hold, by option. */
  readonly optionBlocks: Readonly<Record<string, Block | undefined>>;
}

/** What an estimator or a metric accepts in a formula. */
export interface FormulaRules<Kind extends OutcomeKind = OutcomeKind> {
  readonly outcomes: readonly Kind[];
  /** Ends the refusal of any other outcome, such as "a count". */
  readonly outcomeMeaning?: string;
  /** The fewest and the most responses on the left. By default, one. */
  readonly responses?: readonly [number, number];
  /**
   * `strata`, `cluster`, `offset`, `random` (terms with a bar) and `ar1` have their own fields in the
   * design. Any other name is a formula within the formula, found in `design.specials`.
   */
  readonly specials?: readonly string[];
  /** The specials whose arguments are numbers and not terms, each with the names of those arguments. */
  readonly numericSpecials?: Readonly<Record<string, readonly string[]>>;
  /** Terms of a regression (the default), variables that define groups, or numeric scores. */
  readonly rightSide?: 'terms' | 'groups' | 'scores';
  /** Whether the model has an `(Intercept)`. One with a free baseline hazard has none. */
  readonly intercept?: boolean;
  /** Terms of factors alone keep a column for every level, as effects with a prior on each need. */
  readonly everyLevel?: boolean;
  /** Whether it takes the option `weights`, and of which kind. */
  readonly weights?: 'positive' | 'whole';
  /** One kind of event (the default), competing causes, or either as the option `cause` says. */
  readonly causes?: 'one' | 'all' | 'one-or-all';
}

/** Departures from the usual preparation of the data, which may depend on the options. */
export interface DataRules {
  /** Keeps columns that repeat others, as a penalised fit can. */
  readonly keepAliased?: boolean;
  /** Lifts the limit on columns, for a fit that never forms a matrix of all their pairs. */
  readonly wide?: boolean;
  /** Allows times below 0, for an outcome on the whole line. */
  readonly negativeTimes?: boolean;
  /**
   * Keeps rows that lack the status, which is then -1; or a plain response, which is then NaN; or
   * some of several plain responses and counts, but not all of them.
   */
  readonly keepMissing?: 'status' | 'response' | 'some-responses';
  /** A value of the status that stands for an event of unknown cause. It is read as -1. */
  readonly unknownStatus?: number | string;
  /** Drops every row of a `cluster()` in which some row is incomplete. */
  readonly wholeClusters?: boolean;
  /** Options whose columns this fit has no use for, so that no row is dropped for lacking them. */
  readonly unusedOptions?: readonly string[];
  /** Reads a plain response of two words as 0 for its first level and 1 for its second. A list says so of each response. */
  readonly twoWordResponse?: boolean | readonly boolean[];
  /** Never merges near-equal times. */
  readonly exactTimes?: boolean;
  /** Moves every time up to a multiple of this. */
  readonly timeGrid?: number;
}
