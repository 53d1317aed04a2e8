import type { FitContext, Warn } from '@surv/core';
import type { ChainLengths } from './run';
import { DRAWS_A_CHAIN, type reportChains } from './summary';

/** The longest run, as a multiple of the default. */
const LONGEST = 16;
const LENGTHS = ['iterations', 'warmup', 'thin'];

/**
 * Runs the chains, and runs them again for longer until they have mixed, unless a length was named.
 * Thinning keeps as many draws. `run` warns as `reportChains` does, and only its last warnings count.
 */
export function* untilMixed<
  Request,
  Reply,
  Run extends { report: ReturnType<typeof reportChains> },
>(
  run: (lengths: ChainLengths, warn: Warn) => Generator<Request, Run, Reply>,
  {
    iterations,
    warmup,
    thin,
    chains,
    classical,
  }: ChainLengths & { chains: number; classical: boolean },
  { given, warn, choose }: Pick<FitContext, 'given' | 'warn' | 'choose'>,
): Generator<Request, Run, Reply> {
  const isFree = !classical && !LENGTHS.some((name) => given.has(name));
  for (let factor = 1; ;) {
    const lengths = { warmup: warmup * factor, thin: thin * factor };
    const warnings: Parameters<Warn>[] = [];
    const done = yield* run(
      { iterations, ...lengths },
      (...warning) => void warnings.push(warning),
    );
    const { minEssBulk, minEssTail } = done.report.statistics;
    if (isFree && factor < LONGEST && warnings.some(([code]) => code === 'poor-mixing')) {
      const lack = (DRAWS_A_CHAIN * chains) / Math.min(minEssBulk ?? 0, minEssTail ?? 0);
      factor = Math.min(factor * Math.ceil(Math.max(1.5 * lack, 2)), LONGEST);
      continue;
    }
    for (const warning of warnings) warn(...warning);
    if (isFree)
      choose(
        lengths,
        factor > 1
          ? `The default chains had not mixed, so they were made ${factor} times as long.`
          : undefined,
      );
    return done;
  }
}
