import { expect, test } from 'vitest';
import { folderWith } from '../folders.js';
import { asNdjson } from '../job/questions.js';
import { seqmine } from './command.js';

const long = (items) => asNdjson([{ pattern: [Array.from({ length: items }, (_, at) => at)], support: 1 }]);

test.each(['view', 'rules --sequences 1'])('%s takes a pattern of 5,000 items from a small file', async (command) => {
  const folder = folderWith({ 'long.ndjson': long(5000) });
  expect(await seqmine(folder, `${command} long.ndjson --memory 128MiB`)).toMatchObject({ code: 0, stderr: '' });
});

test('takes a pattern that was too long once --memory is raised', async () => {
  const folder = folderWith({ 'long.ndjson': long(30_000) });
  expect(await seqmine(folder, 'view long.ndjson --memory 128MiB')).toMatchObject({
    code: 5,
    stderr: expect.stringContaining('more than 21845 items'),
  });
  expect(await seqmine(folder, 'view long.ndjson --memory 256MiB')).toMatchObject({ code: 0, stderr: '' });
});
