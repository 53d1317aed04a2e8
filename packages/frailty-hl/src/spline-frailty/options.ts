import { type Design, type FitOptions, option } from '@surv/core';
import { routeOptions } from '../model/options';

export const splineOptions = {
  splineOrder: option.count(4, "The spline's degree plus 1", 2),
  basisSize: option.count(
    undefined,
    'The number of splines. By default the cube root of the distinct times',
    2,
  ),
  knots: option.numbers(
    undefined,
    'Inner knots, as times. By default at quantiles of the event times',
    { rising: true, empty: true },
  ),
  timeScale: option.choice(
    ['linear', 'log'],
    undefined,
    'Whether the spline is in time or in its log. By default log, unless a time is 0',
  ),
  criterion: option.choice(
    ['ml', 'reml'],
    undefined,
    'What the variances maximise. By default ml, and reml with under 30 clusters',
  ),
  quadrature: option.choice(
    ['adaptive', 'plain'],
    'adaptive',
    'Whether the nodes follow each cluster',
  ),
  nodes: option.number(10, 'Gauss-Hermite nodes at each level', { whole: true, min: 5, max: 100 }),
  times: option.numbers(undefined, 'Rows of the table baseline. By default the event times', {
    min: 0,
  }),
  covariance: routeOptions.covariance,
};

export type SplineOptions = FitOptions<typeof splineOptions>;
export type SplineDesign = Design<'right'>;
