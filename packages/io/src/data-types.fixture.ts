// Checked by the compiler alone: what `fit` and `predict` take, and what they do not.
import type { Data } from '@surv/core';
import type { Table as FlechetteTable } from '@uwdata/flechette';
import type { Table as ApacheTable } from 'apache-arrow';
import type { ColumnTable } from 'arquero';

interface Patient {
  age: number;
}

type AsData<Given extends Data> = Given;

export type Taken = AsData<ApacheTable | FlechetteTable | ColumnTable | Patient | Patient[]>;
// @ts-expect-error -- A file that is still being read is no data.
export type Unawaited = AsData<Promise<Patient[]>>;
