import { type FitContext, floats, type Rows } from '@surv/core';
import { mean, sum } from '@surv/core/linalg';
import { sequence } from '@surv/core/risk-sets';
import * as z from 'zod/mini';
import { averaged, ensembleOf } from '../engine/ensemble';
import { weightsSchema } from '../engine/network';
import { foldRows } from '../engine/split';
import { type BinnedOptions, bodySchema } from './body';
import { type Classes, classify } from './classes';
import { CutCurves } from './curves';
import { type BinnedCall, BinnedNetwork, type Head, type MakeHead, trainBinned } from './network';

const member = { body: bodySchema, weights: weightsSchema };

export const averageSchema = z.object({
  cuts: floats,
  ...member,
  /** Further networks, with whose curves that one's are averaged. */
  peers: z.optional(z.array(z.object(member))),
});
type SavedAverage = z.infer<typeof averageSchema>;

/** The mean of the networks' laws, on some rows. */
export function readAverage<Kind extends Head>(
  saved: SavedAverage,
  rows: Rows,
  makeHead: MakeHead<Kind>,
) {
  const { cuts, peers = [] } = saved;
  const networks = [saved, ...peers].map((own) =>
    BinnedNetwork.load({ ...own, cuts }, rows, makeHead),
  );
  return {
    first: networks[0],
    curves: () => new CutCurves(cuts, averaged(networks.map((network) => network.survival()))),
    logLik({ first, status }: Classes, chosen?: Int32Array): number {
      const each = networks.map((network) => {
        const logs: number[] = [];
        network.eachRow(
          (k, row) => logs.push(network.head.logLik(k, first[row], status[row])),
          chosen,
        );
        return logs;
      });
      const mixed = Float64Array.from(each[0], (_, place) => {
        const logs = Float64Array.from(each, (own) => own[place]);
        const largest = Math.max(...logs);
        return largest + Math.log(mean(logs.map((log) => Math.exp(log - largest))));
      });
      return sum(mixed);
    },
  };
}

/** The tasks and the fit of a model with the head that `headOf` makes. */
export function binnedNetworks<Options extends BinnedOptions, Kind extends Head>(
  headOf: (options: Options) => MakeHead<Kind>,
) {
  const { tasks, train } = ensembleOf((call: BinnedCall<Options>, split, context) =>
    trainBinned(call, split, headOf(call.options), context),
  );
  function* fit(call: BinnedCall<Options>, context: FitContext<typeof tasks>) {
    const { design, cuts, options } = call;
    const { classical } = options;
    const validation = classical && !context.given.has('validation') ? 0.1 : options.validation;
    const splits = foldRows(design, { validation, classical }, context, design.outcome.status);
    const { members, training } = yield* train(call, splits, context);
    const [first, ...peers] = members.map(({ body, weights }) => ({ body, weights }));
    const saved = { cuts, ...first, ...(peers.length > 0 && { peers }) };
    const average = readAverage(saved, design, headOf(options));
    const rows = splits.length > 1 ? sequence(design.n) : splits[0].training;
    const logLik = average.logLik(classify(design.outcome, cuts), rows);
    return { saved, network: average.first, rows, training, logLik };
  }
  return { tasks, fit };
}
