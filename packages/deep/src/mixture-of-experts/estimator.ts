import { defineEstimator, option, type Predictor, type Rows, SurvError } from '@surv/core';
import * as z from 'zod/mini';
import { averageSchema, binnedNetworks, readAverage } from '../mtlr/average';
import { binnedOptions, type BinnedOptions, requireOnlyNet } from '../mtlr/body';
import { chooseCuts } from '../mtlr/classes';
import { cutPredictions } from '../mtlr/curves';
import { readCutTest, scoreCurves } from '../mtlr/held-out';
import type { MakeHead } from '../mtlr/network';
import { networkColumns } from '../shared/columns';
import { summaryTables } from '../shared/summary';
import { HEADS } from './experts';
import { MixtureHead, type MixtureSettings } from './mixture';
import { describeExperts, expertAxis, readKnownGroups, route, scoreRouting } from './routing';

const stateSchema = z.object({
  ...averageSchema.shape,
  head: z.enum(HEADS),
  experts: z.int().check(z.positive()),
});
type State = z.infer<typeof stateSchema>;

const mixtureOf =
  (settings: MixtureSettings): MakeHead<MixtureHead> =>
  (...parts) =>
    new MixtureHead(...parts, settings);
const networks = binnedNetworks<BinnedOptions & MixtureSettings, MixtureHead>(mixtureOf);
/** The saved weights include the temperature. */
const read = (state: State, rows: Rows) =>
  readAverage(state, rows, mixtureOf({ ...state, balance: 0, temperature: 1 }));

const { predict, simulate } = cutPredictions((state: State, rows) => read(state, rows).curves());
/** The experts of different networks do not correspond, so the routing is the first one's. */
const routingTypes = {
  expert: { run: (state, { rows }) => ({ estimate: route(read(state, rows).first, rows.n).top }) },
  routing: {
    run: (state, { rows }) => ({
      estimate: route(read(state, rows).first, rows.n).weights,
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
  tasks: networks.tasks,
  *fit(design, options, context) {
    const { head, experts, hidden, activation } = options;
    requireOnlyNet(design, 'mixture-of-experts');
    if (networkColumns(design).x.length === 0)
      throw new SurvError(
        'bad-formula',
        'mixture-of-experts needs covariates to route by, such as net(age + sex).',
      );
    const cuts = chooseCuts(design.outcome, options, false);
    const test = readCutTest(options, context, cuts);
    const groups = readKnownGroups(options, test);
    const { saved, network, rows, training, logLik } = yield* networks.fit(
      { design, cuts, options },
      context,
    );
    const { expertsUsed, ...described } = describeExperts(network, rows, cuts);
    const state = { ...saved, head, experts };
    const tested = test && read(state, test);
    const scores = tested && scoreCurves(test, tested, context.warn);
    const routing = tested && groups && scoreRouting(route(tested.first, test.n).top, groups);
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
        ...(saved.peers
          ? [
              `The curves are the average of ${saved.peers.length + 1} networks, and the experts are those of the first.`,
            ]
          : []),
      ],
    };
  },
  predict: { ...predict, ...routingTypes },
  simulate,
  summaryTables,
  share: true,
});
