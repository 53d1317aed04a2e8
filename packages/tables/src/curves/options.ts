import { badOption, option } from '@surv/core';
import { CONF_TYPES, type ConfType } from '@surv/core/hazards';

export const confTypeOption = option.choice(
  CONF_TYPES,
  'log',
  'The scale on which confidence intervals are formed',
);
export const timesOption = option.numbers(
  undefined,
  'Read the curves at these times: adds the table at',
  { min: 0 },
);

export interface Limits {
  level: number;
  confType: ConfType;
}

export function describeLimits({ level, confType }: Limits): string {
  return `${Number((100 * level).toPrecision(12))}% confidence intervals on the ${confType} scale`;
}

export function checkTau(tau: number | undefined, startTime: number): void {
  if (tau !== undefined && tau <= startTime)
    throw badOption('tau', `must be after startTime (${startTime}), not ${tau}`);
}
