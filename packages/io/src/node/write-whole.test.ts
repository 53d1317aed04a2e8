import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '@surv/testing';
import { expect, it } from 'vitest';
import { writeWhole } from './write-whole';

const [folder, empty] = [scratchFolder(), scratchFolder()];

it('leaves the old file, and nothing else, when writing fails part-way', async () => {
  const path = join(folder, 'model.json');
  writeFileSync(path, 'old');
  function* failing() {
    yield 'half';
    throw new Error('broken');
  }
  await expect(writeWhole(path, failing())).rejects.toThrow('broken');
  expect([readdirSync(folder), readFileSync(path, 'utf8')]).toEqual([['model.json'], 'old']);
  await writeWhole(path, ['n', 'ew']);
  expect(readFileSync(path, 'utf8')).toBe('new');
});

it('gives a new file its mode before the first byte', async () => {
  let mode;
  function* chunks() {
    mode = statSync(join(empty, readdirSync(empty)[0])).mode & 0o777;
    yield 'rows';
  }
  await writeWhole(join(empty, 'model.json'), chunks(), { mode: 0o600 });
  expect(mode).toBe(0o600);
});
