import { defineEstimator, floats, option, type Predictor, type Rows, SurvError } from '@surv/core';
import * as z from 'zod/mini';
import { weightsSchema } from '../engine/network';
import { binnedOptions, bodySchema, requireOnlyNet } from '../mtlr/body';
import { chooseCuts } from '../mtlr/classes';
import { cutPredictions } from '../mtlr/curves';
import { readCutTest, scoreCurves } from '../mtlr/held-out';
import { BinnedNetwork, type MakeHead, trainBinned } from '../mtlr/network';
import { networkColumns } from '../shared/columns';
import { summaryTables } from '../shared/summary';
import { HEADS } from './experts';
import { MixtureHead, type MixtureSettings } from './mixture';
import { describeExperts, expertAxis, readKnownGroups, route, scoreRouting } from './routing';

const stateSchema = z.object({
  cuts: floats,
  body: bodySchema,
  weights: weightsSchema,
  head: z.enum(HEADS),
  experts: z.int().check(z.positive()),
});
type State = z.infer<typeof stateSchema>;

const mixtureOf =
  (settings: MixtureSettings): MakeHead<MixtureHead> =>
  (...parts) =>
    new MixtureHead(...parts, settings);
/** The saved weights include the temperature. */
const read = (state: State, rows: Rows) =>
  BinnedNetwork.load(state, rows, mixtureOf({ ...state, balance: 0, temperature: 1 }));

const { predict, simulate } = cutPredictions((state: State, rows) => read(state, rows).curves());
const routingTypes = {
  expert: { run: (state, { rows }) => ({ estimate: route(read(state, rows), rows.n).top }) },
  routing: {
    run: (state, { rows }) => ({
      estimate: route(read(state, rows), rows.n).weights,
      axes: [expertAxis(state.experts)],
    }),
  },
} satisfies Record<string, Predictor<State>>;

/** Distributions over time bins from experts that a router weighs (Morrill et al. 2025). */
export const mixtureOfExperts = defineEstimator({
  id: 'mixture-of-experts',
  summary: 'Neural mixture of experts on time bins, which also sorts rows into groups',
  outcomes: ['right'],
  specials: ['net'],
  options: {
    head: option.choice(
      HEADS,
      'personalized',
      'How far an expert adapts to a row: in all its logits, not at all, or by warping time',
    ),
    experts: option.count(8, 'How many experts'),
    balance: option.number(0.01, 'The weight of the loss for using the experts unequally', {
      min: 0,
    }),
    temperature: option.number(2, "Where the router's learnt temperature starts", { above: 0 }),
    knownGroups: option.text('A column of test to compare the routing with'),
    ...binnedOptions,
  },
  dataRules: () => ({ keepAliased: true }),
  state: stateSchema,
  fit(design, options, context) {
    const { head, experts, hidden, activation } = options;
    requireOnlyNet(design, 'mixture-of-experts');
    if (networkColumns(design).x.length === 0)
      throw new SurvError(
        'bad-formula',
        'mixture-of-experts needs covariates to route by, such as net(age + sex).',
      );
    const cuts = chooseCuts(design.outcome, options, context.given);
    const test = readCutTest(options, context, cuts);
    const groups = readKnownGroups(options, test);
    const { saved, network, rows, training, logLik } = trainBinned(
      design,
      cuts,
      mixtureOf(options),
      options,
      context,
    );
    const { expertsUsed, ...described } = describeExperts(network, rows, cuts);
    const state = { ...saved, head, experts };
    const tested = test && read(state, test);
    const scores = tested && scoreCurves(test, tested, context.warn);
    const routing = tested && groups && scoreRouting(route(tested, test.n).top, groups);
    const { temperature } = network.head;
    return {
      state,
      converged: training.converged,
      statistics: {
        logLik,
        temperature,
        expertsUsed,
        ...training.statistics,
        ...scores?.statistics,
        testPurity: routing?.purity,
      },
      tables: {
        experts: () => described.experts,
        expertCurves: () => described.expertCurves,
        history: () => training.history,
        testBrier: scores?.table,
        testRouting: routing?.table,
      },
      notes: [
        `Head: ${head}, on ${hidden.length > 0 ? `hidden layers of ${hidden.join(', ')}, with ${activation}` : 'the scaled covariates'}.`,
      ],
    };
  },
  predict: { ...predict, ...routingTypes },
  simulate,
  summaryTables,
  share: true,
});
