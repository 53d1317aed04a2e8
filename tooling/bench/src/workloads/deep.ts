import { createRandom, drawPoisson } from '@surv/core/random';
import { deepCox, deepPoissonGamma, ffpSurv, neuralSurv } from '@surv/deep';
import { covariateNames, survivalData } from '../data';
import { inLibrary, inPyTorch } from '../sides';
import type { Columns, Workload } from '../workload';

const EPOCHS = 20;
const net = (inputs: number) => `net(${covariateNames(inputs).join(' + ')})`;

/** The first optimiser imports a second of modules, which is no part of a fit. */
const setup = `
torch.optim.Adam([torch.zeros(1, requires_grad=True)])
def inputs(count):
    x = torch.from_numpy(numpy.stack([data[f"x{j + 1}"] for j in range(count)], 1, dtype="float32"))
    return (x - x.mean(0)) / x.std(0)
def perceptron(widths, activation):
    layers = [part for pair in zip(widths, widths[1:]) for part in (torch.nn.Linear(*pair), activation)]
    network = torch.nn.Sequential(*layers, torch.nn.Linear(widths[-1], 1))
    return network, torch.optim.Adam(network.parameters(), fused=True)`;

/** The two sides draw their own weights and batches, so their mean log-likelihoods agree only roughly. */
const tolerance = 0.01;

/** With `isAveraged` it is the default fit: five networks, each of which keeps its best epoch on another fifth. */
function cox(name: string, width: number, target: number, isAveraged = false): Workload {
  return {
    name,
    description: `deep-cox, 16-${width}-${width}-1, ${EPOCHS} epochs in batches of 256${isAveraged ? ', five validated networks' : ''}`,
    rows: 20_000,
    generate: (rows) => survivalData(rows, { covariates: 16 }),
    ours: inLibrary((data) => {
      const options = {
        hidden: [width, width],
        batchSize: 256,
        learningRate: 0.001,
        epochs: EPOCHS,
        ...(!isAveraged && { validation: 0, classical: true }),
      };
      const { n, statistics } = deepCox.fit(
        data,
        `Surv(time, status) ~ ${net(16)}`,
        options,
      ).result;
      return [Number(statistics.logLik) / n];
    }),
    peer: inPyTorch({
      setup,
      fit: `
def loss(f, status, negated):
    ends = torch.searchsorted(negated, negated, right=True) - 1
    return ((f.logcumsumexp(0)[ends] - f) * status).mean()
def fit():
    negated, order = torch.from_numpy(-data["time"]).sort()
    x, status = inputs(16)[order], torch.from_numpy(data["status"]).float()[order]
    def train(kept, held):
        network, adam = perceptron([16, ${width}, ${width}], torch.nn.ReLU())
        best = float("inf")
        for epoch in range(${EPOCHS}):
            for rows in kept[torch.randperm(len(kept))].split(256):
                rows = rows.sort().values
                adam.zero_grad()
                loss(network(x[rows])[:, 0], status[rows], negated[rows]).backward()
                adam.step()
            if held is None: continue
            with torch.no_grad():
                score = loss(network(x[held])[:, 0], status[held], negated[held])
                if score < best: best, state = score, {k: v.clone() for k, v in network.state_dict().items()}
        if held is not None: network.load_state_dict(state)
        with torch.no_grad():
            return network(x)[:, 0].double()
    every, fifth = torch.arange(len(x)), torch.randperm(len(x)) % 5
    splits = ${isAveraged ? '[(every[fifth != k], every[fifth == k]) for k in range(5)]' : '[(every, None)]'}
    return [-loss(torch.stack([train(*split) for split in splits]).mean(0), status, negated)]`,
    }),
    target,
    tolerance,
  };
}

/** The design for selecting features in the model's source: 10 of 100 inputs matter. */
function clusteredCounts(rows: number): Columns {
  const random = createRandom(2718);
  const draw = (value: (row: number) => number, count = rows) =>
    new Float64Array(count).map((_, row) => value(row));
  const x = covariateNames(100).map((name) => [name, draw(() => random.normal())] as const);
  const effects = draw(() => random.gamma(2) / 2, Math.ceil(rows / 20));
  const logMean = (row: number) =>
    x
      .slice(0, 10)
      .reduce(
        (total, [, { [row]: value }], j) =>
          total + 0.2 * (j < 6 ? Math.cos(value) : 1 / (1 + value ** 2)),
        0.2,
      );
  const id = draw((row) => Math.floor(row / 20));
  return {
    id,
    y: draw((row) => drawPoisson(effects[id[row]] * Math.exp(logMean(row)), random)),
    ...Object.fromEntries(x),
  };
}

const counts: Workload = {
  name: 'deep-poisson-gamma',
  description: '100-20-10-10-1 with clusters of 20 rows, 10 epochs in batches of 256',
  rows: 200_000,
  generate: clusteredCounts,
  ours: inLibrary((data) => {
    const options = { hidden: [20, 10, 10], epochs: 10, validation: 0, classical: true };
    return [
      Number(
        deepPoissonGamma.fit(data, `y ~ ${net(100)} + (1 | id)`, options).result.statistics
          .momentVariance,
      ),
    ];
  }),
  peer: inPyTorch({
    setup,
    fit: `
def fit():
    x, y, id = inputs(100), torch.from_numpy(data["y"]).float(), torch.from_numpy(data["id"]).long()
    network, adam = perceptron([100, 20, 10, 10], torch.nn.LeakyReLU(0.2))
    observed = torch.bincount(id, y)
    @torch.no_grad()
    def sweep(variance):
        expected = torch.bincount(id, network(x)[:, 0].exp())
        squares = ((1 + variance * observed) / (1 + variance * expected) - 1) ** 2
        variance = squares.mean() / 2 + (squares.mean() ** 2 / 4 + (squares / expected).mean()).sqrt()
        u = (1 + variance * observed) / (1 + variance * expected)
        network[-1].bias += u.mean().log()
        return variance, u / u.mean()
    network[-1].bias.data.fill_(y.mean().log())
    variance, u = sweep(1)
    for epoch in range(10):
        for rows in torch.randperm(len(x)).split(256):
            adam.zero_grad()
            f = network(x[rows])[:, 0]
            (u[id[rows]] * f.exp() - y[rows] * f).mean().backward()
            adam.step()
        variance, u = sweep(variance)
    return [variance]`,
  }),
  target: 1,
  tolerance,
};

const spells: Workload = {
  name: 'ffp-surv',
  description: 'Linear fit of 5 columns, 100 intervals and subjects of 5 spells',
  rows: 100_000,
  generate: (rows) => survivalData(rows, { covariates: 5, clusters: Math.ceil(rows / 5) }),
  ours: inLibrary((data) => {
    const formula = `Surv(time, status) ~ ${covariateNames(5).join(' + ')} + (1 | id)`;
    return [Number(ffpSurv.fit(data, formula, { intervalWidth: 0.03 }).result.statistics.logLik)];
  }),
};

const bayesian: Workload = {
  name: 'neural-surv',
  description: 'The default network on 4 columns, with the bands of 10 rows',
  rows: 150,
  generate: (rows) => survivalData(rows, { covariates: 4 }),
  ours: inLibrary((data) => {
    const model = neuralSurv.fit(data, `Surv(time, status) ~ ${net(4)}`);
    const first = Object.fromEntries(
      Object.entries(data).map(([name, values]) => [name, values.subarray(0, 10)]),
    );
    return model
      .predict(first, { times: [0.5, 1] })
      .tables.predictions.map(({ lower }) => Number(lower));
  }),
};

export const workloads: Workload[] = [
  cox('deep-cox', 64, 3),
  cox('deep-cox-averaged', 64, 3, true),
  cox('deep-cox-wide', 256, 0.67),
  counts,
  spells,
  bayesian,
];
