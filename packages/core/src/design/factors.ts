import { similarLevels } from '../cells/doubts';
import { quote, quoteAll, SurvError } from '../errors';
import { evaluate } from '../formula/evaluate';
import { allNodes, type Expression, print } from '../formula/expression';
import { combine } from '../formula/factor-functions';
import type { Scope } from '../formula/scope';
import { badValue, checkFinite } from '../formula/values';
import { createFactor, type Factor, spelledAs, toFactor, withLevels } from '../frame/factor';
import { labelOfCell } from '../frame/from-data';
import type { Grouping, RandomTerm } from './design';

type RandomGroups = Pick<RandomTerm, 'groups' | 'ownGroups'>;
export type Level = string | number | boolean;

/** The options `reference` and `levels`, by column. */
export interface LevelChoices {
  reference?: Readonly<Record<string, Level>>;
  levels?: Readonly<Record<string, readonly Level[]>>;
}

/** The key under which the options name a factor: `grade` for `factor(grade)`. */
function keyOf(node: Expression): string {
  const isWrapper = node.kind === 'call' && ['factor', 'as.factor'].includes(node.name);
  if (isWrapper) return keyOf(node.args[0].value);
  return node.kind === 'name' ? node.name : print(node);
}

function own<Entry>(record: Readonly<Record<string, Entry>> | undefined, key: string) {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

/** Turns expressions into factors: learning their levels in a fit, and reusing them for new rows. */
export class Factors {
  private readonly seenKeys = new Set<string>();

  constructor(
    readonly scope: Scope,
    private readonly choices: LevelChoices = {},
  ) {}

  /**
   * The expression as a factor of the levels in these rows, in the chosen order. Levels that look
   * alike are refused in a term, and warned of among the identifiers of clusters.
   */
  present(node: Expression, isTerm = false, hasGaps = false): Factor {
    const value = evaluate(node, this.scope);
    if (!hasGaps) checkFinite(value, node, this.scope);
    const factor = toFactor(value);
    if (value.type === 'text' && this.scope.settings.learning)
      this.checkAlike(node, factor, isTerm);
    const levels = this.arrange(node, factor);
    return levels === factor.levels ? factor : withLevels(factor, levels);
  }

  /** The expression on the levels of the fit. Any other level is refused, and so is a missing one unless it `hasGaps`. */
  learnt(node: Expression, hasGaps = false): Factor {
    const factor = this.present(node, true, hasGaps);
    return this.onLearntLevels(factor, print(node), (index, known) => {
      const at = { node, scope: this.scope, index, value: factor.levels[factor.codes[index]] };
      throw badValue(
        'unknown-level',
        'The factor',
        at,
        `, a level that the fit did not have. It had ${quoteAll(known)}`,
      );
    });
  }

  /** Strata or curves, labelled `sex=1, rx=2` with the first variable running slowest. */
  labelled(nodes: readonly Expression[]): Grouping {
    if (nodes.length === 0)
      return { codes: new Int32Array(this.scope.count), count: 1, labels: ['all'] };
    const parts = nodes.map((node) => {
      const { codes, levels } = this.learnt(node);
      const name = node.kind === 'name' ? node.name : print(node);
      return createFactor(
        codes,
        levels.map((level) => `${name}=${level}`),
      );
    });
    const factor = combine(parts, (slow, fast) => `${slow}, ${fast}`);
    const grouping = toGrouping(
      this.onLearntLevels(factor, `strata(${nodes.map(print).join(', ')})`, (index, known) => {
        const [row, value] = [this.scope.rowNumber(index), factor.levels[factor.codes[index]]];
        const message = `Row ${row} has the levels ${quote(value)}, which the fit did not have together. It had ${quoteAll(known)}.`;
        throw new SurvError('unknown-level', message, {
          column: nodes.map(print).join(', '),
          row,
          value,
        });
      }),
    );
    return { ...grouping, variables: nodes.map(print) };
  }

  /** The groups of a random term. A level that the fit did not have is a new cluster, coded -1. */
  open(nodes: readonly Expression[]): RandomGroups {
    const factor = combine(
      nodes.map((node) => this.present(node)),
      (slow, fast) => `${slow}:${fast}`,
    );
    return {
      groups: toGrouping(this.onLearntLevels(factor, randomKey(nodes))),
      ownGroups: toGrouping(factor),
    };
  }

  /** The groups of a random term when no row is placed in any. */
  allNew(nodes: readonly Expression[]): RandomGroups {
    const codes = new Int32Array(this.scope.count).fill(-1);
    const groups = toGrouping(
      createFactor(
        codes,
        this.scope.levels(randomKey(nodes), () => []),
      ),
    );
    return { groups, ownGroups: groups };
  }

  private onLearntLevels(
    factor: Factor,
    key: string,
    refuse?: (index: number, known: string[]) => never,
  ): Factor {
    const levels = this.scope.levels(key, () => factor.levels);
    if (this.scope.settings.learning) return factor;
    const result = withLevels(factor, levels);
    const index = result.codes.findIndex((code, row) => code < 0 && factor.codes[row] >= 0);
    return index >= 0 && refuse ? refuse(index, levels) : result;
  }

  private checkAlike(node: Expression, factor: Factor, isTerm: boolean): void {
    const key = keyOf(node);
    const listed = new Set([
      ...(own(this.choices.levels, key)?.map(labelOfCell) ?? []),
      ...allNodes(node).flatMap((part) => (part.kind === 'text' ? [part.value] : [])),
    ]);
    const doubt = similarLevels(key, factor, (level) => listed.has(level));
    if (doubt && isTerm) throw new SurvError(doubt.code, doubt.message, { column: key });
    if (doubt) this.scope.settings.warn(doubt.code, doubt.message);
  }

  private arrange(node: Expression, { codes, levels }: Factor): readonly string[] {
    const key = keyOf(node);
    this.seenKeys.add(key);
    const chosen = own(this.choices.levels, key);
    const listed = chosen && spelledAs(chosen.map(labelOfCell), levels);
    const unlisted = listed ? levels.findIndex((level) => !listed.includes(level)) : -1;
    if (unlisted >= 0) {
      const at = {
        node,
        scope: this.scope,
        index: codes.indexOf(unlisted),
        value: levels[unlisted],
      };
      throw badValue('unknown-level', 'The factor', at, ', which the option levels does not list');
    }
    const ordered = listed
      ? [...new Set(listed)].filter((level) => levels.includes(level))
      : levels;
    const reference = own(this.choices.reference, key);
    if (reference === undefined) return ordered;
    const [first] = spelledAs([labelOfCell(reference)], levels);
    if (ordered.includes(first)) return [first, ...ordered.filter((level) => level !== first)];
    const message = `The reference ${quote(first)} is not a level of ${key} in the rows used. Its levels are ${quoteAll(ordered)}.`;
    throw new SurvError('unknown-level', message, {
      column: key,
      value: first,
      option: 'reference',
    });
  }

  /** A choice that reached no factor would otherwise be ignored without a word. */
  checkChoicesWereUsed(): void {
    for (const option of ['reference', 'levels'] as const) {
      const stray = Object.keys(this.choices[option] ?? {}).find((key) => !this.seenKeys.has(key));
      if (stray === undefined) continue;
      const message = `The option ${option} names ${quote(stray)}, which has no levels in this formula. For a numeric column, write factor(${stray}).`;
      throw new SurvError('bad-option', message, { column: stray, option });
    }
  }
}

/** The key under which the levels of a random term are learnt. */
export function randomKey(nodes: readonly Expression[]): string {
  return `(1 | ${nodes.map(print).join(':')})`;
}

export function toGrouping({ codes, levels }: Factor): Grouping {
  return { codes, count: levels.length, labels: levels };
}
