import type { Estimator, Frame, OptionDescription } from '@surv/core';
import { readOptions } from '@surv/io';
import { type Arguments, OPTIONS_FLAG } from './arguments';
import type { Catalog } from './catalog';
import { EXECUTION_FLAGS } from './execution';
import type { CommandFlag } from './flags';
import { FORMULA_FLAG, readCall } from './input';
import { OUTPUT_FLAGS } from './output';

export interface ResamplingCall {
  estimator: Estimator;
  data: Frame;
  formula: string;
  /** The command's own options, with the estimator's under `estimatorOptions`. */
  options: Record<string, unknown>;
}

/** Of `COMMAND ESTIMATOR DATA`, whose flags are the command's options and the estimator's. */
export const resamplingSyntax = (options: readonly OptionDescription[], out: CommandFlag) => ({
  flags: [FORMULA_FLAG, OPTIONS_FLAG, out, ...OUTPUT_FLAGS, ...EXECUTION_FLAGS],
  options,
  reading: readOptions,
  note: 'The estimator\'s own options are flags too. Put one that has the name of one\nabove in --options, under "estimatorOptions".',
  open: (id: string, catalog: Catalog) => catalog.find(id, 'estimator'),
});

export async function readResamplingCall(
  call: Arguments,
  catalog: Catalog,
  own: readonly OptionDescription[],
): Promise<ResamplingCall> {
  const isOwn = (option: string) => own.some((declared) => declared.name === option);
  const { estimatorOptions: nested, ...flat } = call.options;
  const part = (wanted: boolean) =>
    Object.fromEntries(Object.entries(flat).filter(([option]) => isOwn(option) === wanted));
  const estimator = await catalog.estimator(call.operands[0]);
  const { cluster, grid } = part(true);
  // A grid may name options that are columns, so then none can be left unread.
  const extra = grid ? undefined : typeof cluster === 'string' ? [cluster] : [];
  const { data, formula, options } = await readCall(
    estimator,
    { ...call, options: { ...part(false), ...(nested as object) } },
    catalog,
    (columns) => extra && columns?.concat(extra),
  );
  return { estimator, data, formula, options: { ...part(true), estimatorOptions: options } };
}
