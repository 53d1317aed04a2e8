import {
  badOption,
  chosenCauses,
  once,
  type PredictionGrid,
  type Predictor,
  type PredictRequest,
  requireTimes,
  warnOfExtrapolation,
} from '@surv/core';
import { addScaled, type Matrix, mean, zeros } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { type PosteriorCurves, posteriorPredictors, withCredibleLimits } from '../chains/predict';
import { drawNormal, Episode, HORIZON } from './episode';
import type { RecurrentState } from './posterior';
import { TermReader } from './terms';

/** For each random term, an effect by cause and draw. Every row gets the same, so that its answer does not depend on the others. */
function freshEffects(terms: RecurrentState['terms']): (Matrix | undefined)[] {
  const random = createRandom(1);
  return terms.map(({ source, values, covariance }) => {
    if (source !== 'group') return undefined;
    const fresh = zeros(terms[0].values[0][0].length, values.length);
    for (let draw = 0; draw < fresh[0].length; draw++)
      drawNormal(
        covariance.map((draws) => draws[draw]),
        random,
      ).forEach((effect, cause) => (fresh[cause][draw] = effect));
    return fresh;
  });
}

/** What stands in for the random terms, by cause and draw. */
function standIn(
  { terms }: RecurrentState,
  { options: { randomEffects } }: PredictRequest,
): Matrix | undefined {
  if (randomEffects === 'fitted') return undefined;
  const groups = terms.filter(({ source }) => source === 'group');
  const { values } = terms[0];
  const extra = zeros(values[0][0].length, values.length);
  if (typeof randomEffects === 'number') {
    if (groups.length !== 1 || extra.length !== 1)
      throw badOption(
        'randomEffects',
        'can be a number only in a model with one random term and one cause',
      );
    extra[0].fill(randomEffects);
  } else if (randomEffects === 'population') {
    for (const fresh of freshEffects(terms))
      fresh?.forEach((draws, cause) => addScaled(extra[cause], 1, draws));
  }
  return extra;
}

/** Gives a row's episode at a period. It keeps the latest, so that rising times are one walk. */
function episodesOf(
  state: RecurrentState,
  request: PredictRequest,
): (row: number, period: number) => Episode {
  const { rows, paths = [], options } = request;
  if (options.times?.some((time) => time > HORIZON))
    throw badOption('times', `cannot be above ${HORIZON}`);
  const start = new Float64Array(rows.n);
  for (const { stretches } of paths)
    for (const stretch of stretches) start[stretch.row] = Math.floor(stretch.start);
  const reader = new TermReader(state.terms, rows, start);
  const extra = standIn(state, request);
  const effects = once(() => freshEffects(state.terms));
  const fresh = extra || options.classical ? undefined : (term: number) => effects()[term];
  let latest: Episode | undefined;
  return (row, period) => {
    if (latest?.row !== row || latest.hasPassed(period))
      latest = new Episode(state, reader, row, extra, fresh);
    return latest.seek(period);
  };
}

/** Quantiles and means visit every period up to this one, at most. */
const MAX_STEPS = 1_000_000;

function recurrentCurves(state: RecurrentState, request: PredictRequest): PosteriorCurves {
  const {
    options: { times, tau, type, average },
    training,
  } = request;
  const episodeAt = episodesOf(state, request);
  const lastStep = times ? 0 : Math.floor(tau ?? training.lastTime(0));
  if (lastStep > MAX_STEPS)
    throw badOption(
      tau ? 'tau' : 'type',
      `would need every one of ${lastStep} periods, over the limit of ${MAX_STEPS}`,
    );
  const steps = new Float64Array(lastStep).map((_, k) => k + 1);
  const wanted = times ? Float64Array.from(times, Math.floor).sort() : steps;
  const causes =
    training.causes.length > 1 && type === 'cumulativeIncidence' ? [...training.causes.keys()] : [];
  const periodOf = (time: number) => Math.max(0, Math.floor(time));
  const survivalDraws = (row: number, time: number) =>
    episodeAt(row, periodOf(time)).survivalAt(periodOf(time));
  const incidenceDraws = (row: number, time: number, cause: number) =>
    episodeAt(row, periodOf(time)).incidenceAt(periodOf(time), cause);
  const readMeans = (row: number, time: number) => [
    mean(survivalDraws(row, time)),
    ...causes.map((cause) => mean(incidenceDraws(row, time, cause))),
  ];

  // Averages read the rows in turn at each time, so a row's means are all taken in one walk and kept.
  const known = new Map<number, Map<number, number[]>>();
  const means = (row: number, time: number) => {
    if (!known.has(row) && !average && !request.paths) known.clear();
    const own =
      known.get(row) ?? new Map(Array.from(wanted, (period) => [period, readMeans(row, period)]));
    const found = own.get(periodOf(time)) ?? readMeans(row, time);
    known.set(row, own.set(periodOf(time), found));
    return found;
  };
  return {
    survivalDraws,
    steps: () => steps,
    cumulativeHazard: (row, time) => 0 - Math.log(means(row, time)[0]),
    ...(causes.length > 0 && {
      incidenceDraws,
      incidence: (row, time, cause) => means(row, time)[1 + cause],
    }),
  };
}

/** The chance of an event in a period, for an episode that has lasted until it. */
function predictHazard(state: RecurrentState, request: PredictRequest): PredictionGrid {
  const {
    rows,
    options,
    training: { causes },
  } = request;
  const times = requireTimes(options);
  const bad = times.find((time) => !Number.isInteger(time) || time < 1);
  if (bad !== undefined)
    throw badOption('times', `has ${bad}, and a hazard belongs to a whole period, 1 or more`);
  const chosen = chosenCauses(request);
  warnOfExtrapolation(request);
  const episodeAt = episodesOf(state, request);
  const drawsOf = (cell: number) => {
    const point = Math.floor(cell / chosen.length);
    return episodeAt(Math.floor(point / times.length), times[point % times.length]).hazards[
      chosen[cell % chosen.length]
    ];
  };
  const axes = [
    { name: 'time', values: times },
    ...(causes.length > 1 ? [{ name: 'cause', values: chosen.map((k) => causes[k]) }] : []),
  ];
  const estimate = new Float64Array(rows.n * times.length * chosen.length).map((_, cell) =>
    mean(drawsOf(cell)),
  );
  return withCredibleLimits({ axes, estimate }, request, 'equal-tailed', drawsOf);
}

export const recurrentPredictors = {
  ...posteriorPredictors(recurrentCurves, 'equal-tailed'),
  hazard: { options: ['times', 'cause'], run: predictHazard },
} satisfies Record<string, Predictor<RecurrentState>>;
