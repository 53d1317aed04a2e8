import { align } from '@surv/core/authoring';
import type { Listing } from '../catalog';
import { defineCommand } from '../command';
import { print } from '../terminal';

export default defineCommand({
  flags: [{ usage: '--json', description: 'Print every declaration as JSON' }],
  async run({ flags }, catalog) {
    await catalog.addConfiguredPlugins();
    const { listings } = catalog;
    if (flags.json) return print([JSON.stringify(listings), '\n']);
    const lines = (kind: Listing['kind']) =>
      align(
        listings
          .filter((listing) => listing.kind === kind)
          .map(({ id, summary, source }) => [`  ${id}`, `${summary} (${source})`]),
        [0, 1],
      );
    await print([
      `Estimators (surv fit):\n${lines('estimator')}\n\nMetrics (surv score):\n${lines('metric')}\n`,
    ]);
  },
});
