import type { Result } from '@surv/core';

export function describeFit(
  isExact: boolean,
  { hidden, activation }: { hidden: readonly number[]; activation: string },
  networks = 1,
): string {
  const subject = networks > 1 ? `The average of ${networks} networks` : 'Network';
  if (!isExact) return `${subject}: hidden layers of ${hidden.join(', ')}, with ${activation}.`;
  return `${hidden.length > 0 ? 'No term is inside net()' : 'There is no hidden layer'}, so this is the exact linear fit.`;
}

/** The tables worth printing, of all the models here. */
export function summaryTables({ tables }: Result) {
  return {
    Experts: tables.experts,
    Importance: tables.importance,
    'Brier score on test': tables.testBrier,
  };
}
