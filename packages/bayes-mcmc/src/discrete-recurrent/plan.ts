import { badOption, type Design, SurvError } from '@surv/core';
import { INTERCEPT, quote, quoteAll } from '@surv/core/authoring';
import type { RecurrentOptions } from './options';
import type { ModelTerm } from './terms';

export type RecurrentDesign = Design<'right' | 'counting'>;

export interface PlannedTerm extends ModelTerm {
  prior: 'smooth' | 'nonhomogeneous' | 'categorical' | 'slope' | 'random';
}

const DURATION = 'duration';
const MAX_WHOLE_BINS = 100;
const EQUAL_BINS = 50;

function checkPeriods({ outcome, rowNumbers }: RecurrentDesign): void {
  const columns = outcome.start ? [outcome.start, outcome.time] : [outcome.time];
  columns.forEach((values, position) => {
    const least = values === outcome.time ? 1 : 0;
    const bad = values.findIndex((value) => !Number.isSafeInteger(value) || value < least);
    if (bad < 0) return;
    const place = { column: outcome.labels[position], row: rowNumbers[bad], value: values[bad] };
    throw new SurvError(
      'bad-time',
      `The time ${place.column} is ${place.value} in row ${place.row}, and must be a whole number of periods, ${least} or more.`,
      place,
    );
  });
}

function checkDesign(design: RecurrentDesign): void {
  const {
    outcome: { status, causes, start, time, labels },
    random,
    names,
    specials,
  } = design;
  checkPeriods(design);
  const absent = causes.find((_, cause) => !status.includes(cause + 1));
  if (absent !== undefined)
    throw new SurvError(
      'no-events',
      `There are no events of the cause ${quote(absent)} in the rows used.`,
      { column: labels.at(-1), value: absent },
    );
  if (status.every((code, row) => code > 0 && time[row] - (start?.[row] ?? 0) === 1))
    throw new SurvError(
      'not-estimable',
      `Every period has an event in ${labels.at(-1)}, so the odds of one are infinite.`,
      { column: labels.at(-1) },
    );
  if (names[0] !== INTERCEPT)
    throw new SurvError(
      'bad-formula',
      'discrete-recurrent always has an intercept. Remove the 0 or -1 from the formula.',
    );
  const sloped = random.find((term) => term.names.length !== 1 || term.names[0] !== INTERCEPT);
  if (sloped)
    throw new SurvError(
      'bad-random-term',
      `discrete-recurrent has no random slope. Write (1 | ${sloped.name}).`,
      { column: sloped.name },
    );
  const wide = specials.s.find(({ x }) => x.length !== 1);
  if (wide)
    throw new SurvError('bad-smooth', `The term ${wide.label} must hold one numeric column.`, {
      column: wide.label,
    });
}

/** For a clock with these values in each row's first period. */
function defaultBreaks(
  { outcome: { start, time } }: RecurrentDesign,
  first: (row: number) => number,
  advance: number,
): Float64Array {
  let [least, most, isWhole] = [Infinity, -Infinity, true];
  time.forEach((stop, row) => {
    const later = stop - (start?.[row] ?? 0) - 1;
    const [from, to] = [first(row), first(row) + advance * later];
    [least, most] = [Math.min(least, from, to), Math.max(most, from, to)];
    isWhole &&= Number.isInteger(from) && (later === 0 || Number.isInteger(advance));
  });
  if (least === most || (isWhole && most - least < MAX_WHOLE_BINS))
    return new Float64Array(most - least).map((_, k) => least + k + 1);
  return new Float64Array(EQUAL_BINS - 1).map(
    (_, k) => least + ((k + 1) * (most - least)) / EQUAL_BINS,
  );
}

function checkNames(option: string, given: Iterable<string>, known: string[], kind: string): void {
  for (const name of given)
    if (!known.includes(name))
      throw badOption(
        option,
        `names ${quote(name)}, which is not ${kind}. Those of this model are: ${quoteAll(known) || 'none'}`,
      );
}

function binnedTerms(design: RecurrentDesign, options: RecurrentOptions): PlannedTerm[] {
  const { baseline } = options;
  const cuts = new Map(Object.entries(options.breaks ?? {}));
  const advances = new Map(Object.entries(options.advance ?? {}));
  const uneven = [options.nonhomogeneous ?? []].flat();
  const clocks = design.specials.s.map(({ names }) => names[0]);
  checkNames(
    'breaks',
    cuts.keys(),
    baseline === 'constant' ? clocks : [DURATION, ...clocks],
    'a term with bins',
  );
  checkNames('advance', advances.keys(), clocks, 'the column of an s() term');
  checkNames(
    'nonhomogeneous',
    uneven,
    baseline === 'smooth' ? [DURATION, ...clocks] : clocks,
    'a smooth term',
  );

  const binned = (name: string, first: (row: number) => number, pace: number) => {
    const given = cuts.get(name);
    if (given?.some((cut, k) => cut <= given[k - 1]))
      throw badOption('breaks', `must be increasing for ${name}, and is ${given.join(', ')}`);
    const breaks = given ? Float64Array.from(given) : defaultBreaks(design, first, pace);
    return {
      name,
      breaks,
      size: breaks.length + 1,
      prior: uneven.includes(name) ? 'nonhomogeneous' : 'smooth',
    } as const;
  };
  const terms = design.specials.s.map(({ x, label }, index): PlannedTerm => {
    const advance = advances.get(clocks[index]) ?? 0;
    const term = binned(clocks[index], (row) => x[0][row], advance);
    if (term.size === 1)
      throw new SurvError(
        'bad-smooth',
        `The term ${label} has only one bin. Remove it, or give it breaks.`,
        { column: term.name },
      );
    return { ...term, source: 'clock', index, advance };
  });
  const duration = binned(DURATION, (row) => (design.outcome.start?.[row] ?? 0) + 1, 1);
  if (baseline === 'constant' || duration.size === 1) return terms;
  return [
    {
      ...duration,
      source: 'duration',
      index: 0,
      advance: 0,
      prior: baseline === 'smooth' ? duration.prior : baseline,
    },
    ...terms,
  ];
}

/** The terms of the model, the intercept first: as a slope on the column of ones. */
export function planTerms(design: RecurrentDesign, options: RecurrentOptions): PlannedTerm[] {
  checkDesign(design);
  const unbinned = { breaks: new Float64Array(0), advance: 0 };
  const [intercept, ...fixed] = design.terms.flatMap(
    ({ name, cells, columns }, position): PlannedTerm[] =>
      cells
        ? [
            {
              ...unbinned,
              name,
              source: 'factor',
              index: position,
              size: cells.length,
              prior: 'categorical',
            },
          ]
        : columns.map((index) => ({
            ...unbinned,
            name: design.names[index],
            source: 'column',
            index,
            size: 1,
            prior: 'slope',
          })),
  );
  const random = design.random.map(({ name, groups }, index): PlannedTerm => ({
    ...unbinned,
    name,
    source: 'group',
    index,
    size: groups.count,
    prior: 'random',
  }));
  const terms = [intercept, ...binnedTerms(design, options), ...fixed, ...random];
  const twice = terms.find(
    ({ name }, position) => terms.findIndex((term) => term.name === name) < position,
  );
  if (twice)
    throw new SurvError(
      'duplicate-column',
      `Two terms are both named ${quote(twice.name)}. Remove one, or wrap its column in I().`,
      { column: twice.name },
    );
  return terms;
}
