import { addScaled } from '@surv/core/linalg';
import { createRandom } from '@surv/core/random';
import { hglm, smallArea } from '@surv/hglm';
import { covariateNames } from '../data';
import { inLibrary, inR } from '../sides';
import type { Columns, Workload } from '../workload';

interface Grouped {
  /** Of x1, x2 and so on, which are standard normal, but for any `binary` last one. */
  slopes: number[];
  binary?: boolean;
  /** For each grouping column: its variance, its number of levels, and a row's level. */
  groups: Record<string, { variance: number; levels: number; levelOf?: (row: number) => number }>;
}

/** A row's level is drawn at random unless it is given. */
function binaryData(rows: number, { slopes, binary, groups }: Grouped): Columns {
  const random = createRandom(2718);
  const column = (cell: (row: number) => number) =>
    new Float64Array(rows).map((_, row) => cell(row));
  const data: Columns = {};
  const linear = column(() => -0.5);
  covariateNames(slopes.length).forEach((name, j) => {
    data[name] = column(() =>
      binary && j === slopes.length - 1 ? random.integer(2) : random.normal(),
    );
    addScaled(linear, slopes[j], data[name]);
  });
  for (const [name, { variance, levels, levelOf }] of Object.entries(groups)) {
    const effects = Array.from(
      { length: Math.ceil(levels) },
      () => Math.sqrt(variance) * random.normal(),
    );
    data[name] = column(levelOf ?? (() => random.integer(effects.length)));
    addScaled(
      linear,
      1,
      data[name].map((level) => effects[level]),
    );
  }
  return {
    ...data,
    y: linear.map((value) => Number(random.uniform() < 1 / (1 + Math.exp(-value)))),
  };
}

const single = (rows: number, size: number) =>
  binaryData(rows, {
    slopes: [1, 2, 3, 4, 5].map((j) => 0.5 / j),
    groups: { a: { variance: 0.49, levels: rows / size } },
  });
const three = { slopes: [0.5, -0.3, 0.8], binary: true };
const SLOPES = 'y ~ x1 + x2 + x3 + (1 + x1 | a)';

function ours(formula: string) {
  return inLibrary((data) => {
    const model = hglm.fit(data, formula, { family: 'binomial', criterion: 'ml' });
    const { coefficients, parameters, statistics, converged } = model.result;
    if (!converged) throw new Error(`${formula} did not converge.`);
    model.table('randomEffects');
    const variances = parameters.map(({ estimate }) => Number(estimate)).sort((a, b) => a - b);
    return [
      ...coefficients.flatMap(({ estimate, se }) => [estimate, se]),
      ...variances,
      statistics.logLik,
    ].map(Number);
  });
}

function against(formula: string): Pick<Workload, 'ours' | 'peer' | 'tolerance'> {
  const peer = inR('glmer', {
    setup:
      'library(lme4); for (name in intersect(c("a", "b"), names(data))) data[[name]] <- factor(data[[name]])',
    timed: `glmer(${formula}, data, binomial)`,
    answer:
      'rbind(fixef(fit), sqrt(diag(as.matrix(vcov(fit))))), sort(unlist(VarCorr(fit))), logLik(fit)',
  });
  return { ours: ours(formula), peer, tolerance: 2e-3 };
}

export const workloads: Workload[] = [
  {
    name: 'hglm',
    description: 'Binary Laplace ML of 5 columns, with one term of 25 rows a level',
    rows: 50_000,
    generate: (rows) => single(rows, 25),
    ...against('y ~ x1 + x2 + x3 + x4 + x5 + (1 | a)'),
    target: 10,
  },
  {
    name: 'hglm-crossed',
    description: 'Binary Laplace ML with crossed terms, of 25 and 250 rows a level',
    rows: 50_000,
    generate: (rows) =>
      binaryData(rows, {
        ...three,
        groups: { a: { variance: 1, levels: rows / 25 }, b: { variance: 0.5, levels: rows / 250 } },
      }),
    ...against('y ~ x1 + x2 + x3 + (1 | a) + (1 | b)'),
    target: 5,
  },
  {
    name: 'hglm-nested',
    description: 'Binary Laplace ML with 10 groups of 20 rows in each outer level',
    rows: 100_000,
    generate: (rows) => {
      const runsOf = (size: number) => ({
        levels: rows / size,
        levelOf: (row: number) => Math.floor(row / size),
      });
      const data = binaryData(rows, {
        ...three,
        groups: { a: { variance: 1, ...runsOf(200) }, b: { variance: 0.5, ...runsOf(20) } },
      });
      return { ...data, b: data.b.map((level) => level % 10) };
    },
    ...against('y ~ x1 + x2 + x3 + (1 | a/b)'),
    target: 10,
  },
  {
    name: 'hglm-slopes',
    description: 'Gaussian REML with a random intercept and slope, of 25 rows a level',
    rows: 50_000,
    generate: (rows) => {
      const { a, x1, x2, x3 } = binaryData(rows, {
        ...three,
        groups: { a: { variance: 1, levels: rows / 25 } },
      });
      const random = createRandom(1);
      const effects = Array.from({ length: Math.ceil(rows / 25) }, () => [
        random.normal(),
        0.5 * random.normal(),
      ]);
      const y = a.map(
        (level, row) =>
          effects[level][0] + (0.5 + effects[level][1]) * x1[row] - 0.3 * x2[row] + random.normal(),
      );
      return { a, x1, x2, x3, y };
    },
    ours: inLibrary((data) => {
      const { coefficients, statistics } = hglm.fit(data, SLOPES).result;
      return [
        ...coefficients.flatMap(({ estimate, se }) => [estimate, se]),
        statistics.restrictedLogLik,
      ].map(Number);
    }),
    peer: inR('lmer', {
      setup: 'library(lme4); data$a <- factor(data$a)',
      timed: `lmer(${SLOPES}, data)`,
      answer: 'rbind(fixef(fit), sqrt(diag(as.matrix(vcov(fit))))), logLik(fit)',
    }),
    tolerance: 1e-4,
    target: 2,
  },
  {
    name: 'hglm-small-groups',
    description: 'Binary Laplace ML with one term of 4 rows a level',
    rows: 400_000,
    generate: (rows) => single(rows, 4),
    ours: ours('y ~ x1 + x2 + x3 + x4 + x5 + (1 | a)'),
  },
  {
    name: 'small-area',
    description: 'Two binary outcomes with correlated effects, in areas of 10 rows',
    rows: 30_000,
    generate: (rows) => {
      const levelOf = (row: number) => Math.floor(row / 10);
      const { y, ...first } = binaryData(rows, {
        ...three,
        groups: { a: { variance: 1, levels: rows / 10, levelOf } },
      });
      const random = createRandom(1);
      const effects = Array.from({ length: Math.ceil(rows / 10) }, () => random.normal());
      return {
        ...first,
        y1: y,
        y2: y.map((_, row) =>
          Number(random.uniform() < 1 / (1 + Math.exp(-effects[levelOf(row)]))),
        ),
      };
    },
    ours: inLibrary((data) => {
      const model = smallArea.fit(data, 'y1 + y2 ~ x1 + x2 + x3 + (1 | a)', { family: 'binomial' });
      model.table('areas');
      return model.result.parameters.map(({ estimate }) => Number(estimate));
    }),
  },
];
