// Writes the generated regions of the manual afresh. `docs.test.ts` checks that they are current.
import { writeFileSync } from 'node:fs';
import { generatedPages, withRegions } from './directives';

for (const path of generatedPages()) writeFileSync(path, await withRegions(path));
