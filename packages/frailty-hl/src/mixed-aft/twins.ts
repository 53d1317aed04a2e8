// The twin model of Ha, Jeong and Lee (2017, 8.15): log T_j = x_j' beta + g_j + c + e_j for the twins
// j = 1, 2 of a pair. The common effect c is shared. The genetic effects have the correlation k, which
// is 1 for identical twins and 1/2 for others. With independent g_1 and w of one variance,
//
//   g_2 = k g_1 + sqrt(1 - k^2) w
//   Var g_2 = k^2 Var g_1 + (1 - k^2) Var w + 2 k sqrt(1 - k^2) Cov(g_1, w)
//
// where the variances and the covariance are those of the errors of prediction, from H^-1.
import { badOption, type Column, SurvError } from '@surv/core';
import { quote } from '@surv/core/authoring';
import { addScaled, identity } from '@surv/core/linalg';
import { partOf } from '../engine/layout';
import type { TermEffects } from '../model/effects';
import type { Estimate } from '../model/estimate';
import { isSharedFrailty, type Term } from '../model/options';
import type { SavedTerm } from '../model/saved-effects';
import { normalStructure } from '../model/terms';
import { normalBlock, type ScoredPattern } from '../structures/block';
import { NORMAL_SCALE, type Structure } from '../structures/structure';
import type { AftDesign, LogTimes } from './likelihood';

export interface Twins {
  readonly terms: Term[];
  readonly structures: Structure[];
  /** For each pair, the correlation of its genetic effects. */
  readonly kinship: Float64Array;
  /** 1 in the row of each pair's second twin. */
  readonly isSecond: Uint8Array;
}

/** Each pair's kinship, and whether each row is its pair's second: the one with the later time. */
function readPairs(
  { random: [{ name, groups }], rowNumbers }: AftDesign,
  zygosity: Column,
  column: string,
  y: Float64Array,
) {
  const kinship = new Float64Array(groups.count);
  const seen = new Uint8Array(groups.count);
  const [first, isSecond] = [new Int32Array(groups.count), new Uint8Array(y.length)];
  groups.codes.forEach((pair, index) => {
    const value =
      zygosity.type === 'text' ? zygosity.levels[zygosity.codes[index]] : zygosity.values[index];
    const row = rowNumbers[index];
    const refuse = (problem: string) =>
      new SurvError(
        'inconsistent-rows',
        `The zygosity ${column} is ${quote(value)} in row ${row}, ${problem}.`,
        { column, row, value },
      );
    if (value !== 'MZ' && value !== 'DZ') throw refuse('and must be MZ or DZ');
    const own = value === 'MZ' ? 1 : 0.5;
    if (seen[pair] === 2) throw refuse(`which is a third row of ${name} ${groups.labels[pair]}`);
    if (seen[pair] === 1 && kinship[pair] !== own)
      throw refuse(`unlike that of the other twin of ${name} ${groups.labels[pair]}`);
    kinship[pair] = own;
    if (seen[pair]++ === 0) first[pair] = index;
    else isSecond[y[index] < y[first[pair]] ? first[pair] : index] = 1;
  });
  return { kinship, isSecond };
}

/** Two independent parts of one variance. */
function geneticCovariance(group: string): ScoredPattern {
  return {
    parameters: [NORMAL_SCALE],
    adjustmentShare: 0.5,
    factor: ([sd]) => identity(2).map((column) => column.map((one) => one * sd)),
    score: (_, gradient) => Float64Array.of(gradient[0][0] + gradient[1][1]),
    natural: ([sd]) => [sd * sd],
    report: (_, sigma) => [
      { term: `${group}/genetic/variance`, estimate: sigma[0][0], scale: 'log' },
    ],
  };
}

/** `term` is in `unit`s. */
export function twinTerms(
  design: AftDesign,
  term: Term,
  { zygosity = '', components }: { zygosity?: string; components: string },
  { y, unit }: LogTimes,
): Twins {
  const column = design.optionColumns.zygosity;
  if (!column || !isSharedFrailty(design.random))
    throw badOption('zygosity', 'needs exactly one random term, such as (1 | pair)');
  const { kinship, isSecond } = readPairs(design, column, zygosity, y);
  if (components === 'GCE' && kinship.every((value) => value === kinship[0]))
    throw badOption(
      'zygosity',
      'needs both MZ and DZ pairs to tell genes from the common environment',
    );
  const { codes } = term.groups;
  const x = [
    Float64Array.from(isSecond, (second, row) => (second ? kinship[codes[row]] : 1) / unit),
    Float64Array.from(
      isSecond,
      (second, row) => (second * Math.sqrt(1 - kinship[codes[row]] ** 2)) / unit,
    ),
  ];
  const genetic = { ...term, x, names: ['genetic/1', 'genetic/2'] };
  const common = { ...term, names: ['common'] };
  const basis = identity(2).map((own) => own.map((one) => one * unit));
  const parts = [
    {
      letter: 'G',
      term: genetic,
      structure: normalBlock(genetic, basis, geneticCovariance(term.name)),
    },
    { letter: 'C', term: common, structure: normalStructure(common) },
  ].filter(({ letter }) => components.includes(letter));
  return {
    kinship,
    isSecond,
    terms: parts.map((part) => part.term),
    structures: parts.map(({ structure }) => structure),
  };
}

/** Turns the second part of a genetic term, which is the first term, into the second twin's effect. */
export function effectsOfTwins(
  found: Estimate,
  effects: readonly TermEffects[],
  { kinship }: Twins,
): TermEffects[] {
  return effects.map((own, index) => {
    if (own.estimates.length === 1) return own;
    const { estimates, variances, limits } = own;
    const { fit } = own.limits?.source ?? found;
    const links = partOf(
      fit.laplace.hessian().joint().moments.covariances,
      fit.model.layout.linkStarts,
      index,
    );
    const variance = fit.laplace.mode.priors[index].root[0][0] ** 2;
    const rest = kinship.map((value) => Math.sqrt(1 - value * value));
    const ofEach = ([first, extra]: Float64Array[]) => [
      first,
      kinship.map((k, pair) => k * first[pair] + rest[pair] * extra[pair]),
    ];
    return {
      ...own,
      estimates: ofEach(estimates),
      limits: limits && { ...limits, centres: ofEach(limits.centres) },
      variances: [
        variances[0],
        kinship.map(
          (k, pair) =>
            k * k * variances[0][pair] +
            rest[pair] ** 2 * variances[1][pair] +
            2 * k * rest[pair] * variance * links[pair],
        ),
      ],
    };
  });
}

/** A new row is either twin of its pair: it gets the common effect and the mean genetic one. */
export function savePairs(effects: readonly TermEffects[], variance: number): SavedTerm[] {
  const fitted = new Float64Array(effects[0].estimates[0].length);
  for (const { estimates } of effects)
    for (const column of estimates) addScaled(fitted, 1 / estimates.length, column);
  return [{ fitted: [fitted], root: [Float64Array.of(Math.sqrt(variance))] }];
}
