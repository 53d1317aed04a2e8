import { neuralEm, neuralSurv } from '@surv/deep';
import { defineCoverage, holds } from '../coverage';
import { BOTH_EVENTS, illnessCourse, observeCourse } from '../designs/salerno';
import { gammaFrailty, observe, repeat, weibull } from '../draw';

const PLACES = [-1, 0, 1];

export default defineCoverage(
  [
    {
      estimator: neuralSurv,
      formula: 'Surv(time, status) ~ net(x)',
      design: '100 rows, a constant hazard of exp(0.7 x)',
      generate: (random) => ({
        data: repeat(100, () => {
          const x = random.normal();
          return { x, ...observe(3 * random.uniform(), weibull(random, Math.exp(0.7 * x))) };
        }),
      }),
      covered(model) {
        const { predictions } = model.predict({ x: PLACES }, { times: 0.7 }).tables;
        return Object.fromEntries(
          PLACES.map((x, k) => [
            `survival at x = ${x}`,
            holds(predictions[k], Math.exp(-0.7 * Math.exp(0.7 * x))),
          ]),
        );
      },
    },
    {
      estimator: neuralEm,
      formula: `${BOTH_EVENTS} ~ x`,
      design: '400 subjects, variance 1; no network',
      options: { hidden: [] },
      generate: (random) => ({
        data: repeat(400, () => {
          const x = random.normal();
          const risk = gammaFrailty(random, 1) * Math.exp(0.5 * x);
          return { x, ...observeCourse(3 * random.uniform(), illnessCourse(risk, random)) };
        }),
      }),
      truth: { '1/x': 0.5, '2/x': 0.5, '3/x': 0.5, variance: 1 },
    },
    {
      estimator: neuralEm,
      formula: `${BOTH_EVENTS} ~ x`,
      design: '480 subjects, times rounded up to 0.1; no network',
      options: { hidden: [] },
      generate: (random) => ({
        data: repeat(480, () => {
          const x = random.normal();
          const course = illnessCourse(gammaFrailty(random, 0.49) * Math.exp(0.7 * x), random);
          const [illness, death] = [course.illness, course.death].map(
            (time) => Math.ceil(10 * time) / 10,
          );
          return { x, ...observeCourse(1, { illness, death }) };
        }),
      }),
      truth: { '1/x': 0.7, '2/x': 0.7, '3/x': 0.7, variance: 0.49 },
    },
  ],
  { shortened: 100 },
);
