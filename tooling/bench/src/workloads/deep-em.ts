import type { Estimator } from '@surv/core';
import { createRandom } from '@surv/core/random';
import { deepCox, deepInterval, neuralEm } from '@surv/deep';
import { covariateNames, survivalData } from '../data';
import { inLibrary } from '../sides';
import type { Columns, Side, Workload } from '../workload';

const INPUTS = 8;
const VISIT_GAP = 0.1;
const EPOCHS = 40;
const right = `net(${covariateNames(INPUTS).join(' + ')})`;
const intervals = `Surv(left, right, type = "interval2") ~ ${right}`;
const illnesses = `Surv(time, ill) + Surv(end, dead) ~ ${right}`;

/** The standard workload, seen at regular visits; and with three in five of its events an illness. */
function generate(rows: number): Columns {
  const data = survivalData(rows, { covariates: INPUTS });
  const { time, status } = data;
  const random = createRandom(31);
  const left = time.map((when) => Math.max(when - VISIT_GAP * random.uniform(), 0));
  const ill = status.map((event) => event * Number(random.uniform() < 0.6));
  // Those who fall ill early die sooner after it, as under a frailty.
  const end = time.map((when, row) => when + ill[row] * (0.2 + when) * random.exponential());
  const dead = status.map((event, row) => (ill[row] ? Number(random.uniform() < 0.7) : event));
  const next = left.map((visit, row) => (status[row] ? visit + VISIT_GAP : Infinity));
  return { ...data, left, right: next, ill, end, dead };
}

/** The time of the epochs alone: of one fit's middle ones, between two reports of progress. */
function epochsOf(
  name: string,
  estimator: Estimator,
  formula: string,
  options: object,
  networks = 1,
): Side {
  const side = inLibrary((data) => {
    const marks = new Map<number, number>();
    estimator.fit(
      data,
      formula,
      { ...options, epochs: EPOCHS, validation: 0, classical: true },
      {
        onProgress({ label, done }) {
          const { user, system } = process.cpuUsage();
          if (label === 'epochs' && !marks.has(done)) marks.set(done, (user + system) / 1e6);
        },
      },
    );
    return [(Number(marks.get(EPOCHS - 2)) - Number(marks.get(8))) / (EPOCHS - 10) / networks];
  }, name);
  const measure = side.measure.bind(side);
  side.measure = async (setting) => {
    const whole = await measure(setting);
    return {
      ...whole,
      seconds: whole.answer[0],
      answer: [],
      note: `the whole fit took ${whole.seconds.toFixed(2)} s`,
    };
  };
  return side;
}

function epoch(
  estimator: Estimator,
  formula: string,
  network: object,
  networks?: number,
): Workload {
  return {
    name: estimator.id,
    description: `An epoch of a network with its share of the EM steps, against one of deep-cox on the same network`,
    rows: 100_000,
    generate,
    ours: epochsOf('surv', estimator, formula, network, networks),
    peer: epochsOf('deep-cox', deepCox, `Surv(time, status) ~ ${right}`, network),
    target: 0.5,
  };
}

function linear(estimator: Estimator, formula: string): Workload {
  return {
    name: `${estimator.id}-linear`,
    description: `The exact fit of ${INPUTS} columns`,
    rows: 100_000,
    generate,
    ours: inLibrary((data) => [
      Number(
        estimator.fit(data, formula, { hidden: [], classical: true }).result.statistics.logLik,
      ),
    ]),
  };
}

export const workloads = [
  epoch(deepInterval, intervals, {
    hidden: [50, 50],
    activation: 'selu',
    dropout: 0.1,
    batchSize: 50,
    learningRate: 0.003,
  }),
  epoch(neuralEm, illnesses, { hidden: [32, 32], batchSize: 128, learningRate: 0.001 }, 3),
  linear(deepInterval, intervals),
  linear(neuralEm, illnesses),
];
