import type { OptionDescription } from '@surv/core';
import type { Arguments, Syntax } from './arguments';
import type { Catalog } from './catalog';
import type { CommandFlag } from './flags';

/** What a first operand names: an estimator, a metric or a saved model. */
export interface Subject {
  /** These become flags too. */
  options: readonly OptionDescription[];
  flags?: readonly CommandFlag[];
}

export interface CommandDefinition<Opened = Subject | undefined> extends Syntax {
  /** Ends the command's help. */
  note?: string;
  open?(operand: string, catalog: Catalog): Promise<Opened>;
  run(call: Arguments, catalog: Catalog, subject: Opened): Promise<void>;
}

export const defineCommand = <Opened extends Subject | undefined = undefined>(
  definition: CommandDefinition<Opened>,
) => definition;
