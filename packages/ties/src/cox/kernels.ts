import { KernelMemory } from '@surv/core/linalg';
import { binary } from './kernels.generated';

/** A kernel's arguments are addresses, counts and floats; `assembly` names and explains them. */
type Kernel = (...values: number[]) => number;

export type Kernels = Record<
  'dotColumns' | 'addColumns' | 'appendRows' | 'removeRow' | 'solve',
  Kernel
> &
  Record<'applyTilt' | 'characterize' | 'logChanceOfOutcome' | 'addOwn' | 'addMembers', Kernel>;

export const memory = new KernelMemory<Kernels>(binary);
