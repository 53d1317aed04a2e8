import type { OptionDescription } from '@surv/core';
import { printable } from '@surv/core/authoring';
import { Command, Option } from 'commander';
import type { Listing } from './catalog';
import { dataOutputFlags, flagHelp, flagOf, flagUsage } from './flags';

const RIGHT_SIDES = {
  terms: 'terms',
  groups: 'grouping variables, or 1',
  scores: 'columns of predictions',
};

/** Declared options as flags under one heading. A switch has a second flag, which turns it off. */
export function optionsOf(heading: string, options: readonly OptionDescription[] = []): Option[] {
  return options
    .flatMap((option) => {
      const flag = flagOf(option.name);
      const main = new Option(flagUsage(option), printable(flagHelp(option)));
      if (option.kind !== 'flag') return [main];
      const off = new Option(`--no-${flag.slice(2)}`, `Turn ${flag} off`);
      return [main, off.hideHelp(option.default === false)];
    })
    .map((option) => option.helpGroup(`${heading}:`));
}

/** What an estimator or a metric takes, in every command. */
export function listingHelp(listing: Listing): string {
  const { id, kind, summary, source, outcomes, rightSide, specials, options } = listing;
  const verb = kind === 'metric' ? 'score' : 'fit';
  const choices = Object.keys(listing.predictions);
  const flags = [
    ...optionsOf(
      'Options',
      options.filter(({ shared }) => !shared),
    ),
    ...dataOutputFlags(listing).map(({ usage, description }) => new Option(usage, description)),
    ...optionsOf(
      'Shared options',
      options.filter(({ shared }) => shared),
    ),
    ...optionsOf(
      'Options of surv predict',
      listing.predictOptions.map((option) =>
        option.name === 'type' ? { ...option, kind: 'choice', choices } : option,
      ),
    ),
    ...optionsOf('Options of surv simulate', listing.simulateOptions),
  ];
  const about = [
    `${summary} (${source})`,
    `Left side of the formula: ${outcomes.join('; ')}`,
    `Right side: ${[RIGHT_SIDES[rightSide], ...specials].join('; ')}`,
  ];
  // The flags of three commands can share a name, so they are shown and not declared.
  const text = new Command(`surv ${verb} ${id}`)
    .usage('DATA --formula F [options]')
    .description(about.map(printable).join('\n'))
    .configureHelp({ visibleOptions: () => flags.filter(({ hidden }) => !hidden) })
    .helpInformation();
  return `${text}\n"surv help ${verb}" shows the flags for reading and writing files, and for figures.`;
}
