// An entry of its own, so that flags and forms can be made without loading what draws.
import type { OptionDescription } from '@surv/core';
import { describeOptions } from '@surv/core/authoring';
import { reportSpecs, specs } from './specs';

/** The options of `plot`, as plain JSON. */
export const plotOptions: OptionDescription[] = describeOptions(specs);

/** The options of `createReport` that are plain values. */
export const reportOptions: OptionDescription[] = describeOptions(reportSpecs);
