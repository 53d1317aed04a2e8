import { binary } from './kernels.generated';
import { KernelMemory } from './memory';

type PanelKernel = (
  left: number,
  right: number,
  out: number,
  leftColumns: number,
  rightColumns: number,
  length: number,
  stride: number,
  upper?: boolean,
) => void;

/** A kernel's arguments are addresses, counts and floats; `assembly` names and explains them. */
type Kernel = (...values: number[]) => number;

export type Kernels = Record<'cross' | 'multiply', PanelKernel> &
  Record<'weigh' | 'summarize' | 'scatter' | 'sort' | 'rank' | 'survivals', Kernel> &
  Record<'gather' | 'spread' | 'arrange' | 'toWalk' | 'toRows', Kernel> &
  Record<'weighRows' | 'linearPredictors' | 'risks' | 'steps' | 'residuals', Kernel> &
  Record<'addScore' | 'addInformation' | 'addGrowingInformation', Kernel>;

/** The SIMD kernels of `core`, which are compiled on first use. */
export const memory = new KernelMemory<Kernels>(binary);
