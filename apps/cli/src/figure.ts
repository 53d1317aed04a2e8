import type { Frame } from '@surv/core';
import { readFile } from '@surv/io/node';
import type { Plottable } from '@surv/plot';
import { plotOptions } from '@surv/plot/options';
import type { Arguments } from './arguments';
import type { Catalog } from './catalog';
import { type CommandFlag, flagOf } from './flags';
import type { Output } from './output';
import { UsageError } from './usage-error';

export const PLOT_FLAG: CommandFlag = {
  usage: '--plot <FILE.svg>',
  description: 'Draw a figure',
  writes: 'svg',
};

/** The rows are the command's own DATA. */
export const FIGURE_OPTIONS = plotOptions.filter(({ name }) => name !== 'data');

interface Figure {
  /** Adds the column that the figure is drawn along to those that are read. */
  widen?: (columns?: string[]) => string[] | undefined;
  output(input: Plottable, data: Frame): Output;
}

/** Checks the flags of a figure before any work is done. Without `--plot`, nothing is loaded. */
export async function prepareFigure(
  { flags, drawing, reading }: Arguments,
  catalog: Catalog,
): Promise<Figure> {
  const { plot: path } = flags;
  if (path === undefined) {
    const [stray] = Object.keys(drawing);
    if (stray) throw new UsageError(`${flagOf(stray)} needs --plot FILE.svg.`);
    return { output: () => ({ path, content: () => [] }) };
  }
  const { checkPlotOptions, figureNames, plot } = await import('@surv/plot');
  const { rug, along, figure } = drawing;
  if (figure !== undefined && !figureNames().some((name) => name === figure))
    await catalog.addConfiguredPlugins();
  const options = {
    ...drawing,
    figures: catalog.figures,
    rug: typeof rug === 'string' ? await readFile(rug, reading) : undefined,
  };
  checkPlotOptions(options);
  return {
    widen: (columns) => (columns && typeof along === 'string' ? [...columns, along] : columns),
    output: (input, data) => ({ path, content: () => [plot(input, { ...options, data }), '\n'] }),
  };
}
