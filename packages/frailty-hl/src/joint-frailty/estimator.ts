import {
  defineEstimator,
  drawFromCurves,
  option,
  type Predictor,
  type Simulator,
  wald,
} from '@surv/core';
import { sum, take } from '@surv/core/linalg';
import * as z from 'zod/mini';
import { estimateWithTies } from '../grouped/choice';
import { setUp } from '../model/estimate';
import { routeOptions, tiesOptions } from '../model/options';
import { shareMixed } from '../model/share';
import { stepBaseline, stepBaselineTable } from '../model/step-baseline';
import { summarize } from '../model/summary';
import { checkRandomTerms } from '../model/terms';
import { causePredictors, drawingCurves } from '../stacked/incidence';
import { splitCoefficients, strataLabels } from '../stacked/stack';
import {
  chosenByEquation,
  linearParts,
  simulatedByEquation,
  stackedStateSchema,
} from '../stacked/state';
import { jointModel } from './model';
import { firstRows } from './subjects';

/** The first equation is the marker's. */
const jointStateSchema = z.extend(stackedStateSchema, { residualSd: z.number() });
type JointState = z.infer<typeof jointStateSchema>;

const response: Predictor<JointState> = {
  run: (state, { rows, options }) => ({
    estimate: linearParts(state, rows, chosenByEquation(state, rows, options.randomEffects))[0],
  }),
};

/** A marker for each row, and one event for each subject. */
const simulate: Simulator<JointState> = (state, request) => {
  const { rows, random } = request;
  const linear = linearParts(state, rows, simulatedByEquation(state, request));
  const { ownGroups } = rows.random[0];
  const leaders = take(firstRows(ownGroups), ownGroups.codes);
  const { time, cause } = drawFromCurves(
    drawingCurves(state, rows, linear, [...linear.keys()].slice(1)),
    request,
  );
  return [
    { values: [linear[0].map((mean) => mean + state.residualSd * random.normal())] },
    { time: take(time, leaders), cause: cause && take(cause, leaders), leaders },
  ];
};

/** A repeated marker and event times that share a random effect (Ha, Jeong and Lee 2017, chapter 9). */
export const jointFrailty = defineEstimator({
  id: 'joint-frailty',
  summary: 'Joint model of a repeated marker and event times',
  outcomes: ['plain', 'right'],
  responses: [2, 2],
  specials: ['random'],
  intercept: true,
  causes: 'all',
  options: {
    hazardTerms: option.custom(
      z.union([z.string(), z.array(z.string())]),
      undefined,
      'The terms in the hazards; by default those that are constant within every subject',
      'a list of terms',
    ),
    criterion: option.choice(['reml', 'ml'], 'reml', 'What the variances and loadings maximise'),
    ...tiesOptions,
    ...routeOptions,
  },
  dataRules: () => ({ keepMissing: 'response' }),
  state: jointStateSchema,
  fit(design, { hazardTerms, ...rest }, context) {
    const options = { ...rest, distribution: 'lognormal' } as const;
    checkRandomTerms('joint-frailty', design.random, context.warn);
    const { frame, structures, equations, causes, center } = jointModel(
      design,
      hazardTerms === undefined ? undefined : [hazardTerms].flat(),
    );
    const method = { criterion: options.criterion, meanOrder: 0, order: 1 } as const;
    const setup = setUp(frame, structures, options, context);
    const found = estimateWithTies(setup, method, options, context);
    const { findings, fixed, terms } = summarize(found, options, context);
    // The marker was centred.
    fixed.coefficients[0] += center;
    const [intercept, ...others] = findings.coefficients;
    const residual = findings.parameters[findings.parameters.length - 1];
    const baseline = stepBaseline(found);
    const coefficients = [
      {
        ...intercept,
        ...wald(
          fixed.coefficients[0],
          Number(intercept.se),
          options.level,
          intercept.df ?? undefined,
        ),
      },
      ...others,
    ];
    const ratios = coefficients.slice(design.x.length).map(({ term, estimate, lower, upper }) => {
      const [ratio, low, high] = [estimate, lower, upper].map((value) => Math.exp(value ?? NaN));
      return { term, estimate: ratio, lower: low, upper: high };
    });
    return {
      ...findings,
      state: {
        coefficients: splitCoefficients(design, equations, fixed.coefficients),
        terms,
        ownEffects: true,
        baseline,
        residualSd: Math.sqrt(Number(residual.estimate)),
      },
      events: sum(frame.events),
      coefficients,
      // The marker's coefficients are no ratios.
      ratio: undefined,
      parameters: [residual, ...findings.parameters.slice(0, -1)],
      tables: {
        ...findings.tables,
        ratios: () => ratios,
        baseline: stepBaselineTable(
          baseline,
          strataLabels(design, ['marker', ...causes], (cause) => ({ cause })),
          context.warn,
        ),
      },
    };
  },
  summaryTables: ({ tables }) => ({ 'Hazard ratios': tables.ratios }),
  predict: { response, ...causePredictors<JointState>(1) },
  simulate,
  share: shareMixed,
});
