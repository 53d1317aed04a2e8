import { badOption, SurvError } from '@surv/core';
import type { MixedModel } from '../engine/h-likelihood';
import type { Layout } from '../engine/layout';
import type { RouteOptions } from '../model/options';
import type { RiskRows } from '../risks/risk-rows';
import { compressedRoute, cutTimeBlocks } from './compressed';
import { exactRoute } from './exact';

/** Up to this many effects, the exact route is the default. */
const MOST_EXACT = 500;
/** From this many effects on, a few blocks of time are nearly right, and much quicker. */
const MANY_EFFECTS = 150;
const QUICK_BLOCKS = 10;
/** Of a dense matrix: a route holds a few of them, at 8 bytes a cell. */
const MOST_CELLS = 4e7;

function checkSize(effects: number, blocks: number | undefined): void {
  if (blocks === undefined) {
    if (effects * effects > MOST_CELLS)
      throw badOption('route', `is exact, which needs too much memory for ${effects} effects`);
  } else if (blocks * Math.max(effects, 8 * blocks) > MOST_CELLS) {
    const message = `${effects} effects in ${blocks} blocks of time need too much memory. Lower timeBlocks, or use fewer strata, since each needs a block.`;
    throw new SurvError('too-large', message, { option: 'timeBlocks' });
  }
}

export function chooseRoute(
  layout: Layout,
  rows: RiskRows | undefined,
  { route, timeBlocks }: RouteOptions,
): Pick<MixedModel, 'route' | 'quickRoute'> {
  if (!rows) return { route: compressedRoute(layout, rows, timeBlocks) };
  const compressed = route === 'auto' ? layout.size > MOST_EXACT : route === 'compressed';
  const blockCount = (wanted: number) => cutTimeBlocks(rows, wanted).length - 1;
  const blocks = compressed ? blockCount(timeBlocks) : undefined;
  checkSize(layout.size, blocks);
  const pays =
    route !== 'exact' &&
    layout.size > MANY_EFFECTS &&
    3 * blockCount(QUICK_BLOCKS) < (blocks ?? layout.size);
  return {
    route: compressed ? compressedRoute(layout, rows, timeBlocks) : exactRoute,
    quickRoute: pays ? compressedRoute(layout, rows, QUICK_BLOCKS) : undefined,
  };
}
