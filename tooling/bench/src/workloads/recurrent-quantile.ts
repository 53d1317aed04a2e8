import { createRandom } from '@surv/core/random';
import { recurrentQuantile } from '@surv/regression';
import { inLibrary, inR } from '../sides';
import type { Columns, Workload } from '../workload';

/** Design (12) of Ma, Peng, Huang and Fu (2021), with normal errors. */
function recurrentData(subjects: number): Columns {
  const random = createRandom(12);
  const rows: number[][] = [];
  for (let id = 0; id < subjects; id++) {
    const [x1, x2, end] = [random.uniform(), random.integer(2), (2 + random.uniform()) / 3];
    const rate = 3 * Math.exp(1 + x1 + x2 + 0.5 * random.normal());
    for (let time = random.exponential() / rate; time < end; time += random.exponential() / rate)
      rows.push([id, time, 1, x1, x2]);
    rows.push([id, end, 0, x1, x2]);
  }
  return Object.fromEntries(
    ['id', 'time', 'status', 'x1', 'x2'].map((name, j) => [
      name,
      Float64Array.from(rows, (row) => row[j]),
    ]),
  );
}

// The paper's equation (11): at each level, a weighted quantile regression on every subject's fitted
// quantiles. It stops by the paper's rule.
const PAPERS_ROUTE = `
  ends <- data[data$status == 0, ]; events <- data[data$status == 1, ]
  m <- tabulate(events$id + 1, nrow(ends)); s <- sort(events$time); order <- order(ends$time)
  held <- seq_along(s) - c(0, cumsum(m[order]))[findInterval(s, ends$time[order], left.open = TRUE) + 1]
  mu <- exp(-c(rev(cumsum(rev(1 / held))), 0))[findInterval(ends$time, s) + 1]
  x <- cbind(1, ends$x1, ends$x2); taus <- 1:49 / 50; stacked <- x[rep(seq_along(m), 49), ]
  beta <- sapply(taus, function(tau) rq.fit(x, log(pmax(m, 1) / mu), tau)$coefficients)
  for (iteration in 1:100) {
    q <- t(apply(x %*% beta, 1, sort)); l <- m * q - mu * exp(q)
    w <- exp(l - apply(l, 1, max)); w <- c(w / rowSums(w)); old <- beta
    beta <- sapply(taus, function(tau) rq.wfit(stacked, c(q), tau, w, method = "fn")$coefficients)
    if (sum((beta - old)^2) < 0.01) break
  }
  beta`;

const withReplicates = (replicates: number) =>
  inLibrary((data) =>
    recurrentQuantile
      .fit(data, 'Surv(time, status) ~ x1 + x2 + cluster(id)', { replicates, tolerance: 0.003 })
      .result.coefficients.map(({ estimate }) => Number(estimate)),
  );

export const workloads: Workload[] = [
  {
    name: 'recurrent-quantile',
    description:
      'Quantiles of recurrent-event risk at 49 levels, without a bootstrap; rows are subjects',
    rows: 500,
    generate: recurrentData,
    ours: withReplicates(0),
    peer: inR('quantreg', {
      setup: 'library(quantreg)',
      timed: PAPERS_ROUTE,
      answer: 'rowMeans(fit[, 5:44])',
    }),
    target: 30,
    // The paper's route replaces each posterior by a staircase.
    tolerance: 0.05,
  },
  {
    name: 'recurrent-quantile-bootstrap',
    description: 'The same with its default 200 replicates',
    rows: 500,
    generate: recurrentData,
    ours: withReplicates(200),
  },
];
